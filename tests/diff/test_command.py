import json
import shutil

import pandas as pd
import pytest
from click.testing import CliRunner
from support.reports import RECORDS, Page, analyse, study_of, write_datasets
from support.trials import random_trial

from pseudomcf.cli import main
from pseudomcf.diff.changes import ESTIMATE_TABLES
from pseudomcf.diff.compare import compare_results
from pseudomcf.report.diff.page import diff_document
from pseudomcf.report.model import Table, find
from pseudomcf.store.files import folder_checksums, json_bytes
from pseudomcf.store.manifest import new_manifest

ANALYSIS = {"tau": [3], "covariates": ["age"]}


def seal(folder, config, **record):
    (folder / "manifest.json").unlink(missing_ok=True)
    manifest = new_manifest("", {"config": config, **record}, folder_checksums(folder))
    (folder / "manifest.json").write_bytes(json_bytes(manifest))
    return folder


def store(folder, records, subjects, analysis=ANALYSIS, checksum="1" * 64, **settings):
    """A results folder, from the real analyses."""
    study = study_of(analysis, **settings)
    tables = analyse(study, records, subjects)
    tables["events"] = tables["events"].assign(file="trial.csv", rows="7")
    write_datasets(folder / next(iter(study.endpoints)), study, tables)
    return seal(folder, study.model_dump(mode="json"), inputs={"trial.csv": checksum})


def config_of(folder):
    return json.loads((folder / "manifest.json").read_bytes())["config"]


def with_cuts(folder, sources, settings):
    for cut, source in sources.items():
        shutil.copytree(source / "relapse", folder / cut / "relapse")
    cuts = {cut: settings.get(cut, {}) for cut in sources}
    return seal(
        folder, config_of(source) | {"cuts": cuts}, inputs={"trial.csv": "1" * 64, "june.csv": "2" * 64}
    )


