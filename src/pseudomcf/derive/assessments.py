"""From one component's assessment rows to its progression events, each pointing to its rows."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats, Indices, sum_by
from pseudomcf.config.progression import Confirmation, Progression
from pseudomcf.derive.progression import DAY_ROUNDING, UNCONFIRMED, Visits, find_onsets, first_of_each


class Rows(NamedTuple):
    """Assessment values in any order; `subject` numbers the subjects from 0."""

    subject: Indices
    day: Floats
    value: Floats
    confirms: Flags


class Relapses(NamedTuple):
    subject: Indices
    day: Floats
    window: float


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
    def merge(cls, rows: Rows) -> Self:
        # Sorting on the value too makes each mean the same to the last bit in any row order.
        order = np.lexsort((rows.value, rows.day, rows.subject))
        subject, day = rows.subject[order], rows.day[order]
        opens = first_of_each(subject) | (np.diff(day, prepend=-np.inf) != 0)
        merged, bounds = np.cumsum(opens) - 1, np.append(np.flatnonzero(opens), len(order))
        count = len(bounds) - 1
        mean = sum_by(merged, rows.value[order], count) / np.diff(bounds)
        confirms = np.bincount(merged[rows.confirms[order]], minlength=count) > 0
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
    stop, present = first + count, count > 0
    value = np.full(subjects, np.nan)
    if rule == "mean":
        value[present] = sum_by(days.subject[before], days.value[before], subjects)[present] / count[present]
        return Baselines(value, first, stop)
    value[present] = days.value[stop[present] - 1]
    return Baselines(value, stop - present, stop)


def find_progressions(
    days: Days,
    baselines: Baselines,
    withdrew: Flags,
    relapses: Relapses | None,
    rule: Progression,
    confirmation: Confirmation,
) -> pd.DataFrame:
    """Events sorted by subject and day. Besides values, the columns hold positions in `days`."""
    later = np.flatnonzero(days.day > 0)
    subject, day = days.subject[later], days.day[later]
    may_confirm = days.confirms[later]
    if relapses is not None:
        may_confirm = may_confirm & ~follows_relapse(subject, day, relapses)
    visits = Visits(subject, day, days.value[later], may_confirm)
    imputable = withdrew & confirmation.impute_withdrawn
    found = find_onsets(visits, baselines.value, imputable, rule, confirmation.days, confirmation.repeat)

    onset, previous = later[found.onset], later[found.previous]
    owner, from_baseline = days.subject[onset], found.previous < 0
    events = {
        "subject": owner,
        "onset": onset,
        "confirmation": np.where(found.confirmation == UNCONFIRMED, UNCONFIRMED, later[found.confirmation]),
        "reference_first": np.where(from_baseline, baselines.first[owner], previous),
        "reference_stop": np.where(from_baseline, baselines.stop[owner], previous + 1),
        "reference_value": np.where(from_baseline, baselines.value[owner], days.value[previous]),
    }
    return pd.DataFrame(events).sort_values("onset", ignore_index=True)


def follows_relapse(subject: Indices, day: Floats, relapses: Relapses) -> Flags:
    """Whether each visit falls 0 to `window` days after one of its subject's relapses."""
    owner, when = np.concatenate([relapses.subject, subject]), np.concatenate([relapses.day, day])
    order = np.lexsort((when, owner))  # stable, so a relapse precedes a visit of the same day
    owner, when, is_relapse = owner[order], when[order], order < len(relapses.subject)
    latest = np.maximum.accumulate(np.where(is_relapse, np.arange(len(order)), 0))
    blocked = np.empty(len(order), dtype=bool)
    blocked[order] = (
        is_relapse[latest]
        & (owner[latest] == owner)
        & (when - when[latest] <= relapses.window + DAY_ROUNDING)
    )
    return blocked[len(relapses.subject) :]
