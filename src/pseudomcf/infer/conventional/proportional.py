"""The models in which covariates multiply a baseline rate of events, which each stratum has for itself:

    E dN_i(t) = exp(b'Z_i) dR(t),    for a subject at risk at t.

All maximise the same partial likelihood, and differ in the events, the risk sets and the variance:

- Cox (1972, JRSS B 34:187): first events, and the inverse of the information;
- Lin, Wei, Yang and Ying (2000, JRSS B 62:711): all events, and the sandwich over subjects;
- Ghosh and Lin (2002, Statistica Sinica 12:663): as that, but the dead stay at risk with a weight.
"""

import numpy as np

from pseudomcf.arrays import Floats, Indices
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.estimate.cox import fit_cox
from pseudomcf.estimate.gaps import Gaps
from pseudomcf.estimate.ghosh_lin import GhoshLinSets
from pseudomcf.estimate.risk_sets import RiskSets, RiskSetsWithGaps
from pseudomcf.infer.conventional.rates import LARGEST_SE, Rates, scaled_columns
from pseudomcf.units import SAME_TIME


def proportional_rates(
    cohort: Cohort,
    matrix: Floats,
    stratum: Indices,
    robust: bool,
    curve: Indices | None = None,
    gaps: Gaps | None = None,
) -> Rates:
    """The partial likelihood of the cohort's events, with Breslow's ties. A subject is at risk until exit.

    With `curve`, which numbers each subject's curve of censoring, the dead stay at risk: Ghosh-Lin's model.
    With `gaps` instead, a subject leaves the risk set during theirs.
    """
    sets = _risk_sets_with_gaps(cohort, stratum, gaps) if gaps else _risk_sets(cohort, stratum, curve)
    scaled, spread = scaled_columns(matrix)
    model = fit_cox(sets, scaled, np.ones(cohort.size), finite=False)
    model_se = np.sqrt(np.diag(model.covariance))
    parts = model.influence()
    if isinstance(sets, GhoshLinSets):
        parts += sets.through_censoring(model)
    se = np.linalg.norm(parts, axis=1) if robust else model_se
    return Rates(model.coefficients / spread, se / spread, parts / spread[:, None], model_se > LARGEST_SE)


def _risk_sets(cohort: Cohort, stratum: Indices, curve: Indices | None) -> RiskSets:
    # Events between two exits share a risk set, so they can share a slot: time is counted in exits.
    has_exit = np.bincount(cohort.exit_index) > 0
    exits_before: Indices = np.cumsum(has_exit) - has_exit
    last = exits_before[cohort.exit_index]
    time = exits_before[cohort.event_index]
    sets = RiskSets.build(stratum, last, cohort.event_subject, time)
    if curve is None:
        return sets
    return GhoshLinSets.keeping_the_dead(sets, last, time, cohort.terminal, curve)


def _risk_sets_with_gaps(cohort: Cohort, stratum: Indices, gaps: Gaps) -> RiskSets:
    sets = RiskSets.build(stratum, cohort.exit_index, cohort.event_subject, cohort.event_index)
    leaves = np.searchsorted(cohort.times, gaps.start * SAME_TIME, "right")
    returns = np.searchsorted(cohort.times, gaps.stop * SAME_TIME, "right")
    return RiskSetsWithGaps.of(sets, gaps.subject, leaves, returns)
