"""A table as one source reads it: its columns by name, and what is said of it in the data review."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pseudomcf.arrays import Indices
from pseudomcf.config.sources import Intake, Source
from pseudomcf.config.text import fold, nearest
from pseudomcf.errors import DataError
from pseudomcf.ingest.files.distinct import Values
from pseudomcf.ingest.files.formats.raw import FormatError, RawColumn, RawTable
from pseudomcf.ingest.files.log import Log, listing
from pseudomcf.review import Severity, finding, findings

NO_ROW = 0  # the row number of a subject whom a joined file lacks


@dataclass
class File:
    table: RawTable
    options: Source
    intake: Intake
    log: Log
    inherited: bool = False  # the source has no path of its own
    added: dict[str, "File"] = field(default_factory=dict)  # by name: see `subjects/added.py`
    origin: "File | None" = None  # of an added column: the file that its row numbers point into
    is_constant: bool = False  # of an added column: the config gives its one value
    _values: dict[int, Values] = field(default_factory=dict)

    @property
    def name(self) -> str:
        sheet = self.options.sheet
        return f"{self.options.path}, sheet {sheet}" if sheet else str(self.options.path)

    @property
    def is_subjects_file(self) -> bool:
        subjects = self.intake.subjects
        return self.options.path == subjects.path and self.options.sheet == subjects.sheet

    def logging_to(self, log: Log) -> "File":
        return replace(self, log=log, _values=dict(self._values))

    def positions(self, name: str) -> list[int]:
        """Columns of exactly this name or, failing that, of this name in another case."""
        names = self.table.names
        alike = [i for i in self.table.columns if fold(names[i]) == fold(name)]
        exact = [i for i in alike if names[i] == name]
        return exact or alike

    def added_name(self, name: str) -> str | None:
        """The name that `subjects.join` or `subjects.derived` gave this column, if they made it."""
        return next((own for own in self.added if fold(own) == fold(name)), None)

    def has(self, name: str) -> bool:
        return bool(self.positions(name) or self.added_name(name))

    def values(self, name: str) -> Values:
        found = self.positions(name)
        if len(found) > 1:
            places = " and ".join(str(i + 1) for i in found)
            raise DataError(f"{self.name}: columns {places} are all named {name}. Rename all but one.")
        if not found:
            raise self._no_column(name)
        position = found[0]
        if position not in self._values:
            self._values[position] = self._interpret(self.table.columns[position], name)
        return self._values[position]

    def _interpret(self, raw: RawColumn | FormatError, name: str) -> Values:
        if isinstance(raw, FormatError):
            raise DataError(f"{self.name}{raw}")
        options = self.options
        if fold(name) == fold(self.intake.subjects.id):
            # Subject 999 is a subject even where 999 is a code for missing.
            options = options.model_copy(update={"missing_values": None})
        values = Values(raw, self.table, options)
        if (values.errors & values.missing & ~values.stated_missing).any():
            fact = "Spreadsheet errors such as #N/A were taken as missing."
            remedy = "Mend their formulas, or list them in `missing_values`."
            self.remark("error_cells", "warning", fact, column=name, remedy=remedy)
        if raw.relabelled:
            message = "The value labels are numbers or dates, so they were read in place of their codes."
            self.remark("labels_as_values", "note", message, column=name)
        return values

    def _no_column(self, name: str) -> DataError:
        names = [*filter(None, self.table.names), *self.added]
        shown = listing([own[:40] for own in names], most=40)
        hint = self._hint(name, names)
        return DataError(f"{self.name}: there is no column {name}.{hint} The columns are {shown}.")

    def _hint(self, name: str, names: list[str]) -> str:
        if "," in name:
            return f" Several columns go in brackets: [{name}]."
        hint = ""
        if meant := nearest(name, names):
            hint += f" Did you mean {meant}?"
        if self.inherited:
            hint += " A source without `path` reads the subjects file."
        return hint

    def remark(self, kind: str, severity: Severity, fact: str, *, remedy: str = "", **place: str) -> None:
        path = str(self.options.path)
        self.log.reviews.append(finding(kind, severity, fact, remedy=remedy, file=path, **place))

    def remark_on_format(self) -> None:
        """Tell what the file's reader skipped or guessed."""
        for kind, message in self.table.notes.items():
            self.remark(kind, "note", message)

    def subjects(self, positions: Indices) -> NDArray[np.object_]:
        """The subject of each of these rows, or None."""
        ids = self.values(self.intake.subjects.id)
        return ids.labels_of(ids.raw.codes[positions])

    def review(
        self,
        positions: Indices,
        kind: str,
        severity: Severity,
        fact: str,
        *,
        remedy: str = "",
        **columns: Any,
    ) -> None:
        """A finding for each of these rows, where `remark` gives one for the whole file or column."""
        if not len(positions):
            return
        numbers = self.table.rows[positions]
        rows = np.where(numbers == NO_ROW, np.nan, numbers)
        items = pd.DataFrame({"subject": self.subjects(positions), "row": rows, **columns})
        self.log.reviews.append(
            findings(kind, severity, fact, items, remedy=remedy, file=str(self.options.path))
        )
