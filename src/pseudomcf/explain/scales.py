"""A progression component: each assessment, and what the search made of it."""

import numpy as np

from pseudomcf.config.progression import Relapses
from pseudomcf.derive.assessments import baseline_days
from pseudomcf.derive.progression import BASELINE, NONE, Worsenings, needed_change
from pseudomcf.derive.scales import search_scale
from pseudomcf.explain.case import Case, entry_of, rows_of
from pseudomcf.explain.model import Entry, Level, Track, cited, number, place
from pseudomcf.numbers import counted


def scale_track(case: Case, name: str, title: str) -> Track:
    story = _Story(case, name, title)
    story.tell_references()
    story.tell_worsenings()
    story.tell_the_rest()
    return story.track


class _Story:
    """`visits` has an entry for each day of the search, so that the search's positions point into it."""

    def __init__(self, case: Case, name: str, title: str) -> None:
        self.case, self.name = case, name
        self.component, self.rule = case.scope.endpoint.components[name], case.scope.endpoint.confirmation
        known = case.known.assessments[case.known.assessments["component"] == name]
        self.scale = search_scale(self.component, self.rule, known, case.known.relapses, case.exits)
        days, rows = self.scale.days, self.scale.assessments
        self.visits: list[Entry] = []
        for position, value in enumerate(days.value):
            own = rows.iloc[days.order[days.bounds[position] : days.bounds[position + 1]]]
            source = place(own["file"].iloc[0], own["row"])
            notes = [f"Mean of {', '.join(map(number, own['value']))}."] if len(own) > 1 else []
            self.visits.append(Entry(days.day[position], own["time"].iloc[0], source, notes, value=value))
        remark = f"A worsening is confirmed {self.rule.window_in_words()}."
        self.track = Track(title, list(self.visits), [remark], is_scale=True)
        self.searched: set[int] = set()
        self.as_reference: list[tuple[Entry, str]] = []  # notes that follow a visit's own verdict

    def tell_references(self) -> None:
        references, tried = self.scale.search
        if not len(references.due):
            self.track.remarks.append("There is no baseline value, so there can be no event.")
            return
        held = tried.onset[tried.holds]
        for count, (due, taken) in enumerate(zip(references.due, references.taken, strict=True)):
            entry = self._baseline() if due == BASELINE else self.visits[due]
            if taken != due:
                day = baseline_days(self.scale.days, 1)[0] if due == BASELINE else entry.day
                outcome = " No later assessment can take its place." if taken == NONE else ""
                note = f"Cannot be the reference: {self._in_relapse(day)}.{outcome}"
                self.as_reference.append((entry, note))
                if taken == NONE:
                    continue
                entry = self.visits[taken]
            first = int((self.scale.days.day <= 0).sum()) if taken == BASELINE else taken + 1
            last = held[count] if count < len(held) else len(self.visits) - 1
            self._tell_reference(entry, range(first, last + 1), tried)

    def _baseline(self) -> Entry:
        (value,), (first,), (stop,) = self.scale.baselines
        if stop - first == 1:
            self.visits[first].notes.append("Baseline.")
            return self.visits[int(first)]
        if column := self.component.baseline.column:
            entry = Entry(0.0, self.case.scope.origin, f"column {column}", ["Baseline."], value=value)
        else:
            for visit in self.visits[first:stop]:
                visit.notes.append("Part of the baseline.")
            last, days = self.visits[stop - 1], self.scale.days
            rows = self.scale.assessments.iloc[days.order[: days.bounds[stop]]]
            source = place(rows["file"].iloc[0], rows["row"])
            entry = Entry(last.day, last.time, source, ["Baseline: the mean of those days."], value=value)
        self.track.entries.append(entry)
        return entry

    def _tell_reference(self, entry: Entry, searched: range, tried: Worsenings) -> None:
        rule = self.component.progression
        assert rule is not None
        change = float(needed_change(np.array([entry.value]), rule)[0])
        sign, side = (1, "more") if rule.worse == "higher" else (-1, "less")
        threshold = entry.value + sign * change
        worse = f"{number(threshold)} or {side}" if change else f"anything {rule.worse}"
        self.as_reference.append((entry, f"Becomes the reference: worse is {worse}."))
        for position in searched:
            verdict = "Worse" if position in tried.onset else "Not worse"
            self.visits[position].notes.append(f"{verdict} than the reference {number(entry.value)}.")
        self.searched.update(searched)
        if searched:
            self.track.levels.append(
                Level(entry.time, self.visits[searched[-1]].time, entry.value, threshold)
            )

    def tell_worsenings(self) -> None:
        tried = self.scale.search.worsenings
        for one in map(Worsenings._make, zip(*tried, strict=True)):
            onset = self.visits[int(one.onset)]
            onset.mark = "worse"
            self._tell_confirmation(one, onset)
            if one.is_event:
                onset.notes += self._kind(one, onset)
                weight = self.scale.at(np.array([one.onset]))["weight"].iloc[0]
                self.case.tell_fate(onset, self.name, weight)
            elif one.holds:
                onset.mark = "left_out"
                onset.notes += self._kind(one, onset)

    def _tell_confirmation(self, one: Worsenings, onset: Entry) -> None:
        confirmation, late, run_stop = int(one.confirmation), int(one.late_confirmation), int(one.run_stop)
        if (last_early := min(int(one.window_first), run_stop) - 1) > one.onset:
            early = self.visits[last_early]
            waited = counted(round(early.day - onset.day, 6), "day")
            onset.notes.append(f"Still worse on {cited(early)}, but {waited} on is too soon to confirm.")
        for position in range(one.window_first, confirmation if confirmation != NONE else run_stop):
            visit = self.visits[position]
            if position < one.window_stop:
                excluded = not self.scale.days.confirms[position]
                cause = "it does not match `visits`" if excluded else self._in_relapse(visit.day)
                onset.notes.append(f"The assessment of {cited(visit)} cannot confirm: {cause}.")
        if confirmation != NONE:
            confirming = self.visits[confirmation]
            onset.notes.append(f"Confirmed on {cited(confirming)}.")
            confirming.notes.insert(0, f"Confirms the worsening of day {number(onset.day)}.")
            self.track.confirmations.append((onset, confirming))
        elif one.imputed:
            onset.notes.append(
                "Not confirmed, but imputed: the subject withdrew, and stayed worse to the last."
            )
        elif late != NONE:
            waited = number(self.visits[late].day - onset.day)
            onset.notes.append(f"Not confirmed: {cited(self.visits[late])} comes too late, {waited} days on.")
        elif run_stop < len(self.visits):
            better = self.visits[run_stop]
            onset.notes.append(f"Refuted on {cited(better)}, where {number(better.value)} is not worse.")
        else:
            onset.notes.append("Not confirmed: no later assessment could confirm it.")

    def _kind(self, one: Worsenings, onset: Entry) -> list[str]:
        rule = self.rule.relapses
        if rule is None or rule.keep == "all":
            return []
        associated = self._relapse(onset.day, rule.associated_days, 0)
        if rule.keep == "associated":
            lacking = f"No event: not RAW, with no relapse in the {number(rule.associated_days)} days before."
            return [f"RAW: {associated}." if one.is_event else lacking]
        if one.is_event:
            clear = self.visits[int(one.run_stop - 1 if one.imputed else one.suited_confirmation)]
            return [f"PIRA: no relapse is near the onset, nor near {cited(clear)}."]
        if near := associated or self._relapse(onset.day, *rule.clear_of_onset):
            return [f"No event: not PIRA, as {near}."]
        return [
            "No event: not PIRA, as no confirming assessment is clear of relapses.",
            *self._unclear(one, rule),
        ]

    def _unclear(self, one: Worsenings, rule: Relapses) -> list[str]:
        window = range(one.window_first, min(int(one.window_stop), int(one.run_stop)))
        return [
            f"The assessment of {cited(visit)} is not clear: {near}."
            for visit in (self.visits[-1:] if one.imputed else self.visits[window.start : window.stop])
            if (near := self._relapse(visit.day, *rule.clear_of_confirmation))
        ]

    def _in_relapse(self, day: float) -> str:
        assert self.rule.relapses is not None
        return self._relapse(day, self.rule.relapses.days, 0)

    def _relapse(self, day: float, before: float, after: float) -> str:
        """How the day lies to a relapse in this period around it; empty if there is none."""
        assert self.scale.relapses is not None
        (found,) = self.scale.relapses.near(np.zeros(1, dtype=np.intp), np.array([day]), before, after)
        if found == NONE:
            return ""
        relapse = entry_of(self.scale.relapse_rows.iloc[found].to_dict())
        gap = counted(round(abs(day - relapse.day), 6), "day")
        return f"it is {gap} {'after' if day >= relapse.day else 'before'} the relapse of {cited(relapse)}"

    def tell_the_rest(self) -> None:
        references, tried = self.scale.search
        for entry, note in self.as_reference:
            entry.notes.append(note)
        ended = tried.is_event.any() and not self.rule.repeat
        for position, visit in enumerate(self.visits):
            if not len(references.due) or position in self.searched or position in references.taken:
                continue
            if visit.day <= 0:
                used = self.scale.baselines.first[0] <= position < self.scale.baselines.stop[0]
                visit.notes += [] if used else ["Not the baseline."]
            elif ended and position > tried.onset[-1]:
                visit.notes.append("Not tried as an onset: the component counts once.")
            else:
                visit.notes.append("Not tried as an onset: the search resumes after the next reference.")
        read = self.case.data.assessments
        for row in rows_of(read[(read["component"] == self.name) & ~read["day"].isin(self.scale.days.day)]):
            cause = (
                "the cut-off" if self.case.is_after_cutoff(row["day"]) else "the subject left (`after_end`)"
            )
            entry = entry_of(row, f"Not used: after {cause}.")
            entry.mark, entry.value = "unused", row["value"]
            self.track.entries.append(entry)
        self.track.entries.sort(key=lambda entry: entry.day)
