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
from pseudomcf.ingest.values.selection import differing, require_match, subject_rows, uncontradicted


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
        subjects = pd.Index(sorted(ids.levels()), dtype="str") if subjects is None else subjects
        owner = places(ids, subjects)
        matched, own = np.ones(len(rows), dtype=bool) if matched is None else matched, owner >= 0
        return cls(rows.take(own), owner[own], subjects, matched[own])

    def keep(self, chosen: Flags) -> Self:
        return self.of(self.rows, self.subjects[chosen], self.matched)

    def first_rows(self) -> Rows:
        return self.rows.take(self.matched).take(np.unique(self.owner[self.matched], return_index=True)[1])

    def has_value(self, name: str) -> Flags:
        """For each subject, whether any of their rows has a value in the column."""
        return self._any(~self.rows[name].missing)

    def agreed(self, name: str, values: NDArray[Any], cause: str = "") -> Indices:
        """The row that holds each subject's value."""
        cells = self.rows[name]
        overruled = ~self.matched & self._any(self.matched & ~pd.isna(values))[self.owner]
        heard = np.flatnonzero(~overruled)
        chosen = heard[
            subject_rows(cells.take(heard), self.owner[heard], values[heard], len(self.subjects), cause)
        ]
        message = (
            "Rows that are empty in the columns of `subjects.where` hold another value than the subject's "
            "matching row, whose value was used."
        )
        cells.review(
            overruled & differing(values, values[chosen[self.owner]]), "overruled_value", "warning", message
        )
        return chosen

    def labels(self, name: str, cause: str = "") -> Cells:
        cells = self.rows[name]
        return cells.take(self.agreed(name, cells.labels(), cause))

    def _any(self, rows: Flags) -> Flags:
        return np.bincount(self.owner[rows], minlength=len(self.subjects)) > 0


def selected(files: Files, subjects: pd.Index | None = None) -> Population:
    """The rows of `subjects`, by default of all who have a row that matches `subjects.where`."""
    rows, where = open_source(files, files.intake.subjects), files.intake.subjects.where
    if subjects is None:
        check_added(files, rows, where)
    matched = require_match(rows, where, "subjects.where")
    if subjects is None:
        subjects = Population.of(identified(rows.take(matched))).subjects
    heard = uncontradicted(rows, where)
    return Population.of(rows.take(heard), subjects, matched[heard])


def analysed(files: Files, subjects: pd.Index) -> Population:
    """The rows of `subjects` again. Their choice was reviewed with the subjects, and is not twice."""
    reviewed = len(files.log.reviews)
    population = selected(files, subjects)
    del files.log.reviews[reviewed:]
    return population
