"""The root of the estimating equation under the log link, for either working variance.

With the mean m_i = exp(b'X_i) of the outcome y_i, it solves

    sum of X_i m_i (y_i - m_i) = 0    if the working variance is constant,
    sum of X_i (y_i - m_i) = 0        if it is the mean (Wedderburn 1974, Biometrika 61:439).
"""

from collections.abc import Sequence
from itertools import compress
from typing import Literal

import numpy as np

from pseudomcf import mention
from pseudomcf.arrays import Floats
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.newton import furthest_reaching
from pseudomcf.labels import how_to_merge

Variance = Literal["constant", "mean"]
VARIANCES: tuple[Variance, ...] = ("constant", "mean")

_MOST_ITERATIONS = 200


def solve_log_link(outcome: Floats, basis: Floats, variance: Variance) -> tuple[Floats, bool]:
    """Newton's method for the mean exp(basis @ coefficients). `basis` is orthonormal and spans the constant.

    The root minimizes the sum of squares or, if the variance is the mean, the negative of Poisson's
    quasi-likelihood. That is convex whatever the outcomes' signs, so it has at most one minimum.
    Returns the coefficients at which the search ended, and whether they are the root.
    """
    if outcome.mean() <= 0:
        raise AnalysisError("The log link needs a positive mean pseudo-value.", "Use `link: identity`.")
    # With outcomes of mean 1 the search can start at 0, and its tolerances need no unit.
    size = outcome.mean()
    outcome = outcome / size
    constant = basis.sum(axis=0)  # the coefficients that give every subject 1
    coefficients = np.zeros(basis.shape[1])

    def loss(candidate: Floats) -> float:
        linear = basis @ candidate
        with np.errstate(over="ignore"):
            mean = np.exp(linear)
            if variance == "mean":
                return float((mean - outcome * linear).sum())
            return float(((outcome - mean) ** 2).sum())

    for _ in range(_MOST_ITERATIONS):
        mean = np.exp(basis @ coefficients)
        score, curvature = _derivatives(outcome, mean, basis, variance)
        if (mean == 0).any() or np.linalg.cond(curvature) > 1e13:
            break
        step = np.linalg.solve(curvature, score)
        if np.abs(basis @ step).max() < 1e-9:
            return np.asarray(coefficients + step + constant * np.log(size)), True
        current = loss(coefficients)
        rounding_error = 1e-12 * (abs(current) + len(outcome))
        while loss(coefficients + step) > current + rounding_error:
            step /= 2
        coefficients = coefficients + step
    return coefficients, False


def _derivatives(outcome: Floats, mean: Floats, basis: Floats, variance: Variance) -> tuple[Floats, Floats]:
    """The estimating function, and a positive definite form of its negative derivative."""
    if variance == "mean":
        return basis.T @ (outcome - mean), (basis.T * mean) @ basis
    curvature = (basis.T * (mean * (2 * mean - outcome))) @ basis
    if np.linalg.eigvalsh(curvature)[0] <= 0:  # Newton's step need not descend here; Gauss-Newton's does.
        curvature = (basis.T * mean**2) @ basis
    return basis.T @ (mean * (outcome - mean)), curvature


def terms_at_fault(direction: Floats, matrix: Floats, names: Sequence[str]) -> str:
    """Given the `direction` in which the coefficients run off."""
    return mention.terms(compress(names, furthest_reaching(direction, matrix)))


def unstable(symptom: str, variance: Variance) -> AnalysisError:
    """The refusal of a fit, with its remedies."""
    remedies = []
    if variance == "constant":
        remedies.append("With few events a constant working variance often fails so: set `variance: mean`.")
    remedies.append(
        "If an arm or a level has no events before tau, merge such levels, list fewer covariates, or use "
        "`link: identity`."
    )
    return AnalysisError(f"The log-link fit {symptom}.", " ".join(remedies) + how_to_merge())
