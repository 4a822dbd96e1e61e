"""The search for confirmed progression on one scale, for all subjects at once.

The *run* of an onset is it and the unbroken series of worse visits after it. Its *confirming* visits are
those of the run that may confirm, `days` to `most_days` later. An onset *holds* if it has one, or
is imputed.

For one subject the search is:

1. Take the reference that is due: the baseline at first. If it lies in a relapse, a later visit replaces it.
2. Try each later visit that is worse than the reference as an onset, until one holds.
3. Stop if that is an event and `repeat` is off. Otherwise it, or its confirmation, is due, and 1 follows.

Each pass through these steps serves every subject who is still searching. Positions are as in `ranges`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pseudomcf.arrays import Flags, Floats, Indices, sort_keys
from pseudomcf.config.progression import Confirmation, Progression
from pseudomcf.derive.ranges import NONE, first_flagged, spread, up_to_first
from pseudomcf.derive.times import DAY_ROUNDING

# 5.5 to 6.6 is exactly 20%, and must stay so in binary. No scale is measured this finely.
_ROUNDING = 1e-9

BASELINE = -2  # in place of a position, like NONE


@dataclass(frozen=True)
class Visits:
    """One value for each subject and day, sorted by subject and then day."""

    subject: Indices
    day: Floats
    value: Floats
    may_confirm: Flags
    may_be_reference: Flags
    # A progression is of the kind that `relapses.keep` asks for if its onset and a confirming visit suit it.
    suits_onset: Flags
    suits_confirmation: Flags

    @cached_property
    def keys(self) -> NDArray[np.complex128]:
        return sort_keys(self.subject, self.day)

    def first_after(self, subject: Indices, day: Floats | float) -> Indices:
        """The position of each subject's first visit after a day, or else the one past their last."""
        return np.searchsorted(self.keys, sort_keys(subject, day), "right")


class References(NamedTuple):
    """Each reference that was due, and the one taken instead if it lay in a relapse (or NONE)."""

    subject: Indices
    due: Indices
    taken: Indices

    def take(self, chosen: Flags) -> "References":
        return References._make(column[chosen] for column in self)


class Worsenings(NamedTuple):
    """The worse visits that were tried as onsets. All but the subject, value and flags are positions."""

    subject: Indices
    reference: Indices
    reference_value: Floats
    onset: Indices
    run_stop: Indices
    window_first: Indices  # the visits `days` to `most_days` later, within the run or not
    window_stop: Indices
    confirmation: Indices  # the first confirming visit
    suited_confirmation: Indices  # the first that also suits `relapses.keep`
    late_confirmation: Indices  # for an onset that does not hold, what only `most_days` kept from confirming
    imputed: Flags
    is_event: Flags

    @property
    def holds(self) -> Flags:
        """Confirmed or imputed, of whatever kind."""
        holds: Flags = (self.confirmation != NONE) | self.imputed
        return holds

    def take(self, chosen: Flags | Indices) -> "Worsenings":
        return Worsenings._make(column[chosen] for column in self)


class Search(NamedTuple):
    """All that the search met. Each subject's entries are in the order of time."""

    references: References
    worsenings: Worsenings

    @property
    def events(self) -> Worsenings:
        return self.worsenings.take(self.worsenings.is_event)


def needed_change(reference: Floats, rule: Progression) -> Floats:
    if rule.percent is not None:
        return np.abs(reference) * rule.percent / 100
    needed = np.full(len(reference), rule.change, dtype=float)
    for step in sorted(rule.steps, key=lambda step: step.above):
        needed[reference > step.above + _ROUNDING] = step.change
    return needed


def is_worse(value: Floats, reference: Floats, rule: Progression) -> Flags:
    """False where the reference is missing."""
    needed = needed_change(reference, rule)
    change = value - reference if rule.worse == "higher" else reference - value
    # Any percentage of a reference of 0 is 0, and no change is not a worsening.
    worse: Flags = (change >= needed * (1 - _ROUNDING)) & (change > 0)
    return worse


class _Due(NamedTuple):
    """The subjects who are still searching, each with the reference that is due."""

    subject: Indices
    position: Indices  # or BASELINE
    stands: Flags  # false if it lies in a relapse
    next_visit: Indices


