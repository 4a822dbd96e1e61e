"""Boundaries that spend a one-sided level over looks, and the p-value that goes with them.

Lan and DeMets (1983), Biometrika 70, 659-663: b(k) makes the chance that look k is the first to cross equal
to the level spent since the look before. The sequential p-value is that of Liu and Anderson (2008), Journal
of the American Statistical Association 103, 1621-1630, doubled.
"""

import numpy as np
from scipy import optimize, special

from pseudomcf.arrays import Floats
from pseudomcf.config.looks import Spending
from pseudomcf.infer.decisions.crossing import last_crosses_first

LARGEST_LEVEL = 0.25  # one-sided; a look that does not cross at this level has a p-value of 1
_SMALLEST_LEVEL = 1e-300


def level_spent(fractions: Floats, alpha: float, spending: Spending) -> Floats:
    """The level spent by each fraction. The gamma family is Hwang, Shih and De Cani's (1990)."""
    if spending == "obrien_fleming":
        return np.asarray(2 * special.ndtr(special.ndtri(alpha / 2) / np.sqrt(fractions)))
    if spending == "pocock":
        return np.asarray(alpha * np.log1p((np.e - 1) * fractions))
    if spending.gamma == 0:
        return alpha * fractions  # the limit of the next line
    return np.asarray(alpha * np.expm1(-spending.gamma * fractions) / np.expm1(-spending.gamma))


def spending_boundaries(fractions: Floats, correlation: Floats, alpha: float, spending: Spending) -> Floats:
    """b(k) of each look. It is infinite where nothing is left to spend."""
    spent = level_spent(fractions, alpha, spending)
    found = np.empty(0)
    for look, added in enumerate(np.diff(spent, prepend=0)):
        so_far = correlation[: look + 1, : look + 1]
        found = np.append(found, _next_boundary(found, so_far, spent[look], added))
    return found


def _next_boundary(earlier: Floats, correlation: Floats, spent: float, added: float) -> float:
    # Were the looks one, this look would have all that is spent; had they no overlap, only what is added.
    lowest = -special.ndtri(spent)
    highest = -special.ndtri(max(added, 0))
    if lowest == highest or np.isinf(highest):
        return float(highest)

    def excess(boundary: float) -> float:
        return float(last_crosses_first(np.append(earlier, boundary), correlation) / added - 1)

    # At either end, rounding can put the root just outside.
    if excess(lowest) <= 0:
        return float(lowest)
    if excess(highest) >= 0:
        return float(highest)
    return float(optimize.brentq(excess, lowest, highest, xtol=1e-9))


def sequential_p_values(z: Floats, fractions: Floats, correlation: Floats, spending: Spending) -> Floats:
    """At each look, twice the least level at which it or an earlier look crosses."""
    levels = [
        _least_level(z[look], fractions[: look + 1], correlation[: look + 1, : look + 1], spending)
        for look in range(len(z))
    ]
    return np.minimum.accumulate(np.minimum(2 * np.array(levels), 1.0))


def _least_level(z: float, fractions: Floats, correlation: Floats, spending: Spending) -> float:
    """The level at which the last look's boundary is z; infinite if that is above LARGEST_LEVEL."""

    def shortfall(log_alpha: float) -> float:
        """Above 0 if a boundary at z would spend more than this look has."""
        alpha = np.exp(log_alpha)
        earlier = spending_boundaries(fractions[:-1], correlation[:-1, :-1], alpha, spending)
        added = np.diff(level_spent(fractions, alpha, spending), prepend=0)[-1]
        return float((last_crosses_first(np.append(earlier, z), correlation) - added) / alpha)

    nominal = max(special.ndtr(-z), _SMALLEST_LEVEL)  # no level below it can be enough
    if nominal > LARGEST_LEVEL or shortfall(np.log(LARGEST_LEVEL)) > 0:
        return np.inf
    if shortfall(np.log(nominal)) <= 0:
        return float(nominal)
    return float(np.exp(optimize.brentq(shortfall, np.log(nominal), np.log(LARGEST_LEVEL), xtol=1e-8)))
