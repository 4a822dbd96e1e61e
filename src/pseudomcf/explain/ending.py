"""Where the derivation ended a subject's follow-up, and the row that put it there."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import assert_never

import pandas as pd

from pseudomcf.config.strategies import TERMINAL, WITHDREW
from pseudomcf.derive.limits import Limit
from pseudomcf.explain.case import Case, Row, entry_of, rows_of, same_time
from pseudomcf.explain.listings import unless_after_cutoff
from pseudomcf.explain.model import Entry, Track, number, place
from pseudomcf.units import DAYS_IN


def follow_up_track(case: Case) -> tuple[Track, Entry]:
    """The track, and its entry for the end itself."""
    reason = case.ending["reason"]
    found = _end(case)
    how = "ends in a TERMINAL event" if case.ending["terminal"] else "is CENSORED"
    notes = [f"Follow-up {how} {found.notes[0]}."]
    if reason == WITHDREW:
        notes.append("The subject withdrew.")
    elif reason in case.scope.intercurrent:
        notes.append(f"The reason is the intercurrent event {reason}.")
    end = replace(found, time=case.ending["time"], notes=notes, label="End of follow-up")
    entries = sorted([*_landmarks(case), end], key=lambda entry: entry.day)
    return Track("Follow-up", entries), end


def _end(case: Case) -> Entry:
    """The limit that the derivation names, in words."""
    rule = case.scope.endpoint.confirmation
    limit = Limit(case.ending["limit"])
    match limit:
        case Limit.TERMINAL_EVENT:
            return _of_subject(case, "terminal", "at the time in the subjects file")
        case Limit.END_OF_STUDY:
            return _of_subject(case, "end", "at the end of study")
        case Limit.CUTOFF:
            note = "at the cut-off"
            if case.scope.endpoint.records:
                note += ", which later records show the subject to have reached"
            return _of_subject(case, "cutoff", note)
        case Limit.INTERCURRENT_EVENT:
            (row,) = rows_of(case.own(case.standing.intercurrent, case.ending["reason"]))
            return entry_of(row, "when the intercurrent event takes effect")
        case Limit.FIRST_EVENT:
            return _at_first_event(case)
        case Limit.LAST_RECORD:
            rows = _anchors(case, case.standing.known.records, "terminal")
            return entry_of(rows[-1], "at the last record")
        case Limit.NO_RECORD:
            return Entry(0.0, 0.0, "", ["at time zero, for want of any record"])
        case Limit.LAST_ASSESSMENT:
            rows = _anchors(case, case.standing.known.assessments)
            return entry_of(rows[0], "at the last assessment")
        case Limit.NO_ASSESSMENT:
            return _at_start(case, "at the start, as no assessment in the study follows it")
        case Limit.HORIZON:
            note = f"{number(rule.horizon_days)} days before the cut-off, past which nobody is followed"
            return _moved(_of_subject(case, "cutoff", note), -rule.horizon_days)
        case Limit.BEFORE_LAST_CONFIRMING:
            return _before_last_confirming(case, rule.days)
        case Limit.AFTER_LAST_ASSESSMENT:
            return _after_last_assessment(case, rule.longest_gap or 0.0)
        case Limit.NOTHING_CONFIRMABLE:
            return _at_start(case, "at the start, as no later onset could have been confirmed")
        case _:
            assert_never(limit)


def _anchors(case: Case, table: pd.DataFrame, *order: str) -> list[Row]:
    """The subject's rows at the time from which the end was counted. Any of them stands for all."""
    rows = case.own(table)
    return rows_of(rows[rows["time"] == case.ending["anchor_time"]], *order)


def _at_first_event(case: Case) -> Entry:
    (event,) = case.events.to_dict("records")
    day = (event["time"] - case.scope.origin) * DAYS_IN[case.scope.time_unit]
    source = place(event["file"], map(int, event["rows"].split(", ")))
    return Entry(day, event["time"], source, ["at the first event (`first_only`)"])


def _before_last_confirming(case: Case, days: float) -> Entry:
    visited = case.derived.visited
    assert visited is not None
    row = _anchors(case, case.standing.known.assessments[visited.assessed.may_confirm])[-1]
    note = f"{number(days)} days before the last assessment that may confirm (day {number(row['day'])})"
    return _moved(entry_of(row, note), -days)


def _after_last_assessment(case: Case, days: float) -> Entry:
    rows = _anchors(case, case.standing.known.assessments)
    if not rows:
        note = f"{number(days)} days after the start, as no assessment in the study follows it"
        return _moved(_at_start(case, note), days)
    return _moved(entry_of(rows[0], f"{number(days)} days after the last assessment in the study"), days)


def _moved(entry: Entry, days: float) -> Entry:
    """Only the day moves, since the end takes its time from the derivation."""
    return replace(entry, day=entry.day + days)


def _at_start(case: Case, note: str) -> Entry:
    return Entry(0.0, case.scope.origin, "", [note])


def _of_subject(case: Case, kind: str, note: str) -> Entry:
    subject = case.subject
    source = "`cutoff`" if kind == "cutoff" else place(subject["file"], [subject["row"]])
    return Entry(subject[f"{kind}_day"], subject[f"{kind}_time"], source, [note])


def _landmarks(case: Case) -> Iterator[Entry]:
    settings = case.scope.subjects
    if not case.scope.endpoint.records:
        if not math.isnan(case.subject["end_day"]):
            yield _landmark(case, "end", f"End of study ({settings.end})")
        if not math.isnan(case.subject["terminal_day"]):
            yield _terminal_event(case)
    if case.scope.cutoff:
        yield _landmark(case, "cutoff", "Cut-off")


def _landmark(case: Case, kind: str, label: str) -> Entry:
    entry = _of_subject(case, kind, f"{label}.")
    entry.label = label
    return unless_after_cutoff(case, entry)


def _terminal_event(case: Case) -> Entry:
    terminal = case.scope.subjects.terminal
    label = terminal.label if terminal else None
    entry = _landmark(case, "terminal", label or "Terminal event")
    counted = case.ending["reason"] == TERMINAL and same_time(entry.time, case.ending["time"])
    if entry.mark != "unused" and not counted:
        entry.set_unused(f"Not counted: {_why_no_terminal(case)}.")
    return entry


def _why_no_terminal(case: Case) -> str:
    causes = {
        "terminal_after_end": "after the end of study",
        "terminal_after_intercurrent": "an intercurrent event had ended follow-up",
        "late_terminal": "too long after the last assessment (`terminal_within`)",
        "terminal_after_horizon": "too near the cut-off, where survivors are no longer followed",
    }
    return next((text for kind, text in causes.items() if case.has_finding(kind)), "follow-up had ended")
