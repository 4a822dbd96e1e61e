"""The chance that correlated standard normal statistics cross their boundaries, without random numbers.

Plackett (1954), Biometrika 41, 351-360, shows that the derivative of P(all Z < b) in the correlation r(j, k)
is the density of Z(j) and Z(k) at their boundaries, times the chance that the others then lie below theirs.
Growing the last statistic's correlations from 0 to r, as t r, gives the chance that it is the first to cross:

    P(earlier Z < b) P(Z(k) >= b(k))
        - sum over j < k of r(j, k) * integral from 0 to 1 of density(b(j), b(k); t r(j, k)) P(others < b) dt

The inner chance has two statistics fewer, so the rule calls itself. Arrays may have leading axes.
"""

import numpy as np
from scipy import special

from pseudomcf.arrays import Floats

_NODES = 32
_LEAST_VARIANCE = 1e-13  # what is left of a statistic once its twin is known
_FAR = 40.0  # no normal tail this far out is a number above 0


def _quadrature() -> tuple[Floats, Floats]:
    """Gauss-Legendre in u, for t = 1 - u^4: two looks that are nearly one put a spike at t = 1."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    u = (nodes + 1) / 2
    return 1 - u**4, 2 * u**3 * weights


_T, _WEIGHTS = _quadrature()


def last_crosses_first(boundaries: Floats, correlation: Floats) -> Floats:
    """P(Z(k) >= b(k), and Z(j) < b(j) for every j < k), where k is the last."""
    boundaries = np.clip(boundaries, -_FAR, _FAR)
    last = boundaries.shape[-1] - 1
    earlier_below = _all_below(boundaries[..., :last], correlation[..., :last, :last])
    chance = earlier_below * special.ndtr(-boundaries[..., last])
    for earlier in range(last):
        chance = chance - correlation[..., earlier, last] * _integral(boundaries, correlation, earlier)
    return np.asarray(chance)


def _all_below(boundaries: Floats, correlation: Floats) -> Floats:
    chance = np.ones(boundaries.shape[:-1])
    for count in range(1, boundaries.shape[-1] + 1):
        chance -= last_crosses_first(boundaries[..., :count], correlation[..., :count, :count])
    return chance


def _integral(boundaries: Floats, correlation: Floats, earlier: int) -> Floats:
    """The formula's integral for one earlier statistic. A new axis holds the values of t."""
    scale = np.ones((_NODES, *correlation.shape[-2:]))
    scale[:, -1, :-1] = scale[:, :-1, -1] = _T[:, None]
    grown = correlation[..., None, :, :] * scale
    at_nodes = np.broadcast_to(boundaries[..., None, :], grown.shape[:-1])

    first_density, rest, covariance = _given(at_nodes, grown, earlier)
    last_density, rest, covariance = _given(rest, covariance, rest.shape[-1] - 1)

    spread = np.sqrt(np.maximum(np.linalg.diagonal(covariance), _LEAST_VARIANCE))
    rest_correlation = covariance / spread[..., :, None] / spread[..., None, :]
    others_below = _all_below(rest / spread, np.clip(rest_correlation, -1, 1))
    return np.asarray((first_density * last_density * others_below) @ _WEIGHTS)


def _given(boundaries: Floats, covariance: Floats, known: int) -> tuple[Floats, Floats, Floats]:
    """With one statistic at its boundary: its density there, and the others' boundaries and covariance.

    Their boundaries are measured from their conditional means.
    """
    others = np.delete(np.arange(boundaries.shape[-1]), known)
    value = boundaries[..., known]
    variance = np.maximum(covariance[..., known, known], _LEAST_VARIANCE)
    density = np.exp(-(value**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)

    shared = covariance[..., others, known]
    slope = shared / variance[..., None]
    shifted = boundaries[..., others] - slope * value[..., None]
    left = covariance[..., others[:, None], others] - slope[..., :, None] * shared[..., None, :]
    return density, shifted, left
