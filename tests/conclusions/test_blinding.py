"""Under `dummy_arms`, no column that the real arm is made from may be read, however far back it lies."""

import pytest
from support.reports import study_of

LEVELS = ["control", "active"]
SUBJECTS = {
    **{"path": "trial.csv", "id": "subject", "arm": "TRT", "reference": "control"},
    "join": {"path": "randomisation.csv", "columns": {"Code": "Kit"}},
    "derived": {"Group": {"recode": "code", "levels": LEVELS}, "TRT": {"recode": "GROUP", "levels": LEVELS}},
}


def blind(analysis):
    return study_of(
        {"tau": 1} | analysis, subjects=SUBJECTS, dummy_arms={"allocation": dict.fromkeys(LEVELS, 1)}
    )


@pytest.mark.parametrize("column", ["trt", "Group", "CODE", "KIT"])
def test_every_step_back_from_the_arm_is_guarded(column):
    with pytest.raises(ValueError, match=f"`analysis` reads {column}"):
        blind({"covariates": [column]})


@pytest.mark.parametrize("key", ["within", "strata", "subgroups", "censoring_covariates"])
def test_every_setting_that_names_a_column_is_guarded(key):
    with pytest.raises(ValueError, match="`analysis` reads Code"):
        blind({key: ["Code"]})


def test_no_step_that_makes_the_arm_is_taken():
    (study,) = blind({"covariates": ["age"]}).by_cut().values()
    assert study.paths() == ["trial.csv"]
    assert not study.intake().subjects.derived