def search(
    visits: Visits,
    baseline: Floats,
    baseline_stands: Flags,
    imputable: Flags,
    rule: Progression,
    confirmation: Confirmation,
) -> Search:
    """The three arrays have one entry a subject."""
    subject = np.flatnonzero(~np.isnan(baseline))
    due = _Due(
        subject,
        position=np.full(len(subject), BASELINE),
        stands=baseline_stands[subject],
        next_visit=visits.first_after(subject, 0.0),
    )
    references = []
    worsenings = []
    while True:
        taken, first, stop = _take_references(visits, due)
        references.append(References(due.subject, due.position, taken))
        value = baseline[due.subject]
        is_visit = taken >= 0
        value[is_visit] = visits.value[taken[is_visit]]

        # `owner` is the place in `due` of each visit's subject.
        owner, later = spread(first, stop)
        worse = is_worse(visits.value[later], value[owner], rule)
        owner = owner[worse]
        may_impute = imputable[due.subject[owner]]
        tried = _try_onsets(
            visits, later[worse], taken[owner], value[owner], stop[owner], may_impute, confirmation
        )
        # The visits after an onset that holds have another reference, so they wait for the next pass.
        tried = tried.take(up_to_first(tried.holds, owner))
        worsenings.append(tried)

        due = _next_due(visits, tried, confirmation)
        if not due.subject.size:
            return _joined(references, worsenings)


def _take_references(visits: Visits, due: _Due) -> tuple[Indices, Indices, Indices]:
    """The reference that each subject takes (or NONE), and the range of their visits after it."""
    stop = visits.first_after(due.subject, np.inf)
    replacement = first_flagged(visits.may_be_reference, due.next_visit, stop)
    after_replacement = np.where(replacement == NONE, stop, replacement + 1)
    taken = np.where(due.stands, due.position, replacement)
    first = np.where(due.stands, due.next_visit, after_replacement)
    return taken, first, stop


def _next_due(visits: Visits, tried: Worsenings, rule: Confirmation) -> _Due:
    goes_on = tried.holds
    if not rule.repeat:
        goes_on = goes_on & ~tried.is_event
    held = tried.take(goes_on)
    if rule.rebaseline == "confirmation":
        last_of_run = held.run_stop - 1
        position = np.where(held.imputed, last_of_run, held.confirmation)
    else:
        position = held.onset
    return _Due(held.subject, position, stands=visits.may_be_reference[position], next_visit=position + 1)


def _joined(references: list[References], worsenings: list[Worsenings]) -> Search:
    """The passes, joined column by column."""
    all_references = References._make(map(np.concatenate, zip(*references, strict=True)))
    all_tried = Worsenings._make(map(np.concatenate, zip(*worsenings, strict=True)))
    return Search(all_references, all_tried.take(np.argsort(all_tried.onset, kind="stable")))


def _run_stops(worse: Indices, subject_stop: Indices) -> Indices:
    """For each worse visit, the position past its run. `worse` is increasing."""
    next_is_worse = np.diff(worse, append=NONE) == 1
    is_subjects_last = worse + 1 == subject_stop
    run_ends = worse[~next_is_worse | is_subjects_last]
    own_run_end: Indices = run_ends[np.searchsorted(run_ends, worse)]  # the first at or after the visit
    return own_run_end + 1


def _try_onsets(
    visits: Visits,
    onset: Indices,
    reference: Indices,
    reference_value: Floats,
    subject_stop: Indices,
    imputable: Flags,
    rule: Confirmation,
) -> Worsenings:
    """`onset` holds every visit that is worse than its subject's reference; the arrays go with it."""
    subject = visits.subject[onset]
    day = visits.day[onset]
    run_stop = _run_stops(onset, subject_stop)
    late_enough = visits.first_after(subject, day + rule.days - DAY_ROUNDING)
    first = np.maximum(late_enough, onset + 1)  # even with `days: 0`, no visit confirms itself
    window_stop = visits.first_after(subject, day + (rule.most_days or np.inf) + DAY_ROUNDING)
    stop = np.minimum(window_stop, run_stop)

    confirmation = first_flagged(visits.may_confirm, first, stop)
    suited = first_flagged(visits.may_confirm & visits.suits_confirmation, first, stop)
    late = first_flagged(visits.may_confirm, window_stop, run_stop)
    worse_to_the_last = run_stop == subject_stop
    imputed = (confirmation == NONE) & imputable & worse_to_the_last
    # The last visit stands in for the confirmation that an imputed event lacks.
    suits = (suited != NONE) | (imputed & visits.suits_confirmation[run_stop - 1])
    return Worsenings(
        subject=subject,
        reference=reference,
        reference_value=reference_value,
        onset=onset,
        run_stop=run_stop,
        window_first=first,
        window_stop=window_stop,
        confirmation=confirmation,
        suited_confirmation=suited,
        late_confirmation=np.where((confirmation != NONE) | imputed, NONE, late),
        imputed=imputed,
        is_event=suits & visits.suits_onset[onset],
    )
