"""The rows of an endpoint's source that belong to analysed subjects, with their times."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats, Indices
from pseudomcf.config.sources import EventSource, TimedSource
from pseudomcf.config.text import fold
from pseudomcf.errors import DataError
from pseudomcf.ingest.files.rows import Files, Rows
from pseudomcf.ingest.subjects.added import check_added, open_source
from pseudomcf.ingest.subjects.population import Population
from pseudomcf.ingest.values.contradictions import review_mixed_rows, review_studies
from pseudomcf.ingest.values.counted_times import review_counted_times
from pseudomcf.ingest.values.identifiers import among, identified, review_others
from pseudomcf.ingest.values.periods import Periods, Times
from pseudomcf.ingest.values.selection import expect_match, require_columns, require_match, uncontradicted
from pseudomcf.ingest.values.times import read_times


class Roster(NamedTuple):
    """The analysed subjects, their start dates as day numbers, and the latest that they can have left."""

    subjects: pd.Index
    start: Floats
    end: Times
    terminal: Times

    @classmethod
    def of(cls, subjects: pd.DataFrame) -> "Roster":
        start = (subjects["start"] - pd.Timestamp(0)).dt.days.to_numpy().astype(np.float64)
        end = Times(subjects["end_latest_day"].to_numpy(), subjects["end_latest_time"].to_numpy())
        terminal = Times(
            subjects["terminal_latest_day"].to_numpy(), subjects["terminal_latest_time"].to_numpy()
        )
        return cls(pd.Index(subjects["subject"], dtype="str"), start, end, terminal)

    @classmethod
    def without_times(cls, subjects: pd.Index) -> "Roster":
        unknown = Times.unknown(len(subjects))
        return cls(subjects, start=unknown.day, end=unknown, terminal=unknown)


@dataclass(frozen=True)
class Listing:
    rows: Rows
    owner: Indices  # each row's place in the roster
    roster: Roster

    def take(self, chosen: Flags | Indices) -> Self:
        return type(self)(self.rows.take(chosen), self.owner[chosen], self.roster)

    def periods(self, name: str, *, starts: bool = False, until: Times | None = None) -> Periods:
        """A problem with the whole column is logged, so that the other columns are still checked."""
        start = self.roster.start[self.owner]
        with self.rows.file.log.collecting():
            periods = read_times(self.rows[name], start, starts=starts, until=until)
            review_counted_times(self.rows[name], start)
            if periods.any_partial:
                periods = periods.not_after(self.roster.terminal.take(self.owner))
                periods = periods.not_after(self.roster.end.take(self.owner))
            return periods
        return Periods.unknown(len(self.rows))

    def quietly(self) -> Self:
        return replace(self, rows=self.rows.quietly())

    def weights(self, source: EventSource, counted: Flags) -> Floats:
        """The weight of the `counted` rows, and 0 for the others."""
        weights = np.zeros(len(self.rows))
        if isinstance(source.weight, str):
            cells = self.rows[source.weight].take(counted)
            weights[counted] = cells.measurements()
            cells.refuse_missing("an event needs a weight", "Fill it in.")
            cells.refuse(weights[counted] < 0, "a weight cannot be negative", "Correct the value.")
        else:
            weights[counted] = source.weight
        return weights

    def table(self, schema: dict[str, str], periods: Periods, **columns: Any) -> pd.DataFrame:
        shared = {
            "subject": self.roster.subjects.take(self.owner),
            "file": self.rows.file.options.path,
            "row": self.rows.numbers,
            "day": periods.at.day,
            "time": periods.at.time,
            "earliest_time": periods.first.time,
            "latest_day": periods.last.day,
            "latest_time": periods.last.time,
        }
        return pd.DataFrame(shared | columns)[list(schema)].astype(schema)


def open_listing(
    files: Files, source: TimedSource, roster: Roster | None, what: str | None, whole: bool = False
) -> Listing:
    """`what` names the rows if the trial may have none of them; with None, there must be some.

    Without a roster (the subjects file has problems), the rows of all subjects are checked.
    """
    everything = open_source(files, source, whole)
    rows = _rows_in_use(files, everything, source, roster, what)
    if roster is None:
        population = Population.of(rows)
        roster = Roster.without_times(population.subjects)
    else:
        population = Population.of(rows, roster.subjects)
        if len(population.rows) < len(rows):
            review_others(files, everything, rows.take(~among(rows.ids, roster.subjects)))
    if what is None and len(rows) and not len(population.rows):
        raise DataError(f"{rows.file.name}: no row in use belongs to an analysed subject. Check `where`.")
    review_mixed_rows(population.rows)
    if source.path is None:
        _review_unselected(population.rows, source)
    else:
        with files.log.collecting():
            review_studies(files, population.rows)
    return Listing(population.rows, population.owner, roster)


def _rows_in_use(
    files: Files, everything: Rows, source: TimedSource, roster: Roster | None, what: str | None
) -> Rows:
    """Those that match the source's `where`, whoever's they are."""
    with files.log.collecting():
        require_columns(everything, [*source.where, *source.times])
    if roster and everything.file.added:
        # A source may use rows that `subjects.where` does not. The subjects' own were reviewed with them.
        with files.log.without_review():
            own = everything.take(among(everything.ids, roster.subjects))
            check_added(files, own, source.where, source.columns())
    if what is None:
        matched = require_match(everything, source.where, "where")
    else:
        matched = expect_match(everything, source.where, "where", what)
    rows = identified(everything.take(matched))
    if source.path:
        rows.file.remark_on_format()
    return rows


def has_time(rows: Rows, source: TimedSource) -> Flags:
    timed: Flags = np.logical_or.reduce([~rows[name].missing for name in source.times])
    return timed


def _review_unselected(rows: Rows, source: TimedSource) -> None:
    named = set(map(fold, source.where))
    timed = has_time(rows, source)
    for name, condition in rows.file.intake.subjects.where.items():
        if fold(name) not in named:
            fact = "Rows that the choice of subjects leaves out were used."
            remedy = "Each source has a `where` of its own: repeat there what `subjects.where` asks."
            left_out = ~uncontradicted(rows, {name: condition})
            rows[name].review(timed & left_out, "unselected_rows", "warning", fact, remedy=remedy)
