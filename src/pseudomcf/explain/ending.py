"""Where the derivation ended a subject's follow-up, and the row that put it there."""

import math
from collections.abc import Iterator
from dataclasses import replace

from pseudomcf.config.strategies import TERMINAL, WITHDREW
from pseudomcf.derive.follow_up import assessed_of
from pseudomcf.explain.case import Case, entry_of, rows_of, same_time
from pseudomcf.explain.listings import unless_after_cutoff
from pseudomcf.explain.model import Entry, Track, number, place
from pseudomcf.units import DAYS_IN


def follow_up_track(case: Case) -> tuple[Track, Entry]:
    """The track, and its entry for the end itself."""
    time, unit = case.follow_up["time"], DAYS_IN[case.scope.time_unit]
    # Shifted times are rounded to six decimals of a day.
    reasons = (
        one for one in _possible_ends(case) if same_time(one.time, time) or abs(one.time - time) * unit < 1e-5
    )
    unknown = Entry((time - case.scope.origin) * unit, time, "", ["by the rules in the data review below"])
    found = next(reasons, unknown)
    how = "ends in a TERMINAL event" if case.follow_up["terminal"] else "is CENSORED"
    notes = [f"Follow-up {how} {found.notes[0]}."]
    if case.follow_up["reason"] == WITHDREW:
        notes.append("The subject withdrew.")
    elif case.follow_up["reason"] in case.scope.intercurrent:
        notes.append(f"The reason is the intercurrent event {case.follow_up['reason']}.")
    end = replace(found, time=time, notes=notes, label="End of follow-up")
    return Track("Follow-up", sorted([*_landmarks(case), end], key=lambda entry: entry.day)), end


def _of_subject(case: Case, kind: str, note: str) -> Entry:
    subject = case.subject
    source = "`cutoff`" if kind == "cutoff" else place(subject["file"], [subject["row"]])
    return Entry(subject[f"{kind}_day"], subject[f"{kind}_time"], source, [note])


def _landmarks(case: Case) -> Iterator[Entry]:
    settings = case.scope.subjects
    terminal = settings.terminal.label if settings.terminal else None
    labels = {"end": f"End of study ({settings.end})", "terminal": terminal or "Terminal event"}
    for kind, label in ({} if case.scope.endpoint.records else labels).items():
        entry = unless_after_cutoff(case, _of_subject(case, kind, f"{label}."))
        counted = case.follow_up["reason"] == TERMINAL and same_time(entry.time, case.follow_up["time"])
        if kind == "terminal" and entry.mark != "unused" and not counted:
            entry.mark = "unused"
            entry.notes.append(f"Not counted: {_why_no_terminal(case)}.")
        if not math.isnan(entry.day):
            yield replace(entry, label=label)
    if case.scope.cutoff:
        yield replace(_of_subject(case, "cutoff", "Cut-off."), label="Cut-off")


def _why_no_terminal(case: Case) -> str:
    causes = {
        "terminal_after_end": "after the end of study",
        "terminal_after_intercurrent": "an intercurrent event had ended follow-up",
        "late_terminal": "too long after the last assessment (`terminal_within`)",
        "terminal_after_horizon": "too near the cut-off, where survivors are no longer followed",
    }
    return next((text for kind, text in causes.items() if case.has_finding(kind)), "follow-up had ended")


def _possible_ends(case: Case) -> Iterator[Entry]:
    """All that can have ended this follow-up. Of those at the derived time, the first is the reason."""
    endpoint, terminal = case.scope.endpoint, case.follow_up["terminal"]
    if case.ends_at_first_event:
        (event,) = case.derived["events"].to_dict("records")
        day = (event["time"] - case.scope.origin) * DAYS_IN[case.scope.time_unit]
        source = place(event["file"], map(int, event["rows"].split(", ")))
        yield Entry(day, event["time"], source, ["at the first event (`first_only`)"])
    for row in rows_of(case.first_intercurrent):
        if row["component"] == case.follow_up["reason"]:
            yield entry_of(row, "when the intercurrent event takes effect")
    if endpoint.records:
        for row in reversed(rows_of(case.data.records, "terminal")):
            if not case.is_after_cutoff(row["day"]):
                yield entry_of(row, "at the last record")
        yield _of_subject(
            case, "cutoff", "at the cut-off, which later records show the subject to have reached"
        )
        yield Entry(0.0, 0.0, "", ["at time zero, for want of any record"])
        return
    if terminal:
        yield _of_subject(case, "terminal", "at the time in the subjects file")
    if endpoint.has_progression:
        yield from _ends_by_assessment(case)
    yield _of_subject(case, "end", "at the end of study")
    yield _of_subject(case, "cutoff", "at the cut-off")


def _ends_by_assessment(case: Case) -> Iterator[Entry]:
    rule, unit = case.scope.endpoint.confirmation, DAYS_IN[case.scope.time_unit]
    rows = case.known.assessments.assign(may_confirm=assessed_of(case.known, case.exits, rule).may_confirm)
    later = rows_of(rows[rows["day"] > 0])
    imputes = rule.impute_withdrawn and case.exits["withdrew"].iloc[0]

    def moved(entry: Entry, days: float) -> Entry:
        return replace(entry, day=entry.day + days, time=entry.time + days / unit)

    if rule.follow_up == "confirmable":
        lag = rule.days + (rule.longest_gap or 0)
        note = f"{number(lag)} days before the cut-off, past which nobody is followed"
        yield moved(_of_subject(case, "cutoff", note), -lag)
    if rule.follow_up != "confirmable" or imputes:
        yield from (entry_of(row, "at the last assessment") for row in later)
        yield Entry(0.0, case.scope.origin, "", ["at the start, as no assessment in the study follows it"])
        return
    for row in [row for row in later if row["may_confirm"]][::-1]:
        note = (
            f"{number(rule.days)} days before the last assessment that may confirm (day {number(row['day'])})"
        )
        # An earlier assessment is the last one in use only if `after_end` rules out those after it.
        yield moved(entry_of(row, note), -rule.days)
        if rule.after_end:
            break
    if case.has_finding("late_terminal") and rule.longest_gap is not None:
        note = f"{number(rule.longest_gap)} days after the last assessment in the study"
        yield from (moved(entry_of(row, note), rule.longest_gap) for row in later)
    yield Entry(0.0, case.scope.origin, "", ["at the start, as no later onset could have been confirmed"])
