"""Newton's method for a concave log-likelihood of linear predictors, whose maximum may lie at infinity."""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from pseudomcf.arrays import Floats
from pseudomcf.errors import AnalysisError

_MOST_ITERATIONS = 100
_WIDEST_STEP = 10.0  # in the range of the linear predictors
_LARGEST_PREDICTOR = 300.0  # beyond it, products of exponentials overflow


class Likelihood(Protocol):
    @property
    def coefficients(self) -> Floats: ...
    @property
    def predictor(self) -> Floats: ...
    @property
    def log_likelihood(self) -> float: ...
    @property
    def score(self) -> Floats: ...
    @property
    def information(self) -> Floats: ...


Model = TypeVar("Model", bound=Likelihood)


def inverse(information: Floats, events: float) -> Floats:
    """A direction in which the information is only rounding error gets a huge variance."""
    values, vectors = np.linalg.eigh(information)
    return np.asarray((vectors / np.maximum(values, 1e-13 * max(events, 1))) @ vectors.T)


def maximise(at: Callable[[Floats], Model], model: Model, matrix: Floats, events: float) -> Model:
    """Climb from `model`, halving steps that overshoot, until the likelihood has nothing left to gain."""
    for _ in range(_MOST_ITERATIONS):
        score = model.score
        step = inverse(model.information, events) @ score
        done = step @ score < 1e-11 * max(events, 1)
        # An outlier's predictor may have far to go, so the range may double.
        length = 1 / max(1.0, np.ptp(matrix @ step) / max(_WIDEST_STEP, np.ptp(model.predictor)))
        floor = model.log_likelihood - 1e-10 * (1 + abs(model.log_likelihood))
        with np.errstate(all="ignore"):
            while length and not (
                floor <= (moved := at(model.coefficients + length * step)).log_likelihood < np.inf
                and moved.predictor.max() < _LARGEST_PREDICTOR
            ):
                length = length / 2 if length > 1e-12 else 0.0
        if not length:
            break
        model = moved
        if done:
            return model
    raise AnalysisError(
        "the likelihood still rises at risk ratios too large to compute. The covariates order the events "
        "almost perfectly, or one has an extreme value; list fewer, or transform it."
    )
