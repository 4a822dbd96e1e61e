import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from support.trials import random_trial

import pseudomcf

RECORDS, SUBJECTS = random_trial(size=150, arms=("placebo", "high", "low"))
VALUES = pseudomcf.pseudo_values(RECORDS, 3)
MATRIX = pd.DataFrame(
    {
        "intercept": 1,
        "arm[high]": SUBJECTS.arm == "high",
        "arm[low]": SUBJECTS.arm == "low",
        "age": (SUBJECTS.age - SUBJECTS.age.mean()) / SUBJECTS.age.std(),
        "sex[M]": SUBJECTS.sex == "M",
        "site[10]": SUBJECTS.site == 10,
        "site[30]": SUBJECTS.site == 30,
    }
).astype(float)
FULL = {"covariates": ["age", "sex", "site"], "categorical": ["site"]}


def regress(subjects=SUBJECTS, values=VALUES, **options):
    return pseudomcf.regress(values, subjects, reference="placebo", **options).set_index("term")


def assert_agrees(table, reference, confidence=0.95):
    interval = reference.conf_int(1 - confidence)
    expected = np.column_stack([reference.params, reference.bse, interval, reference.pvalues])
    assert table.index.tolist() == list(MATRIX)
    np.testing.assert_allclose(table[["estimate", "se", "lower", "upper", "p_value"]], expected, rtol=1e-7)


@pytest.mark.parametrize("se", ["model", "hc0", "hc1", "hc2", "hc3"])
def test_identity_link_agrees_with_statsmodels(se):
    reference = sm.OLS(VALUES.to_numpy(), MATRIX).fit(
        cov_type="nonrobust" if se == "model" else se.upper(), use_t=True
    )
    assert_agrees(regress(SUBJECTS[::-1], se=se, confidence=0.9, **FULL), reference, 0.9)


@pytest.mark.parametrize("se", ["model", "hc0", "hc1", "hc2", "hc3"])
def test_log_link_agrees_with_statsmodels(se):
    family, start = sm.families.Gaussian(sm.families.links.Log()), np.eye(7)[0]
    glm = sm.GLM(VALUES.to_numpy(), MATRIX, family=family).fit(
        start_params=start, tol=1e-13, tol_criterion="params"
    )
    # At the solution the sandwich is that of weighted least squares on the working response.
    working = np.log(glm.mu) + (VALUES.to_numpy() - glm.mu) / glm.mu
    reference = sm.WLS(working, MATRIX, glm.mu**2).fit(
        cov_type="nonrobust" if se == "model" else se.upper(), use_t=True
    )
    assert_agrees(regress(se=se, link="log", **FULL), reference)


def test_only_numbers_with_more_than_two_values_are_standardized():
    subjects = SUBJECTS.assign(dose=np.where(SUBJECTS.sex == "M", 10, 0))
    scaled, raw = (
        regress(subjects, covariates=["age", "dose"], standardize=flag).estimate for flag in (True, False)
    )
    assert scaled["age"] == pytest.approx(raw["age"] * SUBJECTS.age.std(ddof=1))
    assert scaled["dose"] == pytest.approx(raw["dose"])


def test_imputation_uses_the_mean_and_a_level_of_its_own():
    gaps = SUBJECTS.assign(
        age=SUBJECTS.age.mask(SUBJECTS.index < 9), sex=SUBJECTS.sex.mask(SUBJECTS.index > 140)
    )
    filled = gaps.fillna({"age": gaps.age.mean(), "sex": "Z"})
    imputed = regress(gaps, covariates=["age", "sex"], missing="impute")
    assert imputed.index[-1] == "sex[(missing)]"
    assert imputed.estimate.tolist() == pytest.approx(
        regress(filled, covariates=["age", "sex"]).estimate.tolist()
    )
    with pytest.raises(pseudomcf.DataError, match=r"row S000, column 'age'.*must not be missing"):
        regress(gaps, covariates=["age"])


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (SUBJECTS.age * 12 + 3, "Term extra is collinear with age,"),
        (SUBJECTS.arm == "low", r"Term extra is collinear with arm\[low\],"),
        (7, r"Covariate extra is constant \(7 "),
        ("x", r"Covariate extra is constant \(x "),
        (
            np.where(SUBJECTS.index == 5, "rare", "common"),
            r"One subject alone determines extra\[rare\] \(leverage 1\)",
        ),
        (SUBJECTS.subject, "153 terms but only 150 subjects"),
    ],
)
def test_a_model_that_cannot_be_fitted_names_the_cause(extra, message):
    with pytest.raises(pseudomcf.AnalysisError, match=message):
        regress(SUBJECTS.assign(extra=extra), covariates=["age", "extra"])


@pytest.mark.parametrize("level", [0.0, -0.2])
def test_log_link_without_a_solution_says_so(level):
    with pytest.raises(pseudomcf.AnalysisError, match=r"did not converge in arm\[low\]:"):
        regress(values=VALUES.mask((SUBJECTS.arm == "low").to_numpy(), level), link="log")


@pytest.mark.parametrize("variance", ["constant", "mean"])
def test_log_link_names_only_the_level_without_events(variance):
    rare = SUBJECTS.index % 10 == 0
    subjects = SUBJECTS.assign(extra=np.where(rare, "rare", "common"))
    values = VALUES.mask(rare, 0.0)
    with pytest.raises(pseudomcf.AnalysisError, match=r"did not converge in extra\[rare\]:"):
        regress(subjects, values=values, covariates=["age", "extra", "sex"], link="log", variance=variance)


def test_an_exact_fit_is_refused():
    with pytest.raises(pseudomcf.AnalysisError, match="fits every pseudo-value exactly"):
        regress(values=VALUES * 0 + 2)
