"""The search for confirmed progression on one scale, for all subjects at once.

The *run* of an onset is it and the unbroken series of worse visits after it. Its *confirming* visits are
those of the run that may confirm, `days` to `most_days` later.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pseudomcf.arrays import Flags, Floats, Indices
from pseudomcf.config.progression import Confirmation, Progression

# 5.5 to 6.6 is exactly 20%, and must stay so in binary. No scale is measured this finely.
_ROUNDING = 1e-9
# Days converted from another unit are rounded to six decimals.
DAY_ROUNDING = 2e-6

# In place of a position.
NONE, BASELINE = -1, -2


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


def search(
    visits: Visits,
    baseline: Floats,
    baseline_stands: Flags,
    imputable: Flags,
    rule: Progression,
    confirmation: Confirmation,
) -> Search:
    """The three arrays have one entry a subject. Each pass finds every subject's next onset that holds."""
    subject = np.flatnonzero(~np.isnan(baseline))
    due, stands = np.full(len(subject), BASELINE), baseline_stands[subject]
    start = visits.first_after(subject, 0.0)
    references, worsenings = [], []
    while True:
        stop = visits.first_after(subject, np.inf)
        taken = np.where(stands, due, _first_flagged(visits.may_be_reference, start, stop))
        references.append(References(subject, due, taken))
        start = np.where(stands, start, np.where(taken == NONE, stop, taken + 1))
        value = np.where(taken == BASELINE, baseline[subject], visits.value[np.maximum(taken, 0)])

        owner, position = spread(start, stop)
        worse = is_worse(visits.value[position], value[owner], rule)
        owner, onset = owner[worse], position[worse]
        may_impute = imputable[subject[owner]]
        tried = _try_onsets(visits, onset, taken[owner], value[owner], stop[owner], may_impute, confirmation)
        held_before: Indices = np.cumsum(tried.holds) - tried.holds
        tried = tried.take(held_before == held_before[np.searchsorted(owner, owner)])
        worsenings.append(tried)

        found = tried.take(tried.holds & (confirmation.repeat | ~tried.is_event))
        if not found.onset.size:
            break
        subject, due = found.subject, found.onset
        if confirmation.rebaseline == "confirmation":
            due = np.where(found.imputed, found.run_stop - 1, found.confirmation)
        start, stands = due + 1, visits.may_be_reference[due]
    tried = Worsenings._make(map(np.concatenate, zip(*worsenings, strict=True)))
    return Search(
        References._make(map(np.concatenate, zip(*references, strict=True))),
        tried.take(np.argsort(tried.onset, kind="stable")),
    )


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
    subject, day = visits.subject[onset], visits.day[onset]
    run_ends = onset[(np.diff(onset, append=NONE) != 1) | (onset + 1 == subject_stop)]
    run_stop = run_ends[np.searchsorted(run_ends, onset)] + 1
    first = np.maximum(visits.first_after(subject, day + rule.days - DAY_ROUNDING), onset + 1)
    window_stop = visits.first_after(subject, day + (rule.most_days or np.inf) + DAY_ROUNDING)
    stop = np.minimum(window_stop, run_stop)

    confirmation = _first_flagged(visits.may_confirm, first, stop)
    suited = _first_flagged(visits.may_confirm & visits.suits_confirmation, first, stop)
    imputed = (confirmation == NONE) & imputable & (run_stop == subject_stop)
    late = _first_flagged(visits.may_confirm, window_stop, run_stop)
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


def _first_flagged(flags: Flags, first: Indices, stop: Indices) -> Indices:
    """The first position in each range whose flag is set, or NONE."""
    flagged = np.flatnonzero(np.append(flags, True))
    found = flagged[np.searchsorted(flagged, first)]
    return np.where(found < stop, found, NONE)


def spread(first: Indices, stop: Indices) -> tuple[Indices, Indices]:
    """Every position of the ranges from `first` up to `stop`, after the number of its range."""
    length = stop - first
    owner = np.repeat(np.arange(len(first)), length)
    return owner, np.arange(len(owner)) + (first - (np.cumsum(length) - length))[owner]


def sort_keys(subject: Indices, day: Floats | float) -> NDArray[np.complex128]:
    """NumPy orders complex numbers by the real part and then the imaginary: here by subject and then day."""
    keys = subject.astype(np.complex128)
    keys.imag = day
    return keys


def first_of_each(sorted_codes: Indices) -> Flags:
    first: Flags = np.diff(sorted_codes, prepend=-1) != 0
    return first
