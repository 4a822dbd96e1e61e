"""Confirmed progression on one scale, for all subjects at once."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pseudomcf.arrays import Flags, Floats, Indices
from pseudomcf.config.progression import Progression

# 5.5 to 6.6 is exactly 20%, and must stay so in binary. No scale is measured this finely.
_ROUNDING = 1e-9
# Days converted from another unit are rounded to six decimals.
DAY_ROUNDING = 2e-6

UNCONFIRMED = -1


@dataclass(frozen=True)
class Visits:
    """One value for each subject and day after time zero, sorted by subject and then day."""

    subject: Indices
    day: Floats
    value: Floats
    may_confirm: Flags


class Onsets(NamedTuple):
    """Events, as positions in the visits."""

    onset: Indices
    confirmation: Indices  # UNCONFIRMED where imputed after withdrawal
    previous: Indices  # the onset that is this one's reference, or -1 for the baseline


def is_worse(value: Floats, reference: Floats, rule: Progression) -> Flags:
    """False where the reference is missing."""
    if rule.percent is not None:
        needed = np.abs(reference) * rule.percent / 100
    else:
        needed = np.full(len(reference), rule.change)
        for step in sorted(rule.steps, key=lambda step: step.above):
            needed[reference > step.above + _ROUNDING] = step.change
    change = value - reference if rule.worse == "higher" else reference - value
    # Any percentage of a reference of 0 is 0, and no change is not a worsening.
    worse: Flags = (change >= needed * (1 - _ROUNDING)) & (change > 0)
    return worse


def find_onsets(
    visits: Visits, baseline: Floats, imputable: Flags, rule: Progression, days: float, repeat: bool
) -> Onsets:
    """`baseline` and `imputable` have one entry a subject. Each pass finds every subject's next event."""
    reference = baseline.copy()
    latest = np.full(len(baseline), -1)
    searched = np.arange(len(visits.subject))
    passes = []
    while True:
        onset, confirmation = _next_onsets(visits, searched, reference, imputable, rule, days)
        subject = visits.subject[onset]
        passes.append((onset, confirmation, latest[subject]))
        if not repeat or not onset.size:
            return Onsets(*(np.concatenate(part) for part in zip(*passes, strict=True)))
        reference[subject], latest[subject] = visits.value[onset], onset
        resume_after = np.full(len(baseline), len(visits.subject))
        resume_after[subject] = onset
        searched = searched[searched > resume_after[visits.subject[searched]]]


def _next_onsets(
    visits: Visits, searched: Indices, reference: Floats, imputable: Flags, rule: Progression, days: float
) -> tuple[Indices, Indices]:
    """Only the first of a run of worse values can be the onset: what confirms a later one confirms it too."""
    worse = searched[is_worse(visits.value[searched], reference[visits.subject[searched]], rule)]
    subject = visits.subject[worse]
    opens_run = (np.diff(worse, prepend=-2) > 1) | first_of_each(subject)
    run, onset = np.cumsum(opens_run) - 1, worse[opens_run]

    waited = visits.day[worse] - visits.day[onset[run]]
    confirms = np.flatnonzero(visits.may_confirm[worse] & ~opens_run & (waited >= days - DAY_ROUNDING))
    confirms = confirms[first_of_each(run[confirms])]
    confirmation = np.full(len(onset), UNCONFIRMED)
    confirmation[run[confirms]] = worse[confirms]

    counts = confirmation != UNCONFIRMED
    is_last_visit = np.append(visits.subject, -1)[worse + 1] != subject
    counts[run[is_last_visit & imputable[subject]]] = True
    onset, confirmation = onset[counts], confirmation[counts]
    first = first_of_each(visits.subject[onset])
    return onset[first], confirmation[first]


def first_of_each(sorted_codes: Indices) -> Flags:
    first: Flags = np.diff(sorted_codes, prepend=-1) != 0
    return first
