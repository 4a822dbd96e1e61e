from pseudomcf.ingest.subjects.label_slips import review_labels
from pseudomcf.store.files import json_bytes
from pseudomcf.store.manifest import MANIFEST, new_manifest, warn_of_other_config


def messages(folder, labels):
    study = folder.study(labels=labels, analysis={"covariates": "age"})
    return review_labels(study, [["A", "B", "C"]])["message"].tolist()


def test_labels_must_name_something(folder):
    assert messages(folder, {"A": "Placebo", "age": "Age", "c": "Relapse", "e": "Endpoint"}) == []
    (message,) = messages(folder, {"AGE": "Age"})
    assert "for AGE, which is no arm" in message
    assert "Did you mean age?" in message


def test_arms_need_labels_of_their_own(folder):
    for labels in ({"B": "Active", "C": "Active"}, {"B": "C"}):
        (message,) = messages(folder, labels)
        assert "The arms B and C are both shown as" in message


def test_a_copied_config_is_told_from_a_renamed_one(tmp_path):
    results, first, copy = tmp_path / "results", tmp_path / "first.yaml", tmp_path / "copy.yaml"
    results.mkdir()
    first.touch()
    copy.touch()
    record = {"base": "..", "config_file": {"path": first.name, "sha256": ""}}
    (results / MANIFEST).write_bytes(json_bytes(new_manifest("", record, {})))
    assert warn_of_other_config(results, first) == []
    assert "first.yaml, which those of" in warn_of_other_config(results, copy)[0]
    first.unlink()
    assert warn_of_other_config(results, copy) == []