def diff(*arguments):
    return CliRunner().invoke(main, ["diff", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    return store(tmp_path_factory.mktemp("diff") / "old", *random_trial())


@pytest.fixture(scope="module")
def new(tmp_path_factory):
    """S000 is now called S<new>, S001 changed arms, S002 aged, and S005 is followed to a death at 5."""
    records, subjects = (table.replace({"S000": "S<new>"}) for table in random_trial())
    subjects.loc[1, "arm"], subjects.loc[2, "age"] = "control", 99.5
    records = records[(records.subject != "S005") | (records.status == 1)]
    later = pd.DataFrame({"subject": "S005", "time": [4.5, 5], "status": [1, 2]})
    folder = tmp_path_factory.mktemp("diff") / "new"
    return store(folder, pd.concat([records, later]), subjects, checksum="2" * 64, synthetic=True)


def test_results_do_not_differ_from_themselves(old):
    lines = diff(old, old).output.splitlines()
    topics = {line.split(":")[0].strip() for line in lines if line.endswith(": no change")}
    assert topics == {"Settings", "Input files", "Follow-up", "Estimates", "Software"}
    assert "Subjects: 90 -> 90; no change" in lines


def test_changes_of_data_are_counted_and_listed(old, new, tmp_path):
    printed, html = diff(old, new).output, (tmp_path / "diff.html").read_text()
    records, subjects = random_trial()
    renamed = ((records.subject == "S000") & (records.status == 1)).sum()
    assert "Subjects: 90 -> 90; 1 added, 1 changed arm, 1 lost" in printed
    assert f"{renamed + 1} new, {renamed} gone" in printed
    assert "Follow-up: 1 now terminal" in printed
    assert "trial.csv changed" in printed
    assert "S00" not in printed
    text = Page(html).text
    for expected in (
        "This page holds subject-level data",
        "Synthetic data",
        "Added S<new> – control",
        "Changed arm S001 active control",
        f"S002 age {subjects.age[2]} 99.5",
        "New: after the old follow-up S005 relapse – 4.500",
    ):
        assert expected in text
    assert str(old.parent) not in html


def test_every_estimate_stands_beside_its_successor(old, new):
    estimates = compare_results(old, new).cuts[0].analyses[0].estimates
    for side, folder in (("old", old), ("new", new)):
        for name in ("arms", "comparison", "ratios", "coefficients"):
            stored = pd.read_parquet(folder / "relapse" / f"{name}.parquet")
            stored = stored[stored.se_type == "hc3"] if name == "coefficients" else stored
            assert list(estimates[f"upper_{side}"][estimates.table == name]) == list(stored.upper)
    assert list(estimates.label[estimates.primary]) == [
        "Arm control",
        "Arm active",
        "Arm active vs control: regression, adjusted",
    ]


@pytest.mark.parametrize("link", ["identity", "log"])
def test_another_time_unit_changes_nothing_else(tmp_path, link):
    records, subjects = random_trial()
    years = store(tmp_path / "years", records, subjects, ANALYSIS | {"link": link})
    analysis = ANALYSIS | {"link": link, "tau": [36]}
    months = store(
        tmp_path / "months", records.assign(time=records.time * 12), subjects, analysis, time_unit="months"
    )
    for pair in ((years, months), (months, years)):
        (endpoint,) = compare_results(*pair).cuts[0].analyses
        assert (len(endpoint.events), len(endpoint.follow_up), endpoint.estimates.changed.sum()) == (0, 0, 0)


def test_the_further_analyses_are_compared_and_converted(tmp_path):
    further = {"strata": ["sex"], "censoring_covariates": ["age"], "subgroups": ["sex"], "joint_fit": True}
    further |= {"component_shares": True, "conventional": True, "bootstrap": 39, "permutations": 19}
    further |= {"effect_curve": True}
    folders = []
    for name, unit, factor, seed in (("a", "years", 1, 1), ("b", "months", 12, 1), ("c", "years", 1, 2)):
        records, subjects = random_trial(seed)
        analysis = ANALYSIS | further | {"tau": [3 * factor, 2 * factor], "margin": factor}
        trial = records.assign(time=records.time * factor), subjects
        folders.append(store(tmp_path / name, *trial, analysis, time_unit=unit))
    same, other = (compare_results(folders[0], new).cuts[0].analyses[0].estimates for new in folders[1:])
    # Dropout excludes censoring weights, and only a named analysis has a `method`.
    assert set(same.table) >= set(ESTIMATE_TABLES) - {"dropout", "model_ratios"}
    assert same.table[same.changed].tolist() == []
    assert other.groupby("table").changed.any().all()
    assert set(other.table[other.primary]) == {"weighted_arms", "comparison"}
    diff(folders[0], folders[2])
    assert "Arm active vs control: Cox, adjusted" in Page((tmp_path / "diff.html").read_text()).text


def test_only_regressions_have_the_note_on_standard_errors(old):
    changes = compare_results(old, old)
    estimates = changes.cuts[0].analyses[0].estimates
    estimates["label"] += " with tumour regression"  # an arm's name is the user's own
    tables = find(diff_document(changes).sections, Table)
    noted = {table.name for table in tables if "standard errors are robust (HC3)" in " ".join(table.notes)}
    assert noted == {"comparison", "coefficients"}


def test_a_renamed_unit_converts_nothing(old, tmp_path):
    printed = diff(old, store(tmp_path / "weeks", *random_trial(), time_unit="weeks")).output
    assert "the same numbers now stand for weeks" in printed
    assert "Estimates: no change" in printed
    assert "moved" not in printed


def test_estimates_of_different_things_do_not_pair(old, tmp_path):
    records, subjects = random_trial()
    flipped = store(
        tmp_path / "flipped", records, subjects[::-1], ANALYSIS | {"link": "log"}, reference="active"
    )
    estimates = compare_results(old, flipped).cuts[0].analyses[0].estimates
    assert set(estimates.table[estimates["shift"].notna()]) == {"arms", "adjusted_means", "survival"}


def test_endpoints_added_and_removed(old, tmp_path):
    printed = diff(old, store(tmp_path / "other", *random_trial(), endpoints={"flare": RECORDS})).output
    assert "Settings: endpoints [relapse] -> [flare]\n" in printed
    assert "Endpoint flare (added)" in printed
    assert "Endpoint relapse (removed)" in printed


def test_results_of_another_release_are_read(old, tmp_path):
    earlier = shutil.copytree(old, tmp_path / "earlier")
    shutil.rmtree(earlier / "relapse" / "datasets")
    (earlier / "relapse" / "ratios.parquet").unlink()
    config = config_of(old) | {"retired": True, "analysis": ANALYSIS}
    seal(earlier, config, software={"pseudomcf": "0.0.1"})
    changes = compare_results(earlier, old)
    assert ("retired", "true", None) in changes.cuts[0].settings
    assert changes.software[0][:2] == ("pseudomcf", "0.0.1")
    estimates = changes.cuts[0].analyses[0].estimates
    assert set(estimates.table[estimates.changed]) == {"ratios"}
    assert diff(earlier, old).exit_code == 0


def test_cuts(old, new, tmp_path, monkeypatch):
    june = {"interim": {"cutoff": "2024-06-30", "files": {"trial.csv": "june.csv"}}}
    first = with_cuts(tmp_path / "first", {"interim": old, "final": old}, june)
    second = with_cuts(tmp_path / "second", {"final": new, "late": old}, {})
    changes = compare_results(first, second)
    assert [(cut.cut, len(cut.subjects)) for cut in changes.cuts] == [("final", 3)]
    assert (changes.cuts_added, changes.cuts_removed) == (["late"], ["interim"])
    assert "Cuts added: late" in diff(first, second).output
    for pair in ((old, first), (first, second / "final")):
        assert "holds the cuts interim, final" in diff(*pair).output
    monkeypatch.chdir(first / "interim")
    printed = diff(".", "../final").output
    assert "cutoff 2024-06-30 -> (not set)" in printed
    assert "subjects.path june.csv -> trial.csv" in printed
    assert "trial.csv added; june.csv no longer read" in printed


def test_folders_that_are_not_intact_results_are_refused(old, tmp_path):
    edited = shutil.copytree(old, tmp_path / "edited")
    (edited / "relapse" / "events.parquet").write_bytes(b"other")
    (tmp_path / "simulation").mkdir()
    for folder, cause in (
        (edited, "relapse/events.parquet: changed"),
        (tmp_path, "manifest.json is missing"),
        (old / "relapse", "neither a results folder nor one of the cuts"),
        (seal(tmp_path / "simulation", {}), "does not hold the analysis of a trial"),
    ):
        result = diff(old, folder)
        assert result.exit_code == 1
        assert cause in result.output
    assert not (tmp_path / "diff.html").exists()


def test_only_an_unedited_page_is_replaced(old, new, tmp_path):
    page = tmp_path / "it's here" / "changes.html"
    assert [diff(old, other, "--output", page).exit_code for other in (old, new)] == [0, 0]
    assert "S001" in page.read_text()
    for content in (page.read_bytes().replace(b"S001", b"S999"), b"mine", b""):
        page.write_bytes(content)
        assert "did not write it" in diff(old, new, "--output", page).output
        assert page.read_bytes() == content
    assert list(page.parent.iterdir()) == [page]
