"""One subject's share of what the pipeline reads and derives."""

import math
from dataclasses import dataclass, field
from typing import Any, Self

import pandas as pd

from pseudomcf.config.study import Scope
from pseudomcf.derive.standing import standing_of
from pseudomcf.explain.model import Entry, number, place
from pseudomcf.ingest.tables import EndpointData
from pseudomcf.units import SAME_TIME

Row = dict[Any, Any]


def rows_of(table: pd.DataFrame, *order: str) -> list[Row]:
    return table.sort_values([*order, "day", "row"], kind="stable").to_dict("records")


def entry_of(row: Row, *notes: str) -> Entry:
    return Entry(row["day"], row["time"], place(row["file"], [row["row"]]), list(notes))


def same_time(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=SAME_TIME - 1, abs_tol=1e-12)


@dataclass
class Case:
    scope: Scope
    subject: Row  # as read, with what came after the cut-off
    data: EndpointData  # likewise
    known: EndpointData  # at the cut-off
    exits: pd.DataFrame  # the subject's one row at the cut-off, as the strategies leave it
    first_intercurrent: pd.DataFrame
    derived: dict[str, pd.DataFrame]
    review: pd.DataFrame
    _untold: list[Row] = field(init=False)

    def __post_init__(self) -> None:
        self._untold = self.derived["events"].to_dict("records")

    @classmethod
    def of(
        cls,
        name: str,
        scope: Scope,
        data: EndpointData,
        tables: dict[str, pd.DataFrame],
        review: pd.DataFrame,
    ) -> Self:
        """`tables` are those of `derive_scope`."""

        def own(table: pd.DataFrame) -> pd.DataFrame:
            return table[table["subject"] == name].reset_index(drop=True)

        rows = EndpointData._make(map(own, data))
        standing = standing_of(scope.endpoint, rows, own(tables["subjects"]), scope.analysis.strategies)
        return cls(
            scope,
            standing.subjects.to_dict("records")[0],
            standing.read,
            standing.known,
            standing.stopped,
            standing.intercurrent,
            {key: own(table) for key, table in tables.items()},
            own(review),
        )

    @property
    def follow_up(self) -> Row:
        return self.derived["follow_up"].to_dict("records")[0]

    @property
    def ends_at_first_event(self) -> bool:
        return self.scope.endpoint.first_only and not self.derived["events"].empty

    def is_after_cutoff(self, day: float) -> bool:
        return bool(day > self.subject["cutoff_day"])

    def has_finding(self, kind: str) -> bool:
        return bool((self.review["kind"] == kind).any())

    def tell_fate(self, entry: Entry, component: str, weight: float) -> None:
        """Say whether the derived events have this candidate, and if not, which step left it out.

        Candidates must come in the order of their rows, since the first of equal ones is the one kept.
        """
        for event in self._untold:
            ours = (event["component"], event["weight"]) == (component, weight)
            if ours and same_time(event["time"], entry.time):
                self._untold.remove(event)
                weighted = f", with weight {number(weight)}" if weight != 1 else ""
                entry.mark = "event"
                entry.notes.append(f"Counts as an EVENT{weighted}.")
                return
        entry.mark = "left_out"
        entry.notes.append(f"No event: {self._why_left_out(entry)}.")

    def _why_left_out(self, entry: Entry) -> str:
        if self.is_after_cutoff(entry.day):
            return "after the cut-off"
        if entry.day < 0:
            return "before time zero"
        if self.ends_at_first_event:
            if entry.time > self.follow_up["time"] * SAME_TIME:
                return "after the first event, which ended follow-up (`first_only`)"
            if self.has_finding("event_after_first"):
                return "another at that time is heavier, or comes first in the config (`first_only`)"
        if entry.time > self.follow_up["time"] * SAME_TIME:
            return "after the end of follow-up"
        if self.has_finding("merged_same_day"):
            return "merged into another event of that day (`once_per_day`)"
        return "see the data review below"

    def require_all_told(self) -> None:
        assert not self._untold, f"the explanation misses events that the derivation has: {self._untold}"
