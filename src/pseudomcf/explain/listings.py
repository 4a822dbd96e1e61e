"""The rows that each stand for something that happened: events, records, relapses, intercurrent events."""

from pseudomcf.config.strategies import heeded, stopping, under
from pseudomcf.explain.case import Case, Row, counted_rows, entry_of, rows_of
from pseudomcf.explain.model import Entry, Track, cited, moment, number
from pseudomcf.wording import listed


def occurrence_track(case: Case, name: str, title: str) -> Track:
    """A row either opens an event, as every row does without `episodes`, or joins the one before it."""
    assert case.derived.episodes is not None
    opening = counted_rows(case.own(case.derived.episodes, name))
    entries = []
    episode: Entry | None = None
    for row in counted_rows(case.own(case.standing.read.occurrences, name)):
        entry = entry_of(row)
        if row["last_day"] > row["day"]:
            entry.notes.append(f"Lasts to day {number(row['last_day'])}.")
        if opening and _key(opening[0]) == _key(row):
            episode = entry
            opened = opening.pop(0)
            case.tell_fate(entry, name, opened["weight"], opened["count"])
            if opened["count"] < row["count"]:
                entry.notes.append(f"Its {row['count']} events are one episode.")
        elif episode is None or case.is_after_cutoff(entry.day):
            case.tell_fate(entry, name, row["weight"])
        else:
            entry.mark = "left_out"
            entry.notes.append(f"No event: merged into the episode of {cited(episode)}.")
        entries.append(entry)
    return Track(title, entries, _not_at_risk(case, name))


def _not_at_risk(case: Case, name: str) -> list[str]:
    if not case.scope.endpoint.components[name].suspends_risk:
        return []
    gaps = case.own(case.derived.not_at_risk).to_dict("records")
    if not gaps:
        return []
    spans = [f"from time {moment(max(gap['start'], 0))} to {moment(gap['stop'])}" for gap in gaps]
    return [f"For rates, the subject is not at risk {listed(spans)} (`episodes.at_risk`)."]


def _key(row: Row) -> tuple[float, int]:
    """A row of a file with several time columns stands for several things, which their days tell apart."""
    return row["day"], row["row"]


def records_track(case: Case, title: str) -> Track:
    records = case.scope.endpoint.records
    without_event = "A record without events." if records and records.count else "A censoring record."
    entries = []
    for row in counted_rows(case.own(case.standing.read.records)):
        entry = entry_of(row)
        if row["event"]:
            case.tell_fate(entry, case.scope.endpoint_name, row["weight"], row["count"])
        if row["terminal"]:
            entry.notes.append("A terminal record.")
        elif not row["event"]:
            entry.notes.append(without_event)
        entries.append(entry if row["event"] else unless_after_cutoff(case, entry))
    return Track(title, entries)


def relapse_track(case: Case) -> Track:
    scale = next(iter(case.derived.scales.values()))  # all use the same relapses
    used = {_key(row) for row in rows_of(case.own(scale.relapse_rows))}
    entries = []
    for row in rows_of(case.own(case.standing.read.relapses)):
        entry = unless_after_cutoff(case, entry_of(row, "Relapse."))
        if entry.mark != "unused" and _key(row) not in used:
            entry.set_unused("Not used: after the subject left (`after_end`).")
        entries.append(entry)
    return Track("Relapses", entries)


def intercurrent_track(case: Case, name: str, title: str) -> Track:
    untold = rows_of(case.own(case.standing.intercurrent, name))  # the one row that was used, if any
    entries = []
    for row in rows_of(case.own(case.standing.read.intercurrent, name)):
        entry = unless_after_cutoff(case, entry_of(row))
        entries.append(entry)
        if untold and row["row"] == untold[0]["row"] and row["effect_day"] == untold[0]["effect_day"]:
            effect = _effect_of(entry, untold.pop())
            _tell_effect(case, effect, name, row["weight"])
            if effect is not entry:
                entries.append(effect)
        elif entry.mark != "unused":
            cause = "before time zero" if row["effect_day"] < 0 else "only the first counts"
            entry.set_unused(f"Not used: {cause}.")
    entries.sort(key=lambda entry: entry.day)

    strategies = case.scope.analysis.strategies.get(name, ["treatment_policy"])
    notes = [f"Strategy: {listed(strategies)}."]
    if case.scope.intercurrent[name].row == "last":
        notes.append("Only the subject's last row counts, and is shown (`row: last`).")
    return Track(f"Intercurrent event: {title}", entries, notes)


def _effect_of(entry: Entry, used: Row) -> Entry:
    """The entry for the day when a row takes effect. If that is another day, the row's `entry` says so."""
    effect = entry_of(used)
    if effect.day < used["effect_day"]:
        entry.notes.append(
            f"Takes effect at the subject's end, on day {number(effect.day)}, "
            f"and not on day {number(used['effect_day'])} (`past_end`)."
        )
    elif effect.day > entry.day:
        entry.notes.append(f"Takes effect on day {number(effect.day)} (`days_after`).")
    return entry if effect.day == entry.day else effect


def _tell_effect(case: Case, entry: Entry, name: str, weight: float) -> None:
    strategies = case.scope.analysis.strategies
    if name in under(strategies, "composite"):
        case.tell_fate(entry, name, weight)
    if case.ending["reason"] == name:
        entry.notes.append("Ends follow-up.")
    elif name in stopping(strategies):
        entry.notes.append("Does not end follow-up, which had ended by then.")
    elif name not in heeded(strategies):
        entry.notes.append("Ignored.")


def unless_after_cutoff(case: Case, entry: Entry) -> Entry:
    if case.is_after_cutoff(entry.day):
        entry.set_unused("Not used: after the cut-off.")
    return entry
