"""A progression component: each assessment, and what the search made of it."""

import numpy as np

from pseudomcf.config.progression import Relapses
from pseudomcf.derive.assessments import baseline_days
from pseudomcf.derive.progression import BASELINE, Worsenings, needed_change
from pseudomcf.derive.ranges import NONE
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
    """`visits` has an entry for each of the subject's days, under its position in the search."""

    def __init__(self, case: Case, name: str, title: str) -> None:
        self.case = case
        self.name = name
        self.component = case.scope.endpoint.components[name]
        self.rule = case.scope.endpoint.confirmation
        self.scale = case.derived.scales[name]
        self.code = list(self.scale.subjects).index(case.name)

        references, tried = self.scale.search
        self.references = references.take(references.subject == self.code)
        self.tried = tried.take(tried.subject == self.code)
        baselines = self.scale.baselines
        self.baseline_days = range(baselines.first[self.code], baselines.stop[self.code])
        first, stop = np.searchsorted(self.scale.days.subject, [self.code, self.code + 1])
        self.days = range(first, stop)
        self.visits = {position: self._visit(position) for position in self.days}

        remark = f"A worsening is confirmed {self.rule.window_in_words()}."
        self.track = Track(title, list(self.visits.values()), [remark], is_scale=True)
        self.searched: set[int] = set()
        self.as_reference: list[tuple[Entry, str]] = []  # notes that follow a visit's own verdict

    def _visit(self, position: int) -> Entry:
        days = self.scale.days
        rows = self.scale.rows_of(position, position + 1)
        source = place(rows["file"].iloc[0], rows["row"])
        entry = Entry(days.day[position], rows["time"].iloc[0], source, value=days.value[position])
        if len(rows) > 1:
            entry.notes.append(f"Mean of {', '.join(map(number, rows['value']))}.")
        return entry

    def tell_references(self) -> None:
        if not len(self.references.due):
            self.track.remarks.append("There is no baseline value, so there can be no event.")
            return
        # Each reference is in force up to the next onset that holds, or else to the last visit.
        held = list(self.tried.onset[self.tried.holds])
        for due, taken in zip(self.references.due, self.references.taken, strict=True):
            last = held.pop(0) if held else self.days.stop - 1
            entry = self._baseline() if due == BASELINE else self.visits[due]
            if taken != due:
                self._tell_passed_over(entry, due, taken)
            if taken == BASELINE:
                up_to_time_zero = sum(visit.day <= 0 for visit in self.visits.values())
                self._tell_reference(entry, range(self.days.start + up_to_time_zero, last + 1))
            elif taken != NONE:
                self._tell_reference(self.visits[taken], range(taken + 1, last + 1))

    def _tell_passed_over(self, entry: Entry, due: int, taken: int) -> None:
        day = entry.day
        if due == BASELINE:
            day = baseline_days(self.scale.days, len(self.scale.subjects))[self.code]
        note = f"Cannot be the reference: {self._in_relapse(day)}."
        if taken == NONE:
            note += " No later assessment can take its place."
        self.as_reference.append((entry, note))

    def _baseline(self) -> Entry:
        value = self.scale.baselines.value[self.code]
        parts = [self.visits[position] for position in self.baseline_days]
        if len(parts) == 1:
            parts[0].notes.append("Baseline.")
            return parts[0]
        if column := self.component.baseline.column:
            entry = Entry(0.0, self.case.scope.origin, f"column {column}", ["Baseline."], value=value)
        else:
            for visit in parts:
                visit.notes.append("Part of the baseline.")
            last = parts[-1]
            rows = self.scale.rows_of(self.baseline_days.start, self.baseline_days.stop)
            source = place(rows["file"].iloc[0], rows["row"])
            entry = Entry(last.day, last.time, source, ["Baseline: the mean of those days."], value=value)
        self.track.entries.append(entry)
        return entry

    def _tell_reference(self, entry: Entry, searched: range) -> None:
        rule = self.component.progression
        assert rule is not None
        change = float(needed_change(np.array([entry.value]), rule)[0])
        if rule.worse == "higher":
            threshold = entry.value + change
            worse = f"{number(threshold)} or more"
        else:
            threshold = entry.value - change
            worse = f"{number(threshold)} or less"
        if not change:
            worse = f"anything {rule.worse}"
        self.as_reference.append((entry, f"Becomes the reference: worse is {worse}."))
        for position in searched:
            verdict = "Worse" if position in self.tried.onset else "Not worse"
            self.visits[position].notes.append(f"{verdict} than the reference {number(entry.value)}.")
        self.searched.update(searched)
        if searched:
            until = self.visits[searched[-1]].time
            self.track.levels.append(Level(entry.time, until, entry.value, threshold))

    def tell_worsenings(self) -> None:
        for values in zip(*self.tried, strict=True):
            one = Worsenings._make(values)
            onset = self.visits[int(one.onset)]
            onset.mark = "worse"
            self._tell_unfit_to_confirm(one, onset)
            self._tell_confirmation(one, onset)
            if one.is_event:
                onset.notes += self._kind(one, onset)
                weight = self.scale.at(np.array([one.onset]))["weight"].iloc[0]
                self.case.tell_fate(onset, self.name, weight)
            elif one.holds:
                onset.mark = "left_out"
                onset.notes += self._kind(one, onset)

    def _tell_unfit_to_confirm(self, one: Worsenings, onset: Entry) -> None:
        """The visits of the run that were passed over: too soon, or in the window but not allowed."""
        window_first = int(one.window_first)
        run_stop = int(one.run_stop)
        last_early = min(window_first, run_stop) - 1
        if last_early > one.onset:
            early = self.visits[last_early]
            waited = counted(round(early.day - onset.day, 6), "day")
            onset.notes.append(f"Still worse on {cited(early)}, but {waited} on is too soon to confirm.")
        stop = min(int(one.window_stop), run_stop) if one.confirmation == NONE else int(one.confirmation)
        for position in range(window_first, stop):
            visit = self.visits[position]
            excluded = not self.scale.days.confirms[position]
            cause = "it does not match `visits`" if excluded else self._in_relapse(visit.day)
            onset.notes.append(f"The assessment of {cited(visit)} cannot confirm: {cause}.")

    def _tell_confirmation(self, one: Worsenings, onset: Entry) -> None:
        confirmation = int(one.confirmation)
        late = int(one.late_confirmation)
        run_stop = int(one.run_stop)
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
        elif run_stop in self.visits:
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
        if one.imputed:
            positions = [self.days[-1]]
        else:
            positions = list(range(one.window_first, min(int(one.window_stop), int(one.run_stop))))
        notes = []
        for position in positions:
            visit = self.visits[position]
            if near := self._relapse(visit.day, *rule.clear_of_confirmation):
                notes.append(f"The assessment of {cited(visit)} is not clear: {near}.")
        return notes

    def _in_relapse(self, day: float) -> str:
        assert self.rule.relapses is not None
        return self._relapse(day, self.rule.relapses.days, 0)

    def _relapse(self, day: float, before: float, after: float) -> str:
        """How the day lies to a relapse in this period around it; empty if there is none."""
        assert self.scale.relapses is not None
        (found,) = self.scale.relapses.near(np.array([self.code]), np.array([day]), before, after)
        if found == NONE:
            return ""
        relapse = entry_of(self.scale.relapse_rows.iloc[found].to_dict())
        gap = counted(round(abs(day - relapse.day), 6), "day")
        side = "after" if day >= relapse.day else "before"
        return f"it is {gap} {side} the relapse of {cited(relapse)}"

    def tell_the_rest(self) -> None:
        for entry, note in self.as_reference:
            entry.notes.append(note)
        if len(self.references.due):
            self._tell_untried()
        self._tell_unused()
        self.track.entries.sort(key=lambda entry: entry.day)

    def _tell_untried(self) -> None:
        ended = self.tried.is_event.any() and not self.rule.repeat
        for position, visit in self.visits.items():
            if position in self.searched or position in self.references.taken:
                continue
            if visit.day <= 0:
                if position not in self.baseline_days:
                    visit.notes.append("Not the baseline.")
            elif ended and position > self.tried.onset[-1]:
                visit.notes.append("Not tried as an onset: the component counts once.")
            else:
                visit.notes.append("Not tried as an onset: the search resumes after the next reference.")

    def _tell_unused(self) -> None:
        read = self.case.own(self.case.standing.read.assessments, self.name)
        used_days = [visit.day for visit in self.visits.values()]
        for row in rows_of(read[~read["day"].isin(used_days)]):
            entry = entry_of(row)
            entry.value = row["value"]
            if self.case.is_after_cutoff(entry.day):
                entry.set_unused("Not used: after the cut-off.")
            else:
                entry.set_unused("Not used: after the subject left (`after_end`).")
            self.track.entries.append(entry)
