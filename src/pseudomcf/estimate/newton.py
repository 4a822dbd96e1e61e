"""Newton's method for a concave log-likelihood of linear predictors, whose maximum may lie at infinity."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Protocol, TypeVar

import numpy as np

from pseudomcf import mention
from pseudomcf.arrays import Flags, Floats
from pseudomcf.errors import AnalysisError

_MOST_ITERATIONS = 100
_WIDEST_STEP = 10.0  # in the range of the linear predictors
_SHORTEST_LENGTH = 1e-12  # as a share of Newton's step
_LARGEST_PREDICTOR = 300.0  # beyond it, products of exponentials overflow
_ROWS_AT_ONCE = 8192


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


class NoSolutionError(AnalysisError):
    """A fit on bare arrays knows the `columns` at fault, and its caller knows their names."""

    def __init__(self, columns: Flags) -> None:
        super().__init__("The model has no finite, unique solution.")
        self.columns = columns

    def terms(self, names: Sequence[str]) -> str:
        return mention.terms(compress(names, self.columns))


def furthest_reaching(coefficients: Floats, matrix: Floats) -> Flags:
    """The columns that spread the linear predictors most. In a fit that runs off, they are the cause."""
    reach = np.abs(coefficients) * np.ptp(matrix, axis=0)
    return np.asarray(reach >= reach.max() / 2)


def weighted_products(matrix: Floats, weight: Floats) -> Floats:
    """X'WX, the form of every information matrix. Summed by blocks of rows, it stays in the CPU's cache."""
    total = np.zeros((matrix.shape[1], matrix.shape[1]))
    for start in range(0, len(matrix), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        total += (matrix[rows].T * weight[rows]) @ matrix[rows]
    return total


def inverse(information: Floats, events: float) -> Floats:
    """A direction in which the information is only rounding error gets a huge variance."""
    values, vectors = np.linalg.eigh(information)
    rounding_error = 1e-13 * max(events, 1)
    return np.asarray((vectors / np.maximum(values, rounding_error)) @ vectors.T)


def maximise(at: Callable[[Floats], Model], model: Model, matrix: Floats, events: float) -> Model:
    """Climb from `model` until the likelihood has nothing left to gain. `at` gives the model anywhere."""
    for _ in range(_MOST_ITERATIONS):
        score = model.score
        step = inverse(model.information, events) @ score
        moved = _along(step, at, model, matrix)
        if moved is None:
            break
        model = moved
        promised_gain = step @ score
        if promised_gain < 1e-11 * max(events, 1):
            return model
    raise NoSolutionError(furthest_reaching(model.coefficients, matrix))


def _along(step: Floats, at: Callable[[Floats], Model], model: Model, matrix: Floats) -> Model | None:
    """The model after `step`, which is halved while it overshoots. None if no length will do."""
    # An outlier's predictor may have far to go, so the range may double.
    widest = max(_WIDEST_STEP, np.ptp(model.predictor))
    length = 1 / max(1.0, np.ptp(matrix @ step) / widest)
    rounding_error = 1e-10 * (1 + abs(model.log_likelihood))
    floor = model.log_likelihood - rounding_error
    with np.errstate(all="ignore"):
        while True:
            moved = at(model.coefficients + length * step)
            if floor <= moved.log_likelihood < np.inf and moved.predictor.max() < _LARGEST_PREDICTOR:
                return moved
            if length <= _SHORTEST_LENGTH:
                return None
            length /= 2
