"""Where follow-up ends when events are found at visits. Everything here is an array, with NaN for "none"."""

from typing import NamedTuple

import numpy as np

from pseudomcf.arrays import Flags, Floats, Indices
from pseudomcf.config.progression import Confirmation
from pseudomcf.derive.progression import DAY_ROUNDING
from pseudomcf.units import SAME_TIME


class Exits(NamedTuple):
    """For each subject, as things stood at the cut-off. The names are those of the subjects table."""

    end_time: Floats
    terminal_time: Floats
    terminal_day: Floats
    cutoff_time: Floats
    withdrew: Flags

    @property
    def died(self) -> Flags:
        """Whether a terminal event came on or before the end."""
        return ~np.isnan(self.terminal_time) & ~(self.terminal_time > self.end_time * SAME_TIME)


class Assessed(NamedTuple):
    """The assessments of all components, in any order; `subject` numbers the subjects from 0."""

    subject: Indices
    day: Floats
    time: Floats
    may_confirm: Flags


class Clock(NamedTuple):
    origin: float = 0.0  # the time of the start day
    unit: float = 1.0  # in days
    event_times: Floats = np.empty(0)  # sorted

    def shift(self, time: Floats, days: float) -> Floats:
        """So many days later, but not before the start. What is an event's time but for rounding is that."""
        moved, margin = np.round(time * self.unit + days, 6) / self.unit, DAY_ROUNDING / self.unit
        near = np.append(self.event_times, np.inf)[np.searchsorted(self.event_times, moved - margin)]
        return np.maximum(np.where(near <= moved + margin, near, moved), self.origin)


class FollowUp(NamedTuple):
    time: Floats
    terminal: Flags
    last_assessment: Floats  # after the start, and on or before the end
    unseen: Floats  # days from the last assessment to a terminal event, counted or not
    too_late: Flags  # a terminal event that `terminal_within` left out
    horizon: Floats


def visit_follow_up(assessed: Assessed, exits: Exits, rule: Confirmation, clock: Clock) -> FollowUp:
    """Up to a terminal event, or else as far as `rule.follow_up` says."""

    def latest(values: Floats, chosen: Flags) -> Floats:
        found = np.full(len(exits.end_time), -np.inf)
        np.maximum.at(found, assessed.subject[chosen], values[chosen])
        return np.where(found > -np.inf, found, np.nan)

    in_study = (assessed.day > 0) & ~(assessed.time > exits.end_time[assessed.subject] * SAME_TIME)
    last = latest(assessed.time, in_study)
    time = np.where(np.isnan(last), clock.origin, last)
    unseen = np.where(exits.died, exits.terminal_day - np.nan_to_num(latest(assessed.day, in_study)), np.nan)
    too_late = unseen > (np.inf if rule.longest_gap is None else rule.longest_gap + DAY_ROUNDING)
    terminal = exits.died & ~too_late
    if rule.follow_up != "confirmable":
        time = np.where(terminal, exits.terminal_time, time)
        return FollowUp(time, terminal, last, unseen, too_late, np.full(len(time), np.nan))

    gap = rule.longest_gap or 0.0
    confirming = latest(assessed.time, assessed.may_confirm & (in_study | rule.after_end))
    end = np.where(too_late, clock.shift(time, gap), exits.end_time)
    confirmable = np.fmin(end, clock.shift(np.nan_to_num(confirming), -rule.days))
    time = np.where(exits.withdrew & rule.impute_withdrawn, time, confirmable)
    time = np.where(terminal, exits.terminal_time, time)
    # A death is known at once, while survivors are censored back in time: the horizon treats both alike.
    horizon = clock.shift(exits.cutoff_time, -rule.days - gap)
    return FollowUp(np.fmin(time, horizon), terminal & ~(time > horizon), last, unseen, too_late, horizon)
