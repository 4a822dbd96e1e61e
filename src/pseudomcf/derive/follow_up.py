"""The follow-up of a `components` endpoint, and the review of what it leaves out."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.progression import Confirmation
from pseudomcf.derive.assessments import RelapseWindows, follows_relapse
from pseudomcf.derive.exits import Assessed, Clock, Exits, VisitFollowUp, visit_follow_up
from pseudomcf.derive.limits import Limit
from pseudomcf.derive.times import subject_codes
from pseudomcf.ingest.tables import EndpointData
from pseudomcf.review import findings
from pseudomcf.units import DAYS_IN


class Visited(NamedTuple):
    """A follow-up by visits, with what it was found from. `assessed` goes with the known assessments."""

    assessed: Assessed
    exits: Exits
    clock: Clock
    found: VisitFollowUp


class Followed(NamedTuple):
    table: pd.DataFrame  # time, terminal, limit, anchor_time and at_horizon, indexed like the subjects
    unshortened: pd.Series  # the time without `confirmable` and `terminal_within`
    reviews: list[pd.DataFrame]
    visited: Visited | None = None


def component_follow_up(
    endpoint: Endpoint, data: EndpointData, subjects: pd.DataFrame, origin: float
) -> Followed:
    """`subjects` is indexed by subject, and all tables stand at the cut-off."""
    if endpoint.has_progression:
        return _by_visits(endpoint.confirmation, data, subjects, origin)
    return _to_the_exit(subjects)


def _to_the_exit(subjects: pd.DataFrame) -> Followed:
    exits = exits_of(subjects)
    limit = np.select(
        [exits.died, subjects["end_is_cutoff"]], [Limit.TERMINAL_EVENT, Limit.CUTOFF], Limit.END_OF_STUDY
    )
    columns = {
        "time": np.where(exits.died, exits.terminal_time, exits.end_time),
        "terminal": exits.died,
        "limit": limit,
        "anchor_time": np.nan,
        "at_horizon": False,
    }
    table = pd.DataFrame(columns, index=subjects.index)
    return Followed(table, table["time"], [_review_terminal_after_end(exits, subjects.reset_index())])


def _by_visits(rule: Confirmation, data: EndpointData, subjects: pd.DataFrame, origin: float) -> Followed:
    assessed = _assessed_of(data, subjects, rule)
    exits = exits_of(subjects)
    clock = _clock_of(data, subjects, origin)
    found = visit_follow_up(assessed, exits, rule, clock)
    columns = {
        "time": found.time,
        "terminal": found.terminal,
        "limit": found.limit,
        "anchor_time": found.anchor_time,
        "at_horizon": ~found.terminal & (found.time >= found.horizon),
    }
    last_seen = np.nan_to_num(found.last_assessment, nan=origin)
    unshortened = np.where(exits.died, exits.terminal_time, last_seen)
    listed = subjects.reset_index()
    return Followed(
        pd.DataFrame(columns, index=subjects.index),
        pd.Series(unshortened, index=subjects.index),
        [_review_terminal_after_end(exits, listed), *_review(found, exits.died, unshortened, rule, listed)],
        Visited(assessed, exits, clock, found),
    )


def exits_of(subjects: pd.DataFrame) -> Exits:
    return Exits(*(subjects[name].to_numpy() for name in Exits._fields))


def _assessed_of(data: EndpointData, subjects: pd.DataFrame, rule: Confirmation) -> Assessed:
    rows = data.assessments
    subject = subject_codes(rows, subjects)
    day = rows["day"].to_numpy()
    may_confirm = rows["confirms"].to_numpy()
    if rule.relapses and rule.confirmable:
        relapses = RelapseWindows(
            subject_codes(data.relapses, subjects), data.relapses["day"].to_numpy(), rule.relapses.days
        )
        may_confirm = may_confirm & ~follows_relapse(subject, day, relapses)
    return Assessed(subject, day, rows["time"].to_numpy(), may_confirm)


def _clock_of(data: EndpointData, subjects: pd.DataFrame, origin: float) -> Clock:
    days = np.concatenate([data.assessments["day"], subjects["terminal_day"], subjects["cutoff_day"]])
    times = np.concatenate([data.assessments["time"], subjects["terminal_time"], subjects["cutoff_time"]])
    event_times = pd.unique(np.append(times[days >= 0], data.occurrences["time"]))
    # The tables do not name their unit, but one length that is known both as a time and in days shows it.
    if origin:
        unit = _unit_of(time=origin, days=1)
    else:
        unit = _unit_of(time=np.nanmax(times, initial=0), days=np.nanmax(days, initial=0))
    return Clock(origin, unit, np.sort(event_times))


def _unit_of(time: float, days: float) -> float:
    return min(DAYS_IN.values(), key=lambda unit: abs(time * unit - days))


def _review_terminal_after_end(exits: Exits, listed: pd.DataFrame) -> pd.DataFrame:
    after_end = ~np.isnan(exits.terminal_time) & ~exits.died
    fact = "Terminal events after the subject's end of follow-up were left out, and those subjects censored."
    remedy = "If events were recorded until then, let `subjects.end` reach them; else test with `dropout`."
    return findings("terminal_after_end", "warning", fact, listed[after_end], remedy=remedy)


def _review(
    found: VisitFollowUp, died: Flags, unshortened: Floats, rule: Confirmation, listed: pd.DataFrame
) -> list[pd.DataFrame]:
    notes = {
        "no_later_assessment": (
            np.isnan(found.last_assessment) & (~died | found.too_late),
            "Subjects with no assessment after baseline were censored at the start.",
        ),
        "late_terminal": (
            found.too_late,
            f"Terminal events more than {rule.longest_gap or 0:g} days after the last assessment were left "
            "out, and those subjects censored.",
        ),
        "terminal_after_horizon": (
            died & ~found.too_late & ~found.terminal,
            f"Terminal events less than {rule.horizon_days:g} days before the cut-off were "
            "left out, since other subjects are not followed that far.",
        ),
        "unconfirmable_follow_up": (
            ~died & (found.time < unshortened),
            "Follow-up was ended before the last assessment, while an onset could still be confirmed.",
        ),
    }
    return [findings(kind, "note", message, listed[chosen]) for kind, (chosen, message) in notes.items()]
