"""The Python functions warn as a run does."""

import re
import warnings

import pytest
from support.studies import execute, write_study
from support.trials import random_trial

import pseudomcf

RECORDS, SUBJECTS = random_trial(size=100)
# The active arm's men leave early.
_EARLY = SUBJECTS.query("arm == 'active' and sex == 'M'").subject
RECORDS = RECORDS.assign(
    time=RECORDS.time.mask(RECORDS.subject.isin(_EARLY), RECORDS.time / 4)
).drop_duplicates()
OPTIONS = {"tau": 4, "reference": "control", "covariates": ["sex"]}


def raised(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*arguments, **options)
    return {str(one.message) for one in caught}


def in_the_functions_words(line):
    """They know neither the unit of time nor the report's names."""
    warning = line.removeprefix("Warning: flare").lstrip(",: ")
    warning = warning.replace("AUMCF at 4 years", "AUMCF at 4").replace("4 years", "tau = 4")
    return re.sub(r"the (active|control) arm", r"arm \1", warning)


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    analysis = {"tau": 4, "covariates": ["sex"], "survival": False}
    trial = RECORDS, SUBJECTS
    lines = execute(write_study(tmp_path_factory.mktemp("warned"), trial, analysis=analysis)).splitlines()
    found = {in_the_functions_words(line) for line in lines if line.startswith("Warning")}
    for expected in ("Censoring differs between arms", "depends on sex within arms", "still at risk at tau"):
        assert any(expected in line for line in found), expected
    return found


@pytest.mark.parametrize(
    ("name", "own"),
    [
        ("compare", {}),
        ("coefficients", {}),
        ("effect_curve", {}),
        ("subgroup_effects", {"subgroups": ["sex"]}),
        ("resample", {"permutations": 3}),
    ],
)
def test_a_function_that_fits_raises_the_runs_warnings(printed, name, own):
    assert raised(getattr(pseudomcf, name), RECORDS, SUBJECTS, **OPTIONS, **own) >= printed


@pytest.mark.parametrize(
    ("name", "own"), [("arm_estimates", {}), ("survival_summary", {"reference": "control"})]
)
def test_a_function_of_each_arm_raises_the_warnings_that_need_no_model(printed, name, own):
    modelless = {line for line in printed if "still at risk" in line or "have had an event" in line}
    assert raised(getattr(pseudomcf, name), RECORDS, SUBJECTS, tau=4, **own) == modelless
