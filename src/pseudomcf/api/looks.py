"""The boundaries of a plan with several looks."""

from collections.abc import Mapping
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from pseudomcf.api.options import as_config_error
from pseudomcf.arrays import Floats
from pseudomcf.config.base import ConfigSection
from pseudomcf.config.looks import NamedSpending, Spending, require_looks
from pseudomcf.errors import ConfigError
from pseudomcf.infer.decisions.spending import spending_boundaries

_ROUNDING = 1e-8


class _Arguments(ConfigSection):
    spending: Spending


def boundaries(
    fractions: ArrayLike,
    correlation: ArrayLike | None = None,
    alpha: float = 0.025,
    spending: NamedSpending | Mapping[str, float] = "obrien_fleming",
) -> Floats:
    """The boundary that z must reach at each look, so that the looks together spend `alpha`.

    Parameters
    ----------
    fractions : sequence of float
        Up to six planned shares of the final information, rising to at most 1.
    correlation : matrix, optional
        Of the looks' z. Without it, the square root of the earlier fraction over the later.
    alpha : float, default 0.025
        The one-sided level.
    spending : str or mapping, default "obrien_fleming"
        "obrien_fleming", "pocock", or such as `{"gamma": -4}`.

    Returns
    -------
    ndarray
        A boundary for each look.

    Examples
    --------
    >>> import pseudomcf
    >>> pseudomcf.boundaries([1 / 3, 2 / 3, 1]).round(3)
    array([3.71 , 2.511, 1.993])
    """
    planned = _checked_fractions(fractions)
    if not (isinstance(alpha, Real) and 0 < alpha < 0.5):
        raise ConfigError(f"alpha is a one-sided level, so above 0 and below 0.5, not {alpha!r}.")
    with as_config_error():
        function = _Arguments.model_validate({"spending": spending}).spending
    if correlation is None:
        matrix = np.sqrt(np.minimum.outer(planned, planned) / np.maximum.outer(planned, planned))
    else:
        matrix = _checked_correlation(correlation, len(planned))
    return spending_boundaries(planned, matrix, alpha, function)


def _numbers(name: str, given: ArrayLike) -> Floats:
    try:
        return np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError):
        raise ConfigError(f"{name} must hold numbers, not {given!r}.") from None


def _checked_fractions(given: ArrayLike) -> Floats:
    fractions = _numbers("fractions", given)
    if fractions.ndim != 1 or len(fractions) == 0:
        raise ConfigError(f"fractions must list a number for each look, such as [0.5, 1], not {given!r}.")
    try:
        require_looks(fractions.tolist())
    except ValueError as error:
        raise ConfigError(f"fractions: {error}.") from None
    return fractions


def _checked_correlation(given: ArrayLike, looks: int) -> Floats:
    matrix = _numbers("correlation", given)
    if matrix.shape != (looks, looks):
        raise ConfigError(f"correlation must have {looks} rows and columns, not the shape {matrix.shape}.")
    is_symmetric = np.allclose(matrix, matrix.T, rtol=0, atol=_ROUNDING)
    if not (is_symmetric and np.allclose(np.diagonal(matrix), 1, rtol=0, atol=_ROUNDING)):
        raise ConfigError("correlation must be symmetric, with 1 on its diagonal and no missing value.")
    if np.linalg.eigvalsh(matrix).min() < -_ROUNDING:
        raise ConfigError(
            "correlation has a negative eigenvalue, so no statistics have it; check its entries."
        )
    return np.asarray(np.clip(matrix, -1, 1))
