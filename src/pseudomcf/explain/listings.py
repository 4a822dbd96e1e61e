"""The rows that each stand for something that happened: events, records, relapses, intercurrent events."""

from pseudomcf.derive.episodes import merge_episodes
from pseudomcf.derive.follow_up import component_follow_up, exit_time
from pseudomcf.explain.case import Case, entry_of, rows_of
from pseudomcf.explain.model import Entry, Track, cited, number
from pseudomcf.units import SAME_TIME
from pseudomcf.wording import listed


def occurrence_track(case: Case, name: str, title: str) -> Track:
    """A row either opens an event, as every row does without `episodes`, or joins the one before it."""
    endpoint = case.scope.endpoint
    # That is the end before `first_only`, which comes after episodes.
    end = component_follow_up(endpoint, case.known, case.exits, case.scope.origin).table["time"]
    merged, _ = merge_episodes(case.known.occurrences, endpoint, end)
    opening = rows_of(merged[merged["component"] == name])
    read, entries = case.data.occurrences, []
    episode: Entry | None = None
    for row in rows_of(read[read["component"] == name]):
        entry, weight = entry_of(row), row["weight"]
        if row["last_day"] > row["day"]:
            entry.notes.append(f"Lasts to day {number(row['last_day'])}.")
        if opening and (opening[0]["day"], opening[0]["row"]) == (row["day"], row["row"]):
            episode, weight = entry, opening.pop(0)["weight"]
        if episode is None or episode is entry or case.is_after_cutoff(entry.day):
            case.tell_fate(entry, name, weight)
        else:
            entry.mark = "left_out"
            entry.notes.append(f"No event: merged into the episode of {cited(episode)}.")
        entries.append(entry)
    return Track(title, entries)


def records_track(case: Case, title: str) -> Track:
    entries = []
    for row in rows_of(case.data.records):
        entry = entry_of(row)
        if row["event"]:
            case.tell_fate(entry, case.scope.endpoint_name, row["weight"])
        if row["terminal"] or not row["event"]:
            entry.notes.append("A terminal record." if row["terminal"] else "A censoring record.")
        entries.append(entry if row["event"] else unless_after_cutoff(case, entry))
    return Track(title, entries)


def relapse_track(case: Case) -> Track:
    rows = rows_of(case.data.relapses)
    entries = [unless_after_cutoff(case, entry_of(row, "Relapse.")) for row in rows]
    if not case.scope.endpoint.confirmation.after_end:
        left = exit_time(case.exits).iloc[0]
        for entry in entries:
            if entry.mark != "unused" and entry.time > left * SAME_TIME:
                entry.mark = "unused"
                entry.notes.append("Not used: after the subject left (`after_end`).")
    return Track("Relapses", entries)


def intercurrent_track(case: Case, name: str, title: str) -> Track:
    strategies = case.scope.analysis.strategies.get(name, ["treatment_policy"])
    first = rows_of(case.first_intercurrent[case.first_intercurrent["component"] == name])
    read, entries = case.data.intercurrent, []
    for row in rows_of(read[read["component"] == name]):
        entry = unless_after_cutoff(case, entry_of(row))
        entries.append(entry)
        if first and (row["row"], row["effect_day"]) == (first[0]["row"], first[0]["effect_day"]):
            effect = entry_of(first.pop())
            if effect.day < row["effect_day"]:
                entry.notes.append(
                    f"Takes effect at the subject's end, on day {number(effect.day)}, "
                    f"and not on day {number(row['effect_day'])} (`past_end`)."
                )
            elif effect.day > entry.day:
                entry.notes.append(f"Takes effect on day {number(effect.day)} (`days_after`).")
            if effect.day == entry.day:
                effect = entry
            else:
                entries.append(effect)
            _tell_effect(case, effect, name, row["weight"])
        elif entry.mark != "unused":
            entry.mark = "unused"
            early = row["effect_day"] < 0
            entry.notes.append(f"Not used: {'before time zero' if early else 'only the first counts'}.")
    entries.sort(key=lambda entry: entry.day)
    notes = [f"Strategy: {listed(strategies)}."]
    if case.scope.intercurrent[name].row == "last":
        notes.append("Only the subject's last row counts, and is shown (`row: last`).")
    return Track(f"Intercurrent event: {title}", entries, notes)


def _tell_effect(case: Case, entry: Entry, name: str, weight: float) -> None:
    strategies = set(case.scope.analysis.strategies.get(name, []))
    if "composite" in strategies:
        case.tell_fate(entry, name, weight)
    if case.follow_up["reason"] == name:
        entry.notes.append("Ends follow-up.")
    elif strategies & {"hypothetical", "while_on_treatment"}:
        entry.notes.append("Does not end follow-up, which had ended by then.")
    elif "composite" not in strategies:
        entry.notes.append("Ignored.")


def unless_after_cutoff(case: Case, entry: Entry) -> Entry:
    if case.is_after_cutoff(entry.day):
        entry.mark = "unused"
        entry.notes.append("Not used: after the cut-off.")
    return entry
