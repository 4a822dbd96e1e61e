"""Each arm's mean under the reported regression."""

import numpy as np
import pytest
from scipy import stats
from support.reports import analyse, study_of
from support.trials import random_trial

ARMS = ("control", "low", "high")
TRIAL = _, SUBJECTS = random_trial(size=150, arms=ARMS)


def fitted(**settings):
    tables = analyse(study_of({"tau": 3, "survival": False, **settings}), *TRIAL)
    return {name: table.query("estimand == 'aumcf'") for name, table in tables.items() if "estimand" in table}


@pytest.mark.parametrize("weights", [[], ["age"]])
@pytest.mark.parametrize("covariates", [[], ["age", "sex"]])
@pytest.mark.parametrize("link", ["identity", "log"])
def test_the_means_give_the_reported_effect(link, covariates, weights):
    tables = fitted(link=link, covariates=covariates, censoring_covariates=weights)
    reference, *others = tables["adjusted_means"].estimate
    effects = tables["ratios" if link == "log" else "comparison"]
    effects = effects[effects.method == ("adjusted" if covariates else "unadjusted")]
    found = np.divide(others, reference) if link == "log" else np.subtract(others, reference)
    assert found == pytest.approx(effects.estimate.to_numpy(), rel=1e-10)


@pytest.mark.parametrize("link", ["identity", "log"])
def test_errors_are_those_of_the_infinitesimal_jackknife(link):
    """Differentiate the whole estimator in each subject's weight. The covariates' part has n - 1 for n."""
    variance = {"variance": "mean"} if link == "log" else {}
    tables = fitted(link=link, covariates=["age"], se="hc0", confidence=0.9, **variance)
    outcome, size = tables["pseudo_values"].pseudo_value.to_numpy(), len(SUBJECTS)
    age = stats.zscore(SUBJECTS.age)
    matrix = np.column_stack([*(SUBJECTS.arm == arm for arm in ARMS), age]).astype(float)
    inverse, slope = (np.exp, np.exp) if link == "log" else (np.positive, np.ones_like)

    def means(in_fit, in_average):
        beta = np.ones(4)
        for _ in range(12):
            linear, weighted = matrix @ beta, matrix.T * in_fit
            beta += np.linalg.solve(weighted * slope(linear) @ matrix, weighted @ (outcome - inverse(linear)))
        return np.average(inverse(beta[:3] + np.outer(age, beta[3])), axis=0, weights=in_average)

    even, step = np.ones(size), 1e-6
    centre = means(even, even)
    moved = [means(even + own, even + own * np.sqrt(size / (size - 1))) for own in step * np.eye(size)]
    se = np.linalg.norm((moved - centre) / step, axis=0)
    margin = stats.t.ppf(0.95, size - 4) * se
    upper = centre * np.exp(margin / centre) if link == "log" else centre + margin
    found = tables["adjusted_means"][["estimate", "se", "upper"]].to_numpy()
    assert found == pytest.approx(np.column_stack([centre, se, upper]), rel=1e-5)


def test_the_model_based_error_of_a_plain_mean():
    tables = fitted(se="model")
    by_arm = tables["pseudo_values"].pseudo_value.groupby(SUBJECTS.arm.to_numpy())
    assert tables["adjusted_means"].se.tolist() == pytest.approx([np.sqrt(by_arm.var().mean() / 50)] * 3)
