"""The whole MCF curve with its pointwise standard error."""

import numpy as np

from pseudomcf.arrays import Floats, sum_by
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.estimate.counting import RiskTable, sum_after
from pseudomcf.estimate.pseudo import own_events, per_terminal


def mcf_with_se(cohort: Cohort, table: RiskTable) -> tuple[Floats, Floats]:
    """The MCF and its influence-function standard error at each of the cohort's times, shape (m,).

    Subject i's influence at t, over n, is a_i - mcf(t) b_i. Once they have left, a_i and b_i are constants.
    Before that it is their own events so far less a term common to all at risk. Either way the sum of squares
    over subjects is made of running sums, so no subject-by-time matrix is needed.
    """
    grid, exits = len(cohort.times), cohort.exit_index
    mcf = np.cumsum(table.increment)
    per_event = table.survival_before * table.share
    per_death = per_terminal(table, cohort.ties)
    hazard = table.deaths * (table.share * per_death)
    common_b = np.cumsum(hazard)
    common_a = np.cumsum(table.increment * table.share + mcf * hazard)

    def over_departed(values: Floats) -> Floats:
        return np.cumsum(sum_by(exits, values, grid))

    own = own_events(cohort, per_event)
    death = cohort.terminal * per_death[exits]
    a, b = own + death * mcf[exits] - common_a[exits], death - common_b[exits]
    departed = over_departed(a * a) - 2 * mcf * over_departed(a * b) + mcf**2 * over_departed(b * b)

    common = common_a - mcf * common_b
    own_sum = mcf - over_departed(own)
    own_squares = _running_squares(cohort, per_event) - over_departed(own * own)
    staying = own_squares - 2 * common * own_sum + common**2 * sum_after(sum_by(exits, None, grid))
    return mcf, np.sqrt(np.maximum(departed + staying, 0.0))


def _running_squares(cohort: Cohort, per_event: Floats) -> Floats:
    """At each time, the sum over subjects of the square of their own events so far."""
    order = np.lexsort((cohort.event_index, cohort.event_subject))
    subject, index = cohort.event_subject[order], cohort.event_index[order]
    jump = cohort.event_weight[order] * per_event[index]
    running = np.cumsum(jump) - jump
    before = running - running[np.searchsorted(subject, subject)]
    return np.cumsum(sum_by(index, jump * (2 * before + jump), len(cohort.times)))
