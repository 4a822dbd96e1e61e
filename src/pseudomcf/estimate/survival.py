"""Kaplan-Meier survival and its restricted mean. Their influence functions give Greenwood's variances."""

from dataclasses import replace

import numpy as np

from pseudomcf.arrays import Floats, Indices
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.estimate.counting import RiskTable, reciprocal
from pseudomcf.estimate.estimands import time_kernel


def survival_at(cohort: Cohort, table: RiskTable, tau: float) -> tuple[float, Floats]:
    reached = time_kernel(cohort.times, "mcf", tau)
    value = float(np.prod(1 - reached * table.deaths / table.at_risk))
    return value, _influence(cohort, table, value * reached)


def competing(cohort: Cohort) -> Indices:
    """The subjects who have a terminal event and no event."""
    return np.flatnonzero(cohort.terminal & (np.bincount(cohort.event_subject, minlength=cohort.size) == 0))


def terminal_as_events(cohort: Cohort, subjects: Indices) -> Cohort:
    """With these subjects' terminal events as the only events, so that the MCF is their risk."""
    index, weight = cohort.exit_index[subjects], np.ones(len(subjects))
    return replace(cohort, event_subject=subjects, event_index=index, event_weight=weight)


def restricted_mean(cohort: Cohort, table: RiskTable, tau: float) -> tuple[float, Floats]:
    starts = np.minimum(cohort.times, tau)
    area_after = np.cumsum((table.survival * np.diff(starts, append=tau))[::-1])[::-1]
    return float(starts[0] + area_after[0]), _influence(cohort, table, area_after)


def greenwood_se(table: RiskTable) -> Floats:
    """The standard error of survival at each of the cohort's times."""
    terms = table.deaths * table.share * reciprocal(table.at_risk - table.deaths)
    return table.survival * np.sqrt(np.cumsum(terms))


def _influence(cohort: Cohort, table: RiskTable, at_stake: Floats) -> Floats:
    """`at_stake` is the part of the estimate that rests on surviving each time."""
    per_death = at_stake * reciprocal(table.at_risk - table.deaths)
    expected = np.cumsum(per_death * table.deaths * table.share)
    exits = cohort.exit_index
    return table.size * (expected[exits] - cohort.terminal * per_death[exits])
