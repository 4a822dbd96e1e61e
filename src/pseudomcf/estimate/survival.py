"""Kaplan-Meier survival and its restricted mean. Their influence functions give Greenwood's variances."""

from dataclasses import replace

import numpy as np

from pseudomcf.arrays import Floats, Indices
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.estimate.counting import RiskTable, reciprocal, sum_from
from pseudomcf.estimate.estimands import time_kernel


def survival_at(cohort: Cohort, table: RiskTable, tau: float) -> tuple[float, Floats]:
    """S(tau), the product of 1 - d(u) / Y(u) up to tau, with its influence function."""
    reached = time_kernel(cohort.times, "mcf", tau)
    value = float(np.prod(1 - reached * table.deaths / table.at_risk))
    return value, _influence(cohort, table, value * reached)


def competing(cohort: Cohort) -> Indices:
    """The subjects who have a terminal event and no event."""
    events = np.bincount(cohort.event_subject, minlength=cohort.size)
    return np.flatnonzero(cohort.terminal & (events == 0))


def terminal_as_events(cohort: Cohort, subjects: Indices) -> Cohort:
    """With these subjects' terminal events as the only events, so that the MCF is their risk."""
    index = cohort.exit_index[subjects]
    weight = np.ones(len(subjects))
    return replace(cohort, event_subject=subjects, event_index=index, event_weight=weight)


def restricted_mean(cohort: Cohort, table: RiskTable, tau: float) -> tuple[float, Floats]:
    """The area under S up to tau (Kaplan and Meier 1958, JASA 53:457), with its influence function."""
    starts = np.minimum(cohort.times, tau)
    widths = np.diff(starts, append=tau)
    area_after = sum_from(table.survival * widths)
    area_before_first_time = starts[0]  # where S is 1
    return float(area_before_first_time + area_after[0]), _influence(cohort, table, area_after)


def greenwood_se(table: RiskTable) -> Floats:
    """At each of the cohort's times, S sqrt(sum of d / (Y (Y - d))) (Greenwood 1926)."""
    terms = table.deaths * table.share * reciprocal(table.at_risk - table.deaths)
    return table.survival * np.sqrt(np.cumsum(terms))


def _influence(cohort: Cohort, table: RiskTable, at_stake: Floats) -> Floats:
    """`at_stake` is the part of the estimate that rests on surviving each time."""
    per_death = at_stake * reciprocal(table.at_risk - table.deaths)
    expected = np.cumsum(per_death * table.deaths * table.share)
    exits = cohort.exit_index
    return table.size * (expected[exits] - cohort.terminal * per_death[exits])
