import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from support import literal
from support.trials import random_trial, records_of

import pseudomcf
from pseudomcf.api.subjects import trial_from_frames
from pseudomcf.infer.model.comparison import compare_methods
from pseudomcf.infer.model.pseudo_values import PseudoValues
from pseudomcf.infer.model.regressions import Model

RECORDS, SUBJECTS = random_trial(size=40)


def compare(records=RECORDS, subjects=SUBJECTS, **options):
    return pseudomcf.compare(records, subjects, **{"tau": 3, "reference": "control"} | options).set_index(
        "method"
    )


def literal_arm(arm):
    members = SUBJECTS[SUBJECTS.arm == arm]
    subjects = literal.subjects_of(RECORDS[RECORDS.subject.isin(members.subject)])
    covariates = np.column_stack([members.age, members.sex == "M"])
    return (
        float(literal.estimate(subjects, 3, "aumcf")),
        np.array(literal.influence(subjects, 3, "aumcf")),
        covariates,
    )


(ONE, PHI_ONE, X_ONE), (ZERO, PHI_ZERO, X_ZERO) = literal_arm("active"), literal_arm("control")
VARIANCE = (PHI_ONE @ PHI_ONE + PHI_ZERO @ PHI_ZERO) / 20**2


def test_nonparametric_difference_and_ratio():
    assert compare().loc["nonparametric", ["estimate", "se"]].tolist() == pytest.approx(
        [ONE - ZERO, VARIANCE**0.5]
    )
    log_se = np.sqrt(PHI_ONE @ PHI_ONE / ONE**2 + PHI_ZERO @ PHI_ZERO / ZERO**2) / 20
    ratio = compare(scale="ratio").loc["nonparametric", ["estimate", "se", "lower"]]
    assert ratio.tolist() == pytest.approx(ONE / ZERO * np.array([1, log_se, np.exp(-1.959964 * log_se)]))


@pytest.mark.parametrize("unit", [1, 1e9])
def test_augmentation_follows_its_definition_in_any_unit(unit):
    c_one, c_zero = X_ONE - X_ONE.mean(axis=0), X_ZERO - X_ZERO.mean(axis=0)
    gamma = (c_one.T @ PHI_ONE + c_zero.T @ PHI_ZERO) / 20**2
    omega = np.linalg.pinv((c_one.T @ c_one + c_zero.T @ c_zero) / 20**2) @ gamma
    expected = [
        ONE - ZERO - omega @ (X_ONE.mean(axis=0) - X_ZERO.mean(axis=0)),
        (VARIANCE - omega @ gamma) ** 0.5,
    ]
    found = compare(subjects=SUBJECTS.assign(age=SUBJECTS.age * unit), covariates=["age", "sex"])
    assert found.loc["augmentation", ["estimate", "se"]].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("scale", ["difference", "ratio"])
def test_augmentation_hc3_inflates_the_residuals_of_a_regression_of_the_influence(scale):
    """With arms of 20 and 13, and a collinear term that costs no degree of freedom in this pair of arms."""
    subjects = SUBJECTS.assign(arm=SUBJECTS.arm.mask((SUBJECTS.index < 14) & (SUBJECTS.arm == "active"), "x"))
    subjects["dose"] = (subjects.arm == "x") * subjects.index
    pair = subjects[subjects.arm != "x"]
    values = pseudomcf.pseudo_values(RECORDS, 3, within=subjects.set_index("subject").arm)[pair.subject]
    by_arm = values.groupby(pair.arm.to_numpy())
    mean, size = by_arm.transform("mean").to_numpy(), by_arm.transform("size").to_numpy()
    influence = (values.to_numpy() - mean) / (mean if scale == "ratio" else 1)
    matrix = np.column_stack([pair.arm == "active", pair.arm == "control", pair.age, pair.sex == "M"])
    fitted = sm.OLS(influence / size, matrix / size[:, None]).fit()
    se = np.linalg.norm(fitted.get_influence().resid_press)

    found = compare(subjects=subjects, covariates=["age", "sex", "dose"], scale=scale, variance="mean")
    plain, row = (found[found.arm == "active"].loc[name] for name in ("augmentation", "augmentation_hc3"))
    assert row.estimate == plain.estimate
    limits = np.log([row.lower, row.upper]) if scale == "ratio" else [row.lower, row.upper]
    assert np.ptp(limits) / 2 == pytest.approx(stats.t.isf(0.025, 33 - 2 - 2) * se)


def test_augmentation_hc3_has_no_row_where_one_subject_of_the_pair_has_a_level():
    subjects = SUBJECTS.assign(arm=np.resize(["control", "active", "x"], 40))
    found = compare(subjects=subjects.assign(rare=subjects.index.isin([1, 2, 5])), covariates=["rare"])
    assert found.loc[["augmentation_hc3"], "arm"].tolist() == ["x"]


@pytest.mark.parametrize(("scale", "expected"), [("difference", ONE - ZERO), ("ratio", ONE / ZERO)])
def test_within_arm_the_unadjusted_regression_is_the_nonparametric_estimate(scale, expected):
    assert compare(within=["arm"], scale=scale).estimate["unadjusted"] == pytest.approx(expected)


@pytest.mark.parametrize("se", ["model", "hc3"])
def test_reduction_in_standard_error(se):
    trial = trial_from_frames(RECORDS, SUBJECTS, "control", modelled=["age"])
    outcomes = {("aumcf", 3.0): PseudoValues(pseudomcf.pseudo_values(RECORDS, 3).to_numpy())}
    precision = compare_methods(trial, outcomes, Model(("age",)))["precision"].set_index(
        ["se_type", "method"]
    )
    errors = compare(covariates=["age"], se=se).se
    assert precision.loc[
        (se, "adjusted"), ["reduction_vs_unadjusted", "reduction_vs_augmentation"]
    ].tolist() == pytest.approx(
        [100 - 100 * errors["adjusted"] / errors[other] for other in ("unadjusted", "augmentation")]
    )


def test_no_events_and_no_events_before_tau():
    with pytest.raises(pseudomcf.AnalysisError, match=r"There are no events\."):
        compare(RECORDS[RECORDS.status != 1])
    with pytest.raises(pseudomcf.AnalysisError, match=r"no events before tau = 1\. The first is at 2"):
        compare(RECORDS[(RECORDS.status != 1) | (RECORDS.time == 2)], tau=1)


def test_an_arm_without_events_has_a_difference_but_no_ratio():
    active = SUBJECTS.subject[SUBJECTS.arm == "active"]
    records = RECORDS[(RECORDS.status != 1) | ~RECORDS.subject.isin(active)]
    assert compare(records).estimate["nonparametric"] == pytest.approx(-ZERO)
    with pytest.raises(pseudomcf.AnalysisError, match="Arm active has no events"):
        compare(records, scale="ratio")


def test_tau_is_limited_by_the_shortest_arm():
    records = records_of(("S000", 1, 1), ("S000", 5, 0), ("S001", 2.5, 0), ("S002", 5, 0), ("S003", 1, 2))
    with pytest.raises(pseudomcf.AnalysisError, match=r"in arm active.*largest tau that works is 2\.5\."):
        compare(records, SUBJECTS[:4])
