"""The MCF and the AUMCF at tau, which differ only in the weight that they give to each time.

Both are the sum over times u of K(u) dMCF(u). With K(u) = tau - u it is the area under the MCF up to tau
(Claggett et al. 2022, NEJM Evidence 1(10)).
"""

from typing import Literal

import numpy as np

from pseudomcf.arrays import Floats
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.estimate.counting import RiskTable
from pseudomcf.units import SAME_TIME

Estimand = Literal["mcf", "aumcf"]
ESTIMANDS: tuple[Estimand, ...] = ("mcf", "aumcf")


def time_kernel(times: Floats, estimand: Estimand, tau: float) -> Floats:
    """K(u): 1 (MCF) or tau - u (AUMCF) up to and including tau, then 0."""
    if estimand == "mcf":
        return (times <= tau * SAME_TIME).astype(np.float64)
    return np.maximum(tau - times, 0.0)


def times_in_reach(times: Floats, estimand: Estimand, tau: float) -> int:
    """How many of the increasing `times` (m,) have a kernel above 0."""
    if estimand == "mcf":
        return int(times.searchsorted(tau * SAME_TIME, "right"))
    return int(times.searchsorted(tau))


def point_estimate(table: RiskTable, kernel: Floats) -> float:
    return point_estimates(table, kernel).item()


def point_estimates(table: RiskTable, kernel: Floats) -> Floats:
    """One for each trial of a batch, shape (..., 1)."""
    return np.asarray((kernel * table.increment).sum(axis=-1, keepdims=True))


def largest_tau(cohort: Cohort) -> float:
    """The last follow-up time; infinite if all who reach it die there, since the curve is then complete."""
    last = cohort.exit_index.max()
    if cohort.terminal[cohort.exit_index == last].all():
        return np.inf
    return float(cohort.times[last])
