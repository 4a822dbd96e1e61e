"""The follow-up table of a `components` endpoint, and the review of what it leaves out."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats, Indices
from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.progression import Confirmation
from pseudomcf.derive.assessments import Relapses, follows_relapse
from pseudomcf.derive.exits import Assessed, Clock, Exits, FollowUp, visit_follow_up
from pseudomcf.ingest.tables import EndpointData
from pseudomcf.review import findings
from pseudomcf.units import DAYS_IN, SAME_TIME


class Followed(NamedTuple):
    table: pd.DataFrame  # time, terminal and at_horizon, indexed like the subjects
    unshortened: pd.Series  # the time without `confirmable` and `terminal_within`
    reviews: list[pd.DataFrame]


def component_follow_up(
    endpoint: Endpoint, data: EndpointData, subjects: pd.DataFrame, origin: float
) -> Followed:
    """`subjects` is indexed by subject, and all tables stand at the cut-off."""
    exits, listed = exits_of(subjects), subjects.reset_index()
    message = "Terminal events after `subjects.end` were left out, and those subjects censored."
    after_end = listed[~np.isnan(exits.terminal_time) & ~exits.died]
    reviews = [findings("terminal_after_end", "warning", message, after_end)]
    time, terminal = np.where(exits.died, exits.terminal_time, exits.end_time), exits.died
    unshortened, at_horizon = time, np.zeros_like(terminal)
    if endpoint.has_progression:
        rule = endpoint.confirmation
        found = visit_follow_up(
            assessed_of(data, subjects, rule), exits, rule, clock_of(data, subjects, origin)
        )
        unshortened = np.where(exits.died, time, np.nan_to_num(found.last_assessment, nan=origin))
        time, terminal = found.time, found.terminal
        at_horizon = ~terminal & (time >= found.horizon)
        reviews += _review(found, exits.died, unshortened, rule, listed)
    table = pd.DataFrame({"time": time, "terminal": terminal, "at_horizon": at_horizon}, index=subjects.index)
    return Followed(table, pd.Series(unshortened, index=subjects.index), reviews)


def exits_of(subjects: pd.DataFrame) -> Exits:
    return Exits(*(subjects[name].to_numpy() for name in Exits._fields))


def assessed_of(data: EndpointData, subjects: pd.DataFrame, rule: Confirmation) -> Assessed:
    def codes(rows: pd.DataFrame) -> Indices:
        return subjects.index.get_indexer(pd.Index(rows["subject"]))

    rows = data.assessments
    subject, day, may_confirm = codes(rows), rows["day"].to_numpy(), rows["confirms"].to_numpy()
    if rule.relapses and rule.follow_up == "confirmable":
        relapses = Relapses(codes(data.relapses), data.relapses["day"].to_numpy(), rule.relapses.days)
        may_confirm = may_confirm & ~follows_relapse(subject, day, relapses)
    return Assessed(subject, day, rows["time"].to_numpy(), may_confirm)


def clock_of(data: EndpointData, subjects: pd.DataFrame, origin: float) -> Clock:
    """The tables give every time in days too, which shows their unit."""
    days, times = (
        np.concatenate([data.assessments[kind], subjects[f"terminal_{kind}"], subjects[f"cutoff_{kind}"]])
        for kind in ("day", "time")
    )
    day, time = np.nanmax(days, initial=0), np.nanmax(times, initial=0)
    unit = min(DAYS_IN.values(), key=lambda unit: abs(origin * unit - 1 if origin else time * unit - day))
    return Clock(origin, unit, np.sort(pd.unique(np.append(times[days >= 0], data.occurrences["time"]))))


def _review(
    found: FollowUp, died: Flags, unshortened: Floats, rule: Confirmation, listed: pd.DataFrame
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
            f"Terminal events less than {rule.days + (rule.longest_gap or 0):g} days before the cut-off were "
            "left out, since other subjects are not followed that far.",
        ),
        "unconfirmable_follow_up": (
            ~died & (found.time < unshortened),
            "Follow-up was ended before the last assessment, while an onset could still be confirmed.",
        ),
    }
    return [findings(kind, "note", message, listed[chosen]) for kind, (chosen, message) in notes.items()]


def exit_time(subjects: pd.DataFrame) -> pd.Series:
    """The earlier of each subject's end and terminal event."""
    return subjects[["end_time", "terminal_time"]].min(axis="columns")


def is_after(rows: pd.DataFrame, limit: pd.Series) -> pd.Series:
    """Whether each row follows its subject's limit; never, where the limit is missing."""
    return rows["time"] > limit.reindex(rows["subject"]).to_numpy() * SAME_TIME


def up_to_exit(events: pd.DataFrame, follow_up: pd.DataFrame) -> pd.DataFrame:
    """An event at the last instant may exceed it by rounding, when the two came in different units."""
    exit_time = follow_up["time"].reindex(events["subject"]).to_numpy()
    return events.assign(time=np.minimum(events["time"], exit_time))
