"""Under `dummy_arms` nothing rests on the real arms, and a subject's dummy arm on nobody else."""

import hashlib

import pandas as pd
import pytest
from support.studies import RECORDS, write_study
from support.trials import random_trial

from pseudomcf import load_trial
from pseudomcf.config.loader import load_config
from pseudomcf.config.sources import DummyArms
from pseudomcf.config.study import Study
from pseudomcf.errors import ConfigError, DataError
from pseudomcf.ingest.subjects.dummy_arms import dummy_arms
from pseudomcf.marks import Marks
from pseudomcf.pipeline.trial_plan import plan_trial

DUMMY = {"allocation": {"control": 1, "active": 2}, "seed": 7}
SUBJECTS = {"path": "subjects.csv", "id": "subject", "arm": "TRT", "reference": "control"}


def arms_of(config, **choice):
    with pytest.warns(UserWarning, match="Dummy arms|Rows ") as caught:
        _, subjects = load_trial(config, **choice)
    assert any("Dummy arms" in str(one.message) for one in caught)
    return subjects.set_index("subject")["arm"].astype(str)


def blind_study(folder, subjects=None, **settings):
    records, people = random_trial()
    trial = records, people.drop(columns="arm")
    return write_study(
        folder, trial, **{"dummy_arms": DUMMY, "subjects": SUBJECTS | (subjects or {})} | settings
    )


def test_the_documented_rule_gives_the_arms(tmp_path):
    for subject, arm in arms_of(blind_study(tmp_path)).items():
        draw = int(hashlib.sha256(f"7:{subject}".encode()).hexdigest()[:12], 16) / 16**12
        assert arm == ("active" if draw < 2 / 3 else "control")


def test_the_allocation_holds_and_seeds_are_independent():
    subjects, allocation = [f"S{i:05}" for i in range(12000)], {"c": 3, "a": 1, "b": 2}
    itself = {arm: arm for arm in sorted(allocation)}
    one, other = (
        dummy_arms(subjects, DummyArms(allocation=allocation, seed=seed), itself, "c") for seed in (1, 2)
    )
    assert list(one.categories) == ["c", "a", "b"]
    assert list(one.value_counts() / 12000) == pytest.approx([3 / 6, 1 / 6, 2 / 6], abs=0.015)
    assert (one == other).mean() == pytest.approx((9 + 1 + 4) / 36, abs=0.015)


def test_a_subject_keeps_their_arm_in_every_cut_and_analysis(tmp_path):
    analyses = {"older": {"where": {"age": {"above": 50}}, "arm": "ACTUAL", "reference": "active"}}
    cuts = {"early": {"files": {"subjects.csv": "few.csv"}}, "late": {}}
    config = blind_study(tmp_path, analyses=analyses, cuts=cuts)
    pd.read_csv(tmp_path / "subjects.csv", dtype=str).iloc[::-2].to_csv(tmp_path / "few.csv", index=False)
    everyone = arms_of(config, cut="late")
    for part in (arms_of(config, cut="early"), arms_of(config, cut="late", endpoint="older")):
        assert 10 < len(part) < len(everyone)
        assert part.equals(everyone[part.index])


def test_the_list_that_the_arm_is_made_from_need_not_exist(tmp_path):
    made = {
        "join": {"path": "randomisation.csv", "columns": {"CODE": "KIT"}},
        "derived": {"TRT": {"recode": "CODE", "levels": {"control": 1, "active": 2}}},
    }
    cuts = {"final": {"files": {"randomisation.csv": "final.csv"}}}
    config = blind_study(tmp_path / "joined", made, cuts=cuts)
    assert arms_of(config, cut="final").equals(arms_of(blind_study(tmp_path / "plain")))
    record = plan_trial(config).record
    assert (list(record["inputs"]), record["seeds"]) == (["subjects.csv", "records.csv"], {"dummy_arms": 7})


DOSES = {"allocation": {"control": 1, "low": 1, "high": 1}}
POOLS = {"control": "control", "low": "any", "high": "any"}
POOLING = {"levels": {"control": "control", "any": ["low", "high"]}}
BY_CODE = {
    "TRT": {"recode": "CODE", "levels": {"control": 0, "low": 10, "high": 20}},
    "POOL": {"recode": "CODE", "levels": {"control": 0}, "other": "any"},
}


