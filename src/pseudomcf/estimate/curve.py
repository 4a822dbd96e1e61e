"""The whole MCF curve with its pointwise standard error."""

import numpy as np

from pseudomcf.arrays import Floats, sum_by
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.estimate.counting import RiskTable, sum_after
from pseudomcf.estimate.pseudo import own_events, per_terminal


def mcf_with_se(cohort: Cohort, table: RiskTable) -> tuple[Floats, Floats]:
    """The MCF and its influence-function standard error at each of the cohort's times, shape (m,).

    The variance is the sum over subjects of (influence / n)^2 (Ghosh and Lin 2000, Biometrics 56:554).
    Subject i's influence at t, over n, is a_i - mcf(t) b_i. Once they have left, a_i and b_i are constants.
    Before that it is their own events so far less a term common to all at risk. Either way the sum of squares
    over subjects is made of running sums, so no subject-by-time matrix is needed.
    """
    grid = len(cohort.times)
    exits = cohort.exit_index
    mcf = np.cumsum(table.increment)
    per_event = table.survival_before * table.share
    per_death = per_terminal(table, cohort.ties)
    hazard = table.deaths * (table.share * per_death)
    common_a = np.cumsum(table.increment * table.share + mcf * hazard)
    common_b = np.cumsum(hazard)

    def over_departed(values: Floats) -> Floats:
        return np.cumsum(sum_by(exits, values, grid))

    # Those who have left by t: the sum of (a - mcf b)^2, multiplied out.
    own = own_events(cohort, per_event)
    death = cohort.terminal * per_death[exits]
    a = own + death * mcf[exits] - common_a[exits]
    b = death - common_b[exits]
    departed = over_departed(a * a) - 2 * mcf * over_departed(a * b) + mcf**2 * over_departed(b * b)

    # Those who stay past t: the sum of (own - common)^2. All subjects' own events add up to the MCF.
    common = common_a - mcf * common_b
    own_sum = mcf - over_departed(own)
    own_squares = _running_squares(cohort, per_event) - over_departed(own * own)
    number_staying = sum_after(sum_by(exits, None, grid))
    staying = own_squares - 2 * common * own_sum + common**2 * number_staying

    variance = np.maximum(departed + staying, 0.0)  # rounding can leave it just below 0
    return mcf, np.sqrt(variance)


def _running_squares(cohort: Cohort, per_event: Floats) -> Floats:
    """At each time, the sum over subjects of the square of their own events so far."""
    by_subject_then_time = np.lexsort((cohort.event_index, cohort.event_subject))
    subject = cohort.event_subject[by_subject_then_time]
    index = cohort.event_index[by_subject_then_time]
    jump = cohort.event_weight[by_subject_then_time] * per_event[index]
    all_before = np.cumsum(jump) - jump
    subjects_first_event = np.searchsorted(subject, subject)
    own_before = all_before - all_before[subjects_first_event]
    growth = jump * (2 * own_before + jump)  # (own_before + jump)^2 - own_before^2
    return np.cumsum(sum_by(index, growth, len(cohort.times)))
