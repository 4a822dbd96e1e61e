"""Counts at each distinct time, and the estimates built from them.

With Y(u) at risk, d(u) terminal events and events of summed weight e(u),

    S(t)   = product over u <= t of  1 - d(u) / Y(u)      (Kaplan and Meier 1958, JASA 53:457)
    MCF(t) = sum over u <= t of  S(u-) e(u) / Y(u)        (Ghosh and Lin 2000, Biometrics 56:554)
"""

from dataclasses import dataclass

import numpy as np

from pseudomcf.arrays import Floats, Indices, sum_by
from pseudomcf.estimate.cohort import Cohort


@dataclass(frozen=True)
class RiskTable:
    """Arrays of shape (m,) on a cohort's times. Whoever leaves at a time is still at risk at that time."""

    size: float
    at_risk: Floats  # Y(u)
    share: Floats  # 1 / Y(u), and 0 where nobody is at risk
    events: Floats  # e(u), summed weights
    deaths: Floats  # d(u)
    survival_before: Floats  # S(u-)
    increment: Floats  # S(u-) e(u) / Y(u), the jump of the MCF

    @property
    def survival(self) -> Floats:
        return self.survival_before * (1 - self.deaths * self.share)


def risk_table(cohort: Cohort, multiplicity: Floats | None = None) -> RiskTable:
    """Count subject i `multiplicity[i]` times (default: once), which resamples without sorting again."""
    terminal = cohort.terminal.astype(float)
    weight = cohort.event_weight
    if multiplicity is not None:
        terminal = terminal * multiplicity
        weight = weight * multiplicity[cohort.event_subject]
    at_risk = sum_from(_by_time(cohort, cohort.exit_index, multiplicity))
    share = reciprocal(at_risk)
    events = _by_time(cohort, cohort.event_index, weight)
    deaths = _by_time(cohort, cohort.exit_index, terminal)
    survival_before = product_before((at_risk - deaths) * share)
    increment = survival_before * events * share
    size = float(at_risk.flat[0])
    return RiskTable(size, at_risk, share, events, deaths, survival_before, increment)


def _by_time(cohort: Cohort, index: Indices, values: Floats | None) -> Floats:
    """The sum of the values, or their number, at each of the cohort's times."""
    flat = None if values is None else values.ravel()
    return sum_by(index.ravel(), flat, cohort.times.size).reshape(cohort.times.shape)


def reciprocal(values: Floats) -> Floats:
    """1 / value, and 0 where the value is not positive."""
    result = np.zeros(values.shape)
    np.divide(1.0, values, out=result, where=values > 0)
    return result


def product_before(factors: Floats) -> Floats:
    """The product of the factors strictly before each position."""
    result = np.empty_like(factors)
    result[..., :1] = 1.0
    np.cumprod(factors[..., :-1], axis=-1, out=result[..., 1:])
    return result


def sum_from(values: Floats) -> Floats:
    """The sum of the values at and after each position."""
    result = np.empty(values.shape)
    np.cumsum(values[..., ::-1], axis=-1, out=result[..., ::-1])
    return result


def sum_after(values: Floats) -> Floats:
    """The sum of the values strictly after each position."""
    result = np.zeros(values.shape)
    backwards_without_first = values[..., :0:-1]
    np.cumsum(backwards_without_first, axis=-1, out=result[..., -2::-1])
    return result
