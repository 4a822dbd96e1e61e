"""The root of the estimating equation under the log link, for either working variance."""

from typing import Literal

import numpy as np

from pseudomcf.arrays import Floats
from pseudomcf.errors import AnalysisError
from pseudomcf.labels import how_to_merge

Variance = Literal["constant", "mean"]
VARIANCES: tuple[Variance, ...] = ("constant", "mean")

_MOST_ITERATIONS = 200


def solve_log_link(outcome: Floats, basis: Floats, variance: Variance) -> Floats:
    """Newton's method for the mean exp(basis @ coefficients). `basis` is orthonormal and spans the constant.

    The root minimizes the sum of squares or, if the variance is the mean, the negative of Poisson's
    quasi-likelihood. That is convex whatever the outcomes' signs, so it has at most one minimum.
    """
    if outcome.mean() <= 0:
        raise AnalysisError("The log link needs a positive mean pseudo-value; use `link: identity`.")
    size, outcome = outcome.mean(), outcome / outcome.mean()
    coefficients = np.zeros(basis.shape[1])

    def loss(candidate: Floats) -> float:
        linear = basis @ candidate
        with np.errstate(over="ignore"):
            mean = np.exp(linear)
            return float((mean - outcome * linear if variance == "mean" else (outcome - mean) ** 2).sum())

    for _ in range(_MOST_ITERATIONS):
        mean = np.exp(basis @ coefficients)
        score, curvature = _derivatives(outcome, mean, basis, variance)
        if not mean.all() or np.linalg.cond(curvature) > 1e13:
            break
        step = np.linalg.solve(curvature, score)
        if np.abs(basis @ step).max() < 1e-9:
            return np.asarray(coefficients + step + basis.sum(axis=0) * np.log(size))
        current = loss(coefficients)
        while loss(coefficients + step) > current + 1e-12 * (abs(current) + len(outcome)):
            step /= 2
        coefficients = coefficients + step
    raise unstable("did not converge: the fitted mean of some subjects heads for 0", variance)


def _derivatives(outcome: Floats, mean: Floats, basis: Floats, variance: Variance) -> tuple[Floats, Floats]:
    if variance == "mean":
        return basis.T @ (outcome - mean), (basis.T * mean) @ basis
    curvature = (basis.T * (mean * (2 * mean - outcome))) @ basis
    if np.linalg.eigvalsh(curvature)[0] <= 0:  # Newton's step need not descend here; Gauss-Newton's does.
        curvature = (basis.T * mean**2) @ basis
    return basis.T @ (mean * (outcome - mean)), curvature


def unstable(symptom: str, variance: Variance) -> AnalysisError:
    """The refusal of a fit, with its remedies."""
    first = "With few events a constant working variance often fails so: set `variance: mean`. "
    return AnalysisError(
        f"The log-link fit {symptom}. {first if variance == 'constant' else ''}If an arm or a level has no "
        "events before tau, merge such levels, list fewer covariates, or use `link: identity`."
        + how_to_merge()
    )
