"""One subject's share of what the pipeline reads and derives."""

import math
from typing import Any

import pandas as pd

from pseudomcf.config.names import Names
from pseudomcf.config.study import Scope
from pseudomcf.derive.limits import Limit
from pseudomcf.derive.result import Derived
from pseudomcf.explain.model import Entry, number, place
from pseudomcf.units import SAME_TIME

Row = dict[Any, Any]


def rows_of(table: pd.DataFrame, *order: str) -> list[Row]:
    return table.sort_values([*order, "day", "row"], kind="stable").to_dict("records")


def counted_rows(table: pd.DataFrame) -> list[Row]:
    """Ingest repeats a row for each of its events. Here it stands once, with their `count`."""
    same_row = ["row", "day"]
    counted = table.assign(count=table.groupby(same_row)["row"].transform("size"))
    return rows_of(counted.drop_duplicates(same_row))


def entry_of(row: Row, *notes: str) -> Entry:
    return Entry(row["day"], row["time"], place(row["file"], [row["row"]]), list(notes))


def same_time(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=SAME_TIME - 1, abs_tol=1e-12)


class Case:
    """`derived` and `review` are of all subjects."""

    def __init__(self, name: str, scope: Scope, derived: Derived, review: pd.DataFrame) -> None:
        self.name = name
        self.scope = scope
        self.names = Names.of(scope)
        self.derived = derived
        self.standing = derived.standing
        self.subject: Row = self.standing.subjects.loc[name].to_dict()  # with what came after the cut-off
        self.ending: Row = derived.ending.loc[name].to_dict()
        self.events = self.own(derived.events)
        self.review = self.own(review)
        self._untold: list[Row] = self.events.to_dict("records")

    def own(self, table: pd.DataFrame, component: str | None = None) -> pd.DataFrame:
        """The subject's rows, of one component if it is named."""
        rows = table[table["subject"] == self.name]
        if component is None:
            return rows
        return rows[rows["component"] == component]

    def component_label(self, name: str) -> str:
        return self.names.component(self.scope.endpoint_name, name)

    @property
    def ends_at_first_event(self) -> bool:
        return bool(self.ending["limit"] == Limit.FIRST_EVENT)

    def is_after_cutoff(self, day: float) -> bool:
        return bool(day > self.subject["cutoff_day"])

    def has_finding(self, kind: str) -> bool:
        return bool((self.review["kind"] == kind).any())

    def tell_fate(self, entry: Entry, component: str, weight: float, count: int = 1) -> None:
        """Say whether the derived events have this row's `count` candidates, and if not, why not.

        Candidates must come in the order of their rows, since the first of equal ones is the one kept.
        """
        alike = [
            event
            for event in self._untold
            if (event["component"], event["weight"]) == (component, weight)
            and same_time(event["time"], entry.time)
        ]
        kept = alike[:count]
        if not kept:
            entry.mark = "left_out"
            entry.notes.append(f"No event: {self._why_left_out(entry)}.")
            return
        for event in kept:
            self._untold.remove(event)
        events = "an EVENT" if len(kept) == 1 else f"{len(kept)} EVENTS"
        weighted = f", with weight {number(weight)}" if weight != 1 else ""
        entry.mark = "event"
        entry.notes.append(f"Counts as {events}{weighted}.")
        if len(kept) < count:
            entry.notes.append(f"The rest of its {count} are left out: {self._why_left_out(entry)}.")

    def _why_left_out(self, entry: Entry) -> str:
        if self.is_after_cutoff(entry.day):
            return "after the cut-off"
        if entry.day < 0:
            return "before time zero"
        after_the_end = entry.time > self.ending["time"] * SAME_TIME
        if self.ends_at_first_event:
            if after_the_end:
                return "after the first event, which ended follow-up (`first_only`)"
            if self.has_finding("event_after_first"):
                return "another at that time is heavier, or comes first in the config (`first_only`)"
        if after_the_end:
            return "after the end of follow-up"
        if self.has_finding("merged_same_day"):
            return "merged into another event of that day (`once_per_day`)"
        return "see the data review below"

    def require_all_told(self) -> None:
        assert not self._untold, f"the explanation misses events that the derivation has: {self._untold}"
