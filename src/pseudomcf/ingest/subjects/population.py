"""Which subjects are analysed, and which of their rows give each subject-level value."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pseudomcf.arrays import Flags, Indices
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.files.rows import Files, Rows
from pseudomcf.ingest.subjects.added import check_added, open_source
from pseudomcf.ingest.values.identifiers import identified, places
from pseudomcf.ingest.values.selection import require_match, uncontradicted
from pseudomcf.ingest.values.subject_level import differing, subject_rows

OR_LEAVE_OUT = "Fill it in, or leave such subjects out with `subjects.where`."


@dataclass(frozen=True)
class Population:
    """Rows of the subjects file; `owner` gives each row's place in `subjects`.

    Rows that have not `matched` the filter are empty in its columns, as the later rows of a long file are.
    They give the values that the matching rows lack.
    """

    rows: Rows
    owner: Indices
    subjects: pd.Index
    matched: Flags

    @classmethod
    def of(cls, rows: Rows, subjects: pd.Index | None = None, matched: Flags | None = None) -> Self:
        """The rows of `subjects`, by default of all in sorted order."""
        ids = rows.ids
        if subjects is None:
            subjects = pd.Index(sorted(ids.levels()), dtype="str")
        if matched is None:
            matched = np.ones(len(rows), dtype=bool)
        owner = places(ids, subjects)
        own = owner >= 0
        return cls(rows.take(own), owner[own], subjects, matched[own])

    def keep(self, chosen: Flags) -> Self:
        return self.of(self.rows, self.subjects[chosen], self.matched)

    def first_rows(self) -> Rows:
        """Each subject's first matching row, in the order of the subjects."""
        _, first = np.unique(self.owner[self.matched], return_index=True)
        return self.rows.take(self.matched).take(first)

    def has_value(self, name: str) -> Flags:
        """For each subject, whether any of their rows has a value in the column."""
        return self.has_any(~self.rows[name].missing)

    def agreed(self, name: str, values: NDArray[Any], cause: str = "") -> Indices:
        """The row that holds each subject's value."""
        cells = self.rows[name]
        has_matching_value = self.has_any(self.matched & ~pd.isna(values))
        overruled = ~self.matched & has_matching_value[self.owner]
        heard = np.flatnonzero(~overruled)
        among_heard = subject_rows(
            cells.take(heard), self.owner[heard], values[heard], len(self.subjects), cause
        )
        chosen = heard[among_heard]
        differs = differing(values, values[chosen[self.owner]])
        fact = (
            "Rows that are empty in the columns that choose the subjects hold another value than the "
            "subject's matching row, whose value was used."
        )
        remedy = "Check them against `subjects.where`."
        cells.review(overruled & differs, "overruled_value", "warning", fact, remedy=remedy)
        return chosen

    def labels(self, name: str, cause: str = "") -> Cells:
        """Each subject's one cell of a column that is read as text."""
        cells = self.rows[name]
        return cells.take(self.agreed(name, cells.labels(), cause))

    def has_any(self, rows: Flags) -> Flags:
        """For each subject, whether any of these rows is theirs."""
        return np.bincount(self.owner[rows], minlength=len(self.subjects)) > 0


def selected(files: Files) -> Population:
    """The rows of all who have a row that matches `subjects.where`."""
    rows = open_source(files, files.intake.subjects)
    where = files.intake.subjects.where
    check_added(files, rows, where)
    matched = require_match(rows, where, "subjects.where")
    subjects = Population.of(identified(rows.take(matched))).subjects
    return _with_uncontradicted_rows(rows, matched, subjects)


def analysed(files: Files, subjects: pd.Index) -> Population:
    """The rows of `subjects` again. Their choice was reviewed with the subjects, and is not twice."""
    with files.log.without_review():
        rows = open_source(files, files.intake.subjects)
        matched = require_match(rows, files.intake.subjects.where, "subjects.where")
        return _with_uncontradicted_rows(rows, matched, subjects)


def _with_uncontradicted_rows(rows: Rows, matched: Flags, subjects: pd.Index) -> Population:
    heard = uncontradicted(rows, rows.file.intake.subjects.where)
    return Population.of(rows.take(heard), subjects, matched[heard])
