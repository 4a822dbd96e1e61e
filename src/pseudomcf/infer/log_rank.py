"""The log-rank test (Mantel 1966, Cancer Chemotherapy Reports 50:163).

Where d of the Y at risk fail, and p is the vector of the groups' shares of Y,

    U = sum of (the groups' failures - d p),    V = sum of d (Y - d) / (Y - 1) (diag(p) - p p').

Without the first group, U' V^-1 U is chi-square on the rank of V.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from pseudomcf.arrays import Flags, Floats, Indices, sum_by
from pseudomcf.estimate.counting import reciprocal
from pseudomcf.estimate.risk_sets import RiskSets


class LogRank(NamedTuple):
    """`df` is 0 where no failure compares two groups."""

    statistic: float
    df: int
    p_value: float


def log_rank(time: Floats, observed: Flags, group: Indices, stratum: Indices | None = None) -> LogRank:
    """That all groups have the same hazard within each stratum. Groups and strata are numbered from 0."""
    if stratum is None:
        stratum = np.zeros_like(group)
    groups = int(group.max()) + 1
    _, last = np.unique(time, return_inverse=True)
    failing = np.flatnonzero(observed)
    sets = RiskSets.build(stratum, last, failing, last[failing])

    at_risk = np.column_stack([sets.at_risk((group == code).astype(float)) for code in range(groups)])
    total = at_risk.sum(axis=1)
    failures = sum_by(sets.slot, None, len(at_risk))
    share = at_risk / total[:, None]
    excess = sum_by(group[failing], None, groups) - failures @ share
    spread = failures * (total - failures) * reciprocal(total - 1)
    covariance = -(share.T * spread) @ share
    np.fill_diagonal(covariance, spread @ (share * (1 - share)))
    if not covariance.any():
        return LogRank(0.0, 0, 1.0)
    solution, _, rank, _ = np.linalg.lstsq(covariance[1:, 1:], excess[1:], rcond=1e-10)
    statistic = float(excess[1:] @ solution)
    return LogRank(statistic, int(rank), float(special.chdtrc(rank, statistic)))
