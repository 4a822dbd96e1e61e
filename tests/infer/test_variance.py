"""The log link with a working variance equal to the mean.

R's figures are from glm(family = quasipoisson), less its refusal of negative outcomes, and sandwich.
"""

import numpy as np
import pandas as pd
import pytest
from support.further import THREE_ARMS
from support.trials import records_of

import pseudomcf

RECORDS, SUBJECTS = THREE_ARMS
MEAN = {"reference": "control", "scale": "ratio", "variance": "mean"}


@pytest.mark.parametrize(
    ("se", "expected"),
    {
        "model": 0.1864678525,
        "hc0": 0.1857335474,
        "hc1": 0.1889087098,
        "hc2": 0.1901576095,
        "hc3": 0.194801193,
    }.items(),
)
@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_the_fit_is_that_of_r_with_negative_pseudo_values_in_any_unit(se, expected, unit):
    values = pseudomcf.pseudo_values(RECORDS, 3) * unit
    assert values.min() < 0
    options = {"reference": "control", "covariates": ["age", "sex"], "link": "log", "variance": "mean"}
    row = pseudomcf.regress(values, SUBJECTS, se=se, **options).set_index("term").loc["arm[low]"]
    assert [row.estimate, row.se] == pytest.approx([-0.3395940946, expected])


@pytest.mark.parametrize(
    ("se", "expected"), {"hc0": 0.1864044886, "hc2": 0.1898537092, "hc3": 0.1934630883}.items()
)
def test_the_joint_fit_is_that_of_r(se, expected):
    fit = pseudomcf.joint_fit(RECORDS, SUBJECTS, tau=[2, 3], covariates=["age"], se=se, **MEAN)["joint_fit"]
    row = fit.set_index("term").loc["arm[low]"]
    assert [row.estimate, row.se] == pytest.approx([-0.3151039856, expected])


def test_subgroups_are_those_of_r():
    tables = pseudomcf.subgroup_effects(
        RECORDS, SUBJECTS, tau=3, covariates=["age"], subgroups=["sex"], **MEAN
    )
    row = tables["subgroups"].set_index(["arm", "level"]).loc["low", "F"]
    assert [np.log(row.estimate), row.log_se] == pytest.approx([-0.4071830046, 0.2941565215])


@pytest.mark.parametrize("analysis", ["compare", "effect_curve", "resample"])
def test_the_setting_reaches(analysis):
    extra = {"permutations": 5} if analysis == "resample" else {}
    found = getattr(pseudomcf, analysis)(RECORDS, SUBJECTS, tau=3, covariates=["age", "sex"], **MEAN, **extra)
    table = found["permutations"] if extra else found
    (estimate,) = table.query("tau == 3 and arm == 'low' and method == 'adjusted'").estimate
    assert np.log(estimate) == pytest.approx(-0.3395940946)


def test_the_identity_link_ignores_it():
    options = {"tau": 3, "reference": "control", "covariates": ["age"], "se": "model"}
    pd.testing.assert_frame_equal(
        pseudomcf.compare(RECORDS, SUBJECTS, variance="mean", **options),
        pseudomcf.compare(RECORDS, SUBJECTS, **options),
    )


def test_a_refusal_under_constant_variance_names_the_remedy_which_works():
    """Least squares fits the two large counts exactly, by sending every other mean to 0."""
    counts = pd.Series([1, 0, 0, 0, 0, 9] * 2)
    subjects = pd.DataFrame({"subject": range(12), "arm": list("aaaaaabbbbbb"), "z": [*range(6)] * 2})
    options = {"reference": "a", "covariates": ["z"], "link": "log"}
    with pytest.raises(pseudomcf.AnalysisError, match="set `variance: mean`"):
        pseudomcf.regress(counts, subjects, **options)
    assert pseudomcf.regress(counts, subjects, variance="mean", **options).estimate[1] == pytest.approx(0)


def test_a_level_without_events_is_refused_for_that():
    subjects = pd.DataFrame({"subject": range(8), "level": list("xxxxyyyy")})
    with pytest.raises(pseudomcf.AnalysisError, match=r"heads for 0\. If an arm or a level has no events"):
        pseudomcf.regress(
            pd.Series([1, 2, 0, 3, 0, 0, 0, 0]), subjects, covariates=["level"], link="log", variance="mean"
        )


def test_an_arm_whose_pooled_pseudo_values_have_no_logarithm_is_told_the_remedy():
    """Censoring in arm a makes pseudo-values negative in arm b, by more than its one late event adds."""
    exits = [("A", 1, 0), ("B", 1, 0), *((name, 4, 0) for name in "CDEF")]
    records = records_of(*exits, ("C", 2, 1), ("D", 2.99, 1))
    subjects = pd.DataFrame({"subject": list("ABCDEF"), "arm": list("aaabbb")})
    options = MEAN | {"reference": "a", "tau": 3}
    with pytest.raises(pseudomcf.AnalysisError, match=r"Arm b .* Set `within: \[arm\]`"):
        pseudomcf.coefficients(records, subjects, **options)
