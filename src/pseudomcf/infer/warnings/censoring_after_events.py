"""Whether those who have had an event are censored faster or slower than the others of their arm.

It is the log-rank test of censoring, with groups that a subject changes at their first event (Mantel and
Byar 1974, JASA 69:81). With c(u) of Y(u) censored at u, and the share p(u) of those at risk past an event,

    expected = sum c p,    variance = sum c p (1 - p) (Y - c) / (Y - 1).
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from pseudomcf.arrays import Floats, Indices, sum_by
from pseudomcf.estimate.censoring import censored_before
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.estimate.counting import reciprocal, sum_from
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.infer.trial import Group
from pseudomcf.labels import ARM
from pseudomcf.review import combine, finding
from pseudomcf.wording import horizon

_ALPHA = 0.01  # for all arms together, and half of it for a single one
_LEAST_EXCESS = 3  # subjects; with fewer, the normal tail is far too thin where events are rare


class Censorings(NamedTuple):
    """Of subjects who had had an event."""

    observed: float
    expected: float
    variance: float

    @property
    def p_value(self) -> float:
        if self.variance <= 0:
            return 1.0
        return float(special.chdtrc(1, (self.observed - self.expected) ** 2 / self.variance))


def censorings_after_events(cohort: Cohort, tau: float, risk: Floats | None = None) -> Censorings:
    """`risk` (n,) is each subject's relative hazard of censoring, where a model gives one.

    At one time, events come first, then terminal events, and censoring last.
    """
    censored = censored_before(cohort, tau)
    censoring_times, counts = np.unique(cohort.exit_index.compress(censored), return_counts=True)
    first_event = cohort.first_event_index
    never = len(cohort.times)
    # The first position in the cohort's times at which a subject can no longer be censored.
    stop = cohort.exit_index + ~cohort.terminal
    # For each position up to `never`, how many censoring times precede it.
    gaps = np.diff(censoring_times, prepend=-1, append=never)
    times_before = np.repeat(np.arange(len(gaps), dtype=np.int32), gaps)

    def remaining(until: Indices, values: Floats | None) -> Floats:
        """At each censoring time, the sum of the values whose position `until` is still to come."""
        leaving = sum_by(times_before.take(until), values, len(gaps))
        return sum_from(leaving)[1:]

    at_risk = remaining(stop, None)
    total = at_risk if risk is None else remaining(stop, risk)
    without_event = remaining(np.minimum(stop, first_event), risk)
    share = 1 - without_event / total
    spread = counts * (at_risk - counts) * reciprocal(at_risk - 1)
    return Censorings(
        observed=float(np.count_nonzero(censored & (first_event < never))),
        expected=float(counts @ share),
        variance=float(spread @ (share * (1 - share))),
    )


def review_groups(groups: Sequence[Group], tau: float) -> pd.DataFrame:
    return combine(group_warnings(groups, tau))


def group_warnings(groups: Sequence[Group], tau: float) -> Iterator[pd.DataFrame]:
    """Where each group, such as an arm, is estimated by itself and without weights."""
    tests = [censorings_after_events(group.cohort, tau) for group in groups]
    return _warnings(groups, tests, tau)


def review_arms(estimator: PseudoValueEstimator, tau: float) -> pd.DataFrame:
    """What the groups of `within` and the censoring weights explain is no cause for a warning."""
    trial = estimator.trial
    options = estimator.options
    columns = list(dict.fromkeys([ARM, *options.within]))
    strata = trial.by_arm if columns == [ARM] else trial.groups(columns)
    risk = estimator.weights(tau).model.risk if options.censoring_covariates else None
    totals = np.zeros((len(trial.arms), len(Censorings._fields)))
    for stratum in strata:
        own_risk = None if risk is None else risk[stratum.members]
        arm = trial.arm[stratum.members[0]]
        totals[arm] += censorings_after_events(stratum.cohort, tau, own_risk)
    return combine(_warnings(trial.by_arm, [Censorings(*row) for row in totals], tau))


def _warnings(groups: Sequence[Group], tests: Sequence[Censorings], tau: float) -> Iterator[pd.DataFrame]:
    """A row for each group in which it shows, and one message for them all."""
    alpha = _ALPHA / max(len(groups), 2)
    sentences: list[str] = []
    for group, test in zip(groups, tests, strict=True):
        excess = test.observed - test.expected
        if abs(excess) <= _LEAST_EXCESS or test.p_value >= alpha:
            continue
        who = "they" if sentences else "subjects who have had an event"
        pace = "faster" if excess > 0 else "slower"
        sentences.append(
            f"In {group.name}, {who} are censored {pace} than the others: {test.observed:.0f} before "
            f"{horizon(tau, group.time_unit)}, where {test.expected:.1f} were expected."
        )
    fact = f"{' '.join(sentences)} The estimates are biased if an event also changes the chance of another."
    for _ in sentences:
        yield finding("censoring_follows_events", "warning", fact, remedy=_remedy(groups))


def _remedy(groups: Sequence[Group]) -> str:
    others = (
        "subjects past whatever ends their follow-up, give that another of the `strategies`, or see with "
        "`dropout` how far the result holds."
    )
    most_events = max(np.bincount(group.cohort.event_subject).max(initial=0) for group in groups)
    if most_events > 1:
        return f"Follow {others}"
    return f"Nobody has a second event: if nobody can, set `first_only`. Otherwise follow {others}"
