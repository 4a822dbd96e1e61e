"""With `variance` unset under the log link, `few_carry_variance` must hold under `mean` too."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import pseudomcf

SUBJECTS = pd.DataFrame({"subject": range(200), "arm": ["a", "b"] * 100})
SUBJECTS["z"] = np.repeat(np.linspace(-1, 1, 100) ** 5 * 3, 2)
ORDINARY = np.random.default_rng(1).poisson(np.exp(SUBJECTS.z))
SKEWED = ORDINARY + 60 * SUBJECTS.subject.isin([100, 101]).to_numpy()


def share_of_ten(counts, variance):
    """Of the sandwich variance of the log ratio, from the estimating equation itself."""
    design = np.column_stack([np.ones(200), SUBJECTS.arm == "b", SUBJECTS.z])

    def weighted(mean):
        """D / V, where the derivative D of the mean is the design times the mean."""
        return design if variance == "mean" else design * mean[:, None]

    def equation(beta):
        mean = np.exp(design @ beta)
        return weighted(mean).T @ (counts - mean)

    mean = np.exp(design @ optimize.fsolve(equation, [0, 0, 1]))
    pull = np.linalg.solve(weighted(mean).T @ (design * mean[:, None]), weighted(mean).T)[1]
    squares = np.sort((pull * (counts - mean)) ** 2)
    return squares[-10:].sum() / squares.sum()


def warns(counts, variance):
    events = pd.DataFrame({"subject": np.repeat(SUBJECTS.subject, counts), "time": 1, "status": 1})
    records = pd.concat([events, pd.DataFrame({"subject": SUBJECTS.subject, "time": 2, "status": 0})])
    model = {"covariates": ["z"], "scale": "ratio", "se": "hc0", "variance": variance}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pseudomcf.compare(records, SUBJECTS, tau=2, estimand="mcf", reference="a", **model)
    return any("of the variance of the result" in str(one.message) for one in caught)


@pytest.mark.parametrize(
    ("counts", "under_mean"), [(ORDINARY, False), (SKEWED, True)], ids=["even", "skewed"]
)
def test_an_unset_variance_warns_only_of_what_the_mean_would_not_cure(counts, under_mean):
    assert share_of_ten(counts, "constant") > 0.75
    assert (share_of_ten(counts, "mean") > 0.75) == under_mean
    assert warns(counts, "constant")
    assert warns(counts, None) == under_mean