@pytest.mark.parametrize(
    ("subjects", "named", "expected"),
    [
        ({"derived": {"POOL": {"recode": "TRT", **POOLING}}}, {"arm": "POOL"}, POOLS),
        ({"derived": {"TRT": {"recode": "CODE", **POOLING}}}, {}, POOLS),
        ({"derived": BY_CODE}, {"arm": "POOL"}, POOLS),
        ({"derived": BY_CODE}, {"where": {"CODE": {"below": 20}}}, {"control": "control", "low": "low"}),
        ({"where": {"TRT": ["control", "high"]}}, {}, {"control": "control", "high": "high"}),
    ],
)
def test_recodes_and_conditions_apply_to_the_dummy_arms(tmp_path, subjects, named, expected):
    """The files have no column of arms, so reading one would fail."""
    drawn = arms_of(blind_study(tmp_path, dummy_arms=DOSES))
    config = blind_study(tmp_path, subjects, dummy_arms=DOSES, analyses={"a": named}, cuts={"one": {}})
    assert arms_of(config, cut="one", endpoint="a").to_dict() == drawn.map(expected).dropna().to_dict()


DOSED = {"recode": "TRT", "levels": {"no": "control", "yes": "active"}}
LISTED = {"path": "randomisation.csv", "columns": {"TRT": "KIT"}}
RECODED = {"recode": "CODE", "levels": ["control", "active"]}


@pytest.mark.parametrize(
    ("subjects", "settings", "message"),
    [
        ({"where": {"trt": {"not": "Screen failure"}}}, {}, "`subjects` reads trt"),
        ({"withdrew": {"where": {"TRT": "x"}}}, {}, "`subjects` reads TRT"),
        ({"derived": {"any": {"recode": "TRT", "levels": ["a"]}}}, {}, "`subjects.derived.any` reads TRT"),
        ({"join": {"path": "b.csv", "columns": {"x": "TRT"}}}, {}, "`subjects.join` reads TRT"),
        ({"derived": {"TRT": RECODED}, "where": {"CODE": "a"}}, {}, "`subjects` reads CODE"),
        ({"join": LISTED, "where": {"KIT": ["control", "active"]}}, {}, "`subjects` reads KIT"),
        ({"join": LISTED, "derived": {"x": RECODED | {"recode": "KIT"}}}, {}, "derived.x` reads KIT"),
        ({}, {"analysis": {"tau": 3, "covariates": "TRT"}}, "`analysis` reads TRT"),
        ({}, {"analysis": {"tau": 3, "within": "TRT"}}, "`arm` means the dummy arm"),
        ({}, {"analyses": {"a": {"arm": "ACT"}, "b": {"subgroups": "ACT"}}}, "`analyses.b` reads ACT"),
        ({}, {"analyses": {"a": {"where": {"TRT": "Active"}}}}, "`analyses.a.where` reads TRT"),
        ({}, {"analyses": {"a": {"where": {"TRT": {"above": 1}}}}}, "`analyses.a.where` reads TRT"),
        ({}, {"analyses": {"a": {"where": {"TRT": "active"}}}}, "'control' of a is not in.*gives active"),
        ({"derived": {"on": DOSED}}, {"analysis": {"tau": 3, "covariates": "on"}}, "`analysis` reads on"),
        (
            {},
            {"endpoints": {"e": {"records": RECORDS, "analysis": {"strata": "TRT"}}}},
            "e.analysis` reads TRT",
        ),
        ({}, {"endpoints": {"e": {"records": RECORDS | {"weight": "TRT"}}}}, "`endpoints.e` reads TRT"),
        ({}, {"intercurrent": {"i": {"time": "t", "where": {"TRT": "a"}}}}, "`intercurrent.i` reads TRT"),
        ({"arm": "STUDYID"}, {"edition": 2}, "`edition` reads STUDYID"),
        ({"reference": "Placebo"}, {}, "'Placebo' of `subjects` is not in `dummy_arms.allocation`"),
        ({}, {"analyses": {"a": {"reference": "low"}}}, "'low' of a is not in"),
        ({"arm": None, "reference": None}, {}, "the column need not exist yet"),
        ({}, {"dummy_arms": {"allocation": {"control": 1}}}, "at least two arms"),
        ({}, {"dummy_arms": {"allocation": {"control": 1, "active": 0}}}, "greater than 0"),
    ],
)
def test_what_would_read_the_real_arms_is_refused(tmp_path, subjects, settings, message):
    with pytest.raises(ConfigError, match=message):
        load_config(blind_study(tmp_path, subjects, **settings), Study)


def test_an_empty_reference_arm_asks_for_another_seed():
    with pytest.raises(DataError, match="Choose another `dummy_arms"):
        dummy_arms(["A", "B"], DummyArms(allocation={"rare": 1, "common": 1e6}), {"common": "common"}, "rare")


def test_a_data_sets_label_keeps_both_marks_within_40_characters():
    assert Marks(True, True).label("Follow-up and Covariates") == "Follow-up (Synthetic, Dummy Arms)"
    assert Marks().label("Follow-up and Covariates") == "Follow-up and Covariates"
