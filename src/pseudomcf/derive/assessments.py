"""From one component's assessment rows and the relapses to its progression events."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from pseudomcf.arrays import Flags, Floats, Indices, sort_keys, sum_by
from pseudomcf.config.progression import Confirmation, Progression
from pseudomcf.derive.progression import Search, Visits, search
from pseudomcf.derive.ranges import NONE, first_of_each, value_at
from pseudomcf.derive.times import DAY_ROUNDING


class AssessmentRows(NamedTuple):
    """Assessment values in any order; `subject` numbers the subjects from 0."""

    subject: Indices
    day: Floats
    value: Floats
    confirms: Flags


class RelapseWindows(NamedTuple):
    subject: Indices
    day: Floats
    window: float

    def near(self, subject: Indices, day: Floats, before: float, after: float) -> Indices:
        """Each subject's latest relapse from `before` days before a day to `after` days after, or NONE."""
        order = np.lexsort((self.day, self.subject))
        keys = sort_keys(self.subject[order], self.day[order])
        period_end = sort_keys(subject, day + after + DAY_ROUNDING)
        # The last relapse that sorts before the period's end. It may be an earlier subject's, or too old.
        sorting_before = np.searchsorted(keys, period_end)
        latest = np.append(NONE, order)[sorting_before]
        is_own = np.append(self.subject, NONE)[latest] == subject
        is_recent = day - value_at(self.day, latest) <= before + DAY_ROUNDING
        return np.where(is_own & is_recent, latest, NONE)


@dataclass(frozen=True)
class Days:
    """Rows merged to one mean for each subject and day, sorted by both."""

    subject: Indices
    day: Floats
    value: Floats
    confirms: Flags
    order: Indices  # the rows, sorted
    bounds: Indices  # day k is made of order[bounds[k]:bounds[k + 1]]

    @classmethod
    def merge(cls, rows: AssessmentRows) -> Self:
        # Sorting on the value too makes each mean the same to the last bit in any row order.
        order = np.lexsort((rows.value, rows.day, rows.subject))
        subject = rows.subject[order]
        day = rows.day[order]
        opens = first_of_each(subject) | (np.diff(day, prepend=-np.inf) != 0)
        bounds = np.append(np.flatnonzero(opens), len(order))
        day_of_row = np.cumsum(opens) - 1
        count = len(bounds) - 1
        mean = sum_by(day_of_row, rows.value[order], count) / np.diff(bounds)
        confirms = np.bincount(day_of_row[rows.confirms[order]], minlength=count) > 0  # if any row does
        return cls(subject[opens], day[opens], mean, confirms, order, bounds)

    def first_row(self, days: Indices) -> Indices:
        return self.order[self.bounds[days]]


class Baselines(NamedTuple):
    """For each subject: the value (NaN without one), and the days from `first` up to `stop` behind it."""

    value: Floats
    first: Indices
    stop: Indices


def find_baselines(days: Days, subjects: int, rule: str) -> Baselines:
    """The `last` daily value on or before time zero, or the `mean` of them all."""
    before = days.day <= 0
    count = np.bincount(days.subject[before], minlength=subjects)
    first = np.searchsorted(days.subject, np.arange(subjects))
    stop = first + count
    present = count > 0
    value = np.full(subjects, np.nan)
    if rule == "mean":
        total = sum_by(days.subject[before], days.value[before], subjects)
        value[present] = total[present] / count[present]
        return Baselines(value, first, stop)
    last = np.where(present, stop - 1, stop)  # without a baseline, the range is empty
    value[present] = days.value[last[present]]
    return Baselines(value, last, stop)


def baseline_days(days: Days, subjects: int) -> Floats:
    """Under any rule, a baseline dates from the last assessment up to time zero, or else from time zero."""
    last = find_baselines(days, subjects, "last")
    present = last.first < last.stop
    day = np.zeros(subjects)
    day[present] = days.day[last.first[present]]
    return day


def find_progressions(
    days: Days,
    baselines: Baselines,
    withdrew: Flags,
    relapses: RelapseWindows | None,
    rule: Progression,
    confirmation: Confirmation,
) -> Search:
    """Positions in the result are those of `days`."""
    subjects = len(withdrew)
    settings = confirmation.relapses
    stands = np.ones(subjects, dtype=bool)
    if relapses is not None and settings is not None and settings.not_reference:
        stands = ~follows_relapse(np.arange(subjects), baseline_days(days, subjects), relapses)
    imputable = withdrew & confirmation.impute_withdrawn
    visits = _visits(days, relapses, confirmation)
    return search(visits, baselines.value, stands, imputable, rule, confirmation)


def _visits(days: Days, relapses: RelapseWindows | None, confirmation: Confirmation) -> Visits:
    """The days, with what the relapses leave each of them fit for."""
    settings = confirmation.relapses
    every = np.ones(len(days.day), dtype=bool)
    if relapses is None or settings is None:
        return Visits(days.subject, days.day, days.value, days.confirms, every, every, every)

    @cache  # periods often coincide
    def clear(before: float, after: float) -> Flags:
        found: Flags = relapses.near(days.subject, days.day, before, after) == NONE
        return found

    recovered = ~follows_relapse(days.subject, days.day, relapses)
    suits_onset = every
    suits_confirmation = every
    if settings.keep == "associated":
        suits_onset = ~clear(settings.associated_days, 0)
    elif settings.keep == "independent":
        suits_onset = clear(settings.associated_days, 0) & clear(*settings.clear_of_onset)
        suits_confirmation = clear(*settings.clear_of_confirmation)
    return Visits(
        days.subject,
        days.day,
        days.value,
        may_confirm=days.confirms & recovered,
        may_be_reference=recovered if settings.not_reference else every,
        suits_onset=suits_onset,
        suits_confirmation=suits_confirmation,
    )


def follows_relapse(subject: Indices, day: Floats, relapses: RelapseWindows) -> Flags:
    """Whether each visit falls 0 to `window` days after one of its subject's relapses."""
    follows: Flags = relapses.near(subject, day, relapses.window, 0) != NONE
    return follows
