"""Influence functions and pseudo-values, each a few passes over the sorted cohort.

Subject i's pseudo-value of an estimate is

    n estimate - (n - 1) (the estimate without i)    (Andersen, Klein and Rosthøj 2003, Biometrika 90:15)

or, to first order, the estimate plus i's influence (McCaw, Ocampo, Giudice, Song and Gronsbell, "Pseudo-value
based mean cumulative count regression").
"""

from typing import Literal

import numpy as np

from pseudomcf.arrays import Floats, sum_by
from pseudomcf.estimate.cohort import Cohort, Ties
from pseudomcf.estimate.counting import RiskTable, product_before, reciprocal, sum_after
from pseudomcf.estimate.estimands import point_estimates

Method = Literal["influence", "jackknife"]
METHODS: tuple[Method, ...] = ("influence", "jackknife")


def influence(cohort: Cohort, table: RiskTable, kernel: Floats) -> Floats:
    """The empirical influence function, shape (n,), which sums to 0.

        n sum over u of  K(u) S(u-) / Y(u) dM_i(u)  -  (the estimate's part after u) / Y(u) dD_i(u)

    dM_i and dD_i are subject i's events and terminal event at u, each less its mean over those at risk.
    A terminal event at u acts on the increments strictly after u.
    """
    weighted = kernel * table.increment
    per_event = kernel * table.survival_before * table.share
    per_death = sum_after(weighted) * per_terminal(table, cohort.ties)
    expected = np.cumsum((weighted - per_death * table.deaths) * table.share, axis=-1)
    exits = cohort.exit_index
    at_exit = cohort.terminal * per_death.take(exits)
    return table.size * (own_events(cohort, per_event) - at_exit - expected.take(exits))


def per_terminal(table: RiskTable, ties: Ties) -> Floats:
    """The share of later survival that one more terminal event at u takes away, shape (m,).

    Survival has the factor (Y - d) / Y, so it is 1 / (Y - d), and 0 where nobody survives. With that, the
    influence function is the derivative of the estimate in a subject's weight. The form for continuous time
    (Ghosh and Lin, 2000) takes d to be negligible beside Y.
    """
    if ties == "exact":
        return reciprocal(table.at_risk - table.deaths)
    return table.share


def jackknife(cohort: Cohort, table: RiskTable, kernel: Floats) -> Floats:
    """Exact leave-one-out pseudo-values, shape (n,). `table` must count each subject once.

    Up to a subject's exit, leaving them out lowers the number at risk by one whoever they are, so one curve
    serves all, less their own events. After the exit the full curve is rescaled by the ratio of survival.
    """
    share = reciprocal(table.at_risk - 1)
    survival_before = product_before(1 - table.deaths * share)
    per_event = kernel * survival_before * share
    exits = cohort.exit_index
    up_to_exit = np.cumsum(per_event * table.events, axis=-1).take(exits) - own_events(cohort, per_event)

    other_deaths = table.deaths.take(exits) - cohort.terminal
    survival = survival_before.take(exits) * (1 - other_deaths * share.take(exits))
    per_survivor = sum_after(kernel * table.increment) * reciprocal(table.survival)
    left_out = up_to_exit + survival * per_survivor.take(exits)
    return table.size * point_estimates(table, kernel) - (table.size - 1) * left_out


def pseudo_values(cohort: Cohort, table: RiskTable, kernel: Floats, method: Method) -> Floats:
    if method == "jackknife":
        return jackknife(cohort, table, kernel)
    return point_estimates(table, kernel) + influence(cohort, table, kernel)


def own_events(cohort: Cohort, per_event: Floats) -> Floats:
    """For each subject, the sum over their events of weight times `per_event` at the event's time."""
    terms = cohort.event_weight * per_event.take(cohort.event_index)
    return sum_by(cohort.event_subject, terms, cohort.exit_index.size).reshape(cohort.exit_index.shape)
