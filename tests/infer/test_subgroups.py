import numpy as np
import pytest
from scipy import stats
from support.further import THREE_ARMS, without_events

import pseudomcf
from pseudomcf.infer.further.shrinkage import shrink

RECORDS, SUBJECTS = THREE_ARMS


def subgroups(records=RECORDS, subjects=SUBJECTS, **options):
    options = {"tau": 3, "reference": "control", "subgroups": "site"} | options
    return pseudomcf.subgroup_effects(records, subjects, **options)


@pytest.mark.parametrize("covariates", [["age"], ["age", "site"]])
def test_effects_and_interaction_test_are_those_of_r(covariates):
    """lm(~ arm * site + age) with sandwich's HC3, site being a factor."""
    tables = subgroups(covariates=covariates)
    high = tables["subgroups"].query("arm == 'high'")
    assert high.level.tolist() == ["2", "10", "30"]
    assert high.estimate.tolist() == pytest.approx([-1.226927785, -2.201676171, -0.224781659])
    assert high.se.tolist() == pytest.approx([1.14071962, 1.46846723, 1.34139371])
    test = high[["interaction_statistic", "interaction_df", "interaction_p_value"]].iloc[0]
    assert test.tolist() == pytest.approx([0.462982837, 2, 0.630363614])
    assert "arm[high]:site[10]" in tables["subgroup_coefficients"].term.tolist()


def test_with_the_log_link_each_ratio_is_that_of_its_own_subjects():
    found = subgroups(subgroups="sex", scale="ratio", within=["arm", "sex"])["subgroups"]
    men = SUBJECTS[SUBJECTS.sex == "M"]
    alone = pseudomcf.compare(
        RECORDS[RECORDS.subject.isin(men.subject)], men, tau=3, reference="control", scale="ratio"
    )
    assert found.query("level == 'M'").estimate.tolist() == pytest.approx(
        alone.query("method == 'nonparametric'").estimate.tolist()
    )
    for _, rows in found.groupby("arm"):
        assert rows.shrunk_estimate.between(rows.estimate.min(), rows.estimate.max()).all()


def test_subgroups_that_cannot_be_estimated_are_named():
    records = without_events(RECORDS, SUBJECTS.query("arm == 'low' and sex == 'M'"))
    with pytest.raises(pseudomcf.AnalysisError, match=r"Arm low has no events .* subgroup sex M"):
        subgroups(records, subgroups="sex", scale="ratio")
    with pytest.warns(UserWarning, match=r"subgroups of sex \(M\)"):
        subgroups(records, subgroups="sex", within=["arm", "sex"])
    with pytest.raises(pseudomcf.AnalysisError, match="age needs 2 to 50 levels"):
        subgroups(subgroups="age")
    with pytest.raises(TypeError, match="'strata' is not an argument"):
        subgroups(strata="sex")


@pytest.mark.parametrize(("gap", "scale"), [(1.5, 0.5), (1.5, 20), (40, 0.1)])
def test_shrinkage_of_two_effects_against_a_fine_grid(gap, scale):
    """With equal errors 1, the estimates' mean and half their gap are independent, each of variance 1/2."""
    spread = np.linspace(0, 10 * scale + 10, 40_001)
    weight = stats.norm.logpdf(gap / 2, scale=np.sqrt((1 + spread**2) / 2)) - (spread / scale) ** 2 / 2
    weight = np.exp(weight - weight.max()) * np.r_[0.5, np.ones(40_000)]
    weight, kept = weight / weight.sum(), spread**2 / (1 + spread**2)
    mean, sd = gap / 2 + kept * gap / 2, np.sqrt((1 + kept) / 2)
    found = shrink(np.array([gap, 0.0]), np.eye(2), scale, 0.9)
    assert found["estimate"] == pytest.approx([weight @ mean, gap - weight @ mean])
    assert found["sd"][0] ** 2 == pytest.approx(weight @ (sd**2 + mean**2) - (weight @ mean) ** 2)
    limits = [weight @ stats.norm.cdf(found[side][0], mean, sd) for side in ("lower", "upper")]
    assert limits == pytest.approx([0.05, 0.95])


def test_a_prior_of_no_spread_pools_by_generalized_least_squares():
    estimates, covariance = np.array([1.0, 3.0, -2.0]), np.array([[1, 0.3, 0], [0.3, 2, 0.1], [0, 0.1, 4]])
    weights = np.linalg.solve(covariance, np.ones(3))
    found = shrink(estimates, covariance, 1e-6, 0.95)
    assert found["estimate"] == pytest.approx(weights @ estimates / weights.sum())
    assert found["sd"] == pytest.approx(weights.sum() ** -0.5)
