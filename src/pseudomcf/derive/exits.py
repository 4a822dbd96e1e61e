"""Where follow-up ends when events are found at visits. Everything here is an array, with NaN for "none"."""

from typing import NamedTuple

import numpy as np

from pseudomcf.arrays import Flags, Floats, Indices
from pseudomcf.config.progression import Confirmation
from pseudomcf.derive.limits import Limit
from pseudomcf.derive.times import DAY_ROUNDING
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
        after_the_end = self.terminal_time > self.end_time * SAME_TIME
        return ~np.isnan(self.terminal_time) & ~after_the_end


class Assessed(NamedTuple):
    """The assessments of all components, in any order; `subject` numbers the subjects from 0."""

    subject: Indices
    day: Floats
    time: Floats
    may_confirm: Flags

    def in_study(self, exits: Exits) -> Flags:
        """After the start, and on or before the subject's end."""
        after_the_end = self.time > exits.end_time[self.subject] * SAME_TIME
        return (self.day > 0) & ~after_the_end

    def latest(self, values: Floats, chosen: Flags, subjects: int) -> Floats:
        """Each subject's greatest value among the chosen assessments."""
        found = np.full(subjects, -np.inf)
        np.maximum.at(found, self.subject[chosen], values[chosen])
        return np.where(found > -np.inf, found, np.nan)


class Clock(NamedTuple):
    origin: float = 0.0  # the time of the start day
    unit: float = 1.0  # in days
    event_times: Floats = np.empty(0)  # sorted

    def shift(self, time: Floats, days: float) -> Floats:
        """So many days later, but not before the start. What is an event's time but for rounding is that."""
        moved = np.round(time * self.unit + days, 6) / self.unit
        margin = DAY_ROUNDING / self.unit
        event_times = np.append(self.event_times, np.inf)
        next_event = event_times[np.searchsorted(self.event_times, moved - margin)]
        moved = np.where(next_event <= moved + margin, next_event, moved)
        return np.maximum(moved, self.origin)

    def has_run(self, time: Floats, days: float) -> Flags:
        """Whether so many days lie between the start and the time."""
        return (time - self.origin) * self.unit >= days - DAY_ROUNDING


class VisitFollowUp(NamedTuple):
    time: Floats
    terminal: Flags
    limit: Indices  # the `Limit` that set the time
    anchor_time: Floats
    last_assessment: Floats  # in the study
    unseen: Floats  # days from the last assessment to a terminal event, counted or not
    too_late: Flags  # a terminal event that `terminal_within` left out
    horizon: Floats


def days_unseen(assessed: Assessed, exits: Exits) -> Floats:
    """The days to a terminal event from the last assessment in the study, or else from the start."""
    last_day = assessed.latest(assessed.day, assessed.in_study(exits), len(exits.end_time))
    return np.where(exits.died, exits.terminal_day - np.nan_to_num(last_day), np.nan)


def visit_follow_up(assessed: Assessed, exits: Exits, rule: Confirmation, clock: Clock) -> VisitFollowUp:
    """Up to a terminal event, or else as far as `rule.follow_up` says."""
    followed = _to_last_assessment(assessed, exits, rule, clock)
    if not rule.confirmable:
        return followed
    followed = _while_confirmable(followed, assessed, exits, rule, clock)
    return _up_to_horizon(followed, exits, rule, clock)


def _to_last_assessment(assessed: Assessed, exits: Exits, rule: Confirmation, clock: Clock) -> VisitFollowUp:
    subjects = len(exits.end_time)
    last = assessed.latest(assessed.time, assessed.in_study(exits), subjects)
    unseen = days_unseen(assessed, exits)
    longest_gap = np.inf if rule.longest_gap is None else rule.longest_gap
    too_late = unseen > longest_gap + DAY_ROUNDING
    terminal = exits.died & ~too_late

    cases = [terminal, np.isnan(last)]
    return VisitFollowUp(
        time=np.select(cases, [exits.terminal_time, clock.origin], last),
        terminal=terminal,
        limit=np.select(cases, [Limit.TERMINAL_EVENT, Limit.NO_ASSESSMENT], Limit.LAST_ASSESSMENT),
        anchor_time=last,
        last_assessment=last,
        unseen=unseen,
        too_late=too_late,
        horizon=np.full(subjects, np.nan),
    )


def _while_confirmable(
    followed: VisitFollowUp, assessed: Assessed, exits: Exits, rule: Confirmation, clock: Clock
) -> VisitFollowUp:
    """Censor at the last onset that could have been confirmed, or at the subject's end if that is earlier."""
    usable = assessed.may_confirm
    if not rule.after_end:
        usable = usable & assessed.in_study(exits)
    last_confirming = assessed.latest(assessed.time, usable, len(exits.end_time))
    last_onset = clock.shift(np.nan_to_num(last_confirming), -rule.days)
    # Whoever died too late to count was last known to be followed `terminal_within` after their assessment.
    end = np.where(followed.too_late, clock.shift(followed.time, rule.longest_gap or 0.0), exits.end_time)
    time = np.fmin(end, last_onset)

    could_confirm = (last_confirming > clock.origin) & clock.has_run(last_confirming, rule.days)
    by_confirmation = could_confirm & (last_onset <= time)
    limit = np.select(
        [by_confirmation, time <= clock.origin, followed.too_late],
        [Limit.BEFORE_LAST_CONFIRMING, Limit.NOTHING_CONFIRMABLE, Limit.AFTER_LAST_ASSESSMENT],
        Limit.END_OF_STUDY,
    )
    anchor_time = np.where(by_confirmation, last_confirming, followed.last_assessment)

    # A withdrawer whose onsets are imputed needs no confirmation.
    stands = followed.terminal | (exits.withdrew & rule.impute_withdrawn)
    return followed._replace(
        time=np.where(stands, followed.time, time),
        limit=np.where(stands, followed.limit, limit),
        anchor_time=np.where(stands, followed.anchor_time, anchor_time),
    )


def _up_to_horizon(followed: VisitFollowUp, exits: Exits, rule: Confirmation, clock: Clock) -> VisitFollowUp:
    """A death is known at once, while survivors are censored back in time: the horizon treats both alike."""
    horizon = clock.shift(exits.cutoff_time, -rule.horizon_days)
    terminal = followed.terminal & ~(followed.time > horizon)
    at_horizon = ~terminal & (followed.time >= horizon)
    started_in_time = clock.has_run(exits.cutoff_time, rule.horizon_days)
    limit = np.select(
        [at_horizon & started_in_time, followed.time > horizon],
        [Limit.HORIZON, Limit.NOTHING_CONFIRMABLE],
        followed.limit,
    )
    return followed._replace(
        time=np.fmin(followed.time, horizon), terminal=terminal, limit=limit, horizon=horizon
    )
