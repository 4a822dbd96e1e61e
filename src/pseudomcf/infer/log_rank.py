"""The log-rank test."""

from typing import NamedTuple

import numpy as np
from scipy import special

from pseudomcf.arrays import Flags, Floats, Indices, sum_by
from pseudomcf.estimate.counting import reciprocal
from pseudomcf.estimate.cox import RiskSets


class LogRank(NamedTuple):
    """`df` is 0 where no failure compares two groups."""

    statistic: float
    df: int
    p_value: float


def log_rank(time: Floats, observed: Flags, group: Indices, stratum: Indices | None = None) -> LogRank:
    """That all groups have the same hazard within each stratum. Groups and strata are numbered from 0."""
    last, failing = np.unique(time, return_inverse=True)[1], np.flatnonzero(observed)
    sets = RiskSets.build(np.zeros_like(group) if stratum is None else stratum, last, failing, last[failing])
    at_risk = np.column_stack([sets.at_risk(1.0 * (group == code)) for code in range(group.max() + 1)])
    total, failures = at_risk.sum(axis=1), sum_by(sets.slot, None, len(at_risk))
    share = at_risk / total[:, None]
    excess = sum_by(group[failing], None, share.shape[1]) - failures @ share
    spread = failures * (total - failures) * reciprocal(total - 1)
    covariance = -(share.T * spread) @ share
    np.fill_diagonal(covariance, spread @ (share * (1 - share)))
    if not covariance.any():
        return LogRank(0.0, 0, 1.0)
    solution, _, rank, _ = np.linalg.lstsq(covariance[1:, 1:], excess[1:], rcond=1e-10)
    statistic = float(excess[1:] @ solution)
    return LogRank(statistic, int(rank), float(special.chdtrc(rank, statistic)))
