import numpy as np
import pytest
from scipy import stats
from support.further import THREE_ARMS, without_events

import pseudomcf
from pseudomcf.infer.further.effect_curve import _simultaneous

RECORDS, SUBJECTS = THREE_ARMS
BASE = {"reference": "control", "covariates": ["age"]}


@pytest.mark.parametrize(
    "options", [{}, {"scale": "ratio", "within": "arm"}, {"censoring_covariates": "age"}]
)
def test_the_curve_passes_through_the_reported_effects(options):
    curve = pseudomcf.effect_curve(RECORDS, SUBJECTS, tau=[3, 2], **BASE, **options)
    reported = pseudomcf.compare(RECORDS, SUBJECTS, tau=[3, 2], **BASE, **options).query(
        "method == 'adjusted'"
    )
    columns = ["estimate", "se", "lower", "upper"]
    on_curve = curve.set_index(["tau", "arm"]).loc[list(zip(reported.tau, reported.arm, strict=True))]
    assert on_curve[columns].to_numpy() == pytest.approx(reported[columns].to_numpy())
    assert ((curve.band_lower < curve.lower) & (curve.upper < curve.band_upper)).all()


def test_the_critical_value_lies_between_its_exact_extremes():
    sidak = stats.norm.isf((1 - 0.95 ** (1 / 8)) / 2)
    assert _simultaneous(np.diag(np.arange(1.0, 9)), 0.95, 10**7, 1) == pytest.approx(sidak, abs=0.02)
    assert _simultaneous(np.ones((8, 8)), 0.95, 20, 1) == pytest.approx(stats.t.isf(0.025, 20), abs=0.03)


def test_the_curve_needs_events_in_each_arm():
    records = without_events(RECORDS, SUBJECTS[SUBJECTS.arm == "low"])
    with pytest.raises(pseudomcf.AnalysisError, match=r"over time needs 10 .* arm low has 0"):
        pseudomcf.effect_curve(records, SUBJECTS, tau=3, **BASE)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"se": "hc0"}, [-0.808618094, 0.543198646]),
        ({"se": "hc2"}, [-0.808618094, 0.551635565]),
        ({"se": "hc3"}, [-0.808618094, 0.560231006]),
        ({"se": "hc0", "scale": "ratio"}, [-0.326372722, 0.251122127]),
    ],
)
def test_the_joint_fit_is_that_of_r(options, expected):
    """lm and glm on the stacked pseudo-values, with sandwich's vcovCL."""
    fit = pseudomcf.joint_fit(RECORDS, SUBJECTS, tau=[2, 3], **BASE, **options)["joint_fit"]
    assert fit.set_index("term").loc["arm[high]", ["estimate", "se"]].tolist() == pytest.approx(expected)


def test_the_test_of_a_constant_effect_is_the_regression_of_the_change():
    change = pseudomcf.pseudo_values(RECORDS, 3) - pseudomcf.pseudo_values(RECORDS, 2)
    expected = pseudomcf.regress(change, SUBJECTS, **BASE).set_index("term").p_value["arm[low]"]
    tests = pseudomcf.joint_fit(RECORDS, SUBJECTS, tau=[2, 3], **BASE)["joint_tests"].set_index(
        ["arm", "hypothesis"]
    )
    assert tests.p_value["low", "constant_effect"] == pytest.approx(expected)
    assert tests.df["low"].tolist() == [2, 1]


def test_a_weighted_joint_fit_of_the_same_values_twice_is_the_single_fit():
    """Nothing happens between the two times, which lie within one step of the data's grid."""
    options = BASE | {"censoring_covariates": "age", "estimand": "mcf", "se": "hc0"}
    tables = pseudomcf.joint_fit(RECORDS, SUBJECTS, tau=[2.92, 2.96], **options)
    single = pseudomcf.coefficients(RECORDS, SUBJECTS, tau=2.92, **options).query("model == 'adjusted'")
    assert tables["joint_fit"].se[:4].tolist() == pytest.approx(single.se.tolist())
    assert tables["joint_tests"].df.tolist() == [1, 0, 1, 0]
