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
    added: dict[str, "File"] = field(default_factory=dict)  # by name: see `added.py`
    origin: "File | None" = None  # of an added column: the file that its row numbers point into
    _values: dict[int, Values] = field(default_factory=dict)

    @property
    def name(self) -> str:
        sheet = self.options.sheet
        return f"{self.options.path}, sheet {sheet}" if sheet else str(self.options.path)

    def logging_to(self, log: Log) -> "File":
        return replace(self, log=log, _values=dict(self._values))

    def positions(self, name: str) -> list[int]:
        """Columns of exactly this name or, failing that, of this name in another case."""
        names = self.table.names
        alike = [i for i in self.table.columns if fold(names[i]) == fold(name)]
        return [i for i in alike if names[i] == name] or alike

    def added_name(self, name: str) -> str | None:
        """The name that `subjects.join` or `subjects.derived` gave this column, if they made it."""
        return next((own for own in self.added if fold(own) == fold(name)), None)

    def has(self, name: str) -> bool:
        return bool(self.positions(name) or self.added_name(name))

    def values(self, name: str) -> Values:
        found, names = self.positions(name), [*filter(None, self.table.names), *self.added]
        if len(found) > 1:
            places = " and ".join(str(i + 1) for i in found)
            raise DataError(f"{self.name}: columns {places} are all named {name}. Rename all but one.")
        if not found:
            raise DataError(
                f"{self.name}: there is no column {name}.{self._hint(name, names)} "
                f"The columns are {listing([name[:40] for name in names], 40)}."
            )
        if found[0] not in self._values:
            self._values[found[0]] = self._interpret(self.table.columns[found[0]], name)
        return self._values[found[0]]

    def _interpret(self, raw: RawColumn | FormatError, name: str) -> Values:
        if isinstance(raw, FormatError):
            raise DataError(f"{self.name}{raw}")
        # Subject 999 is a subject even where 999 is a code for missing.
        spared = {"missing_values": None} if fold(name) == fold(self.intake.subjects.id) else {}
        values = Values(raw, self.table, self.options.model_copy(update=spared))
        if (values.errors & values.missing & ~values.stated_missing).any():
            message = (
                "Spreadsheet errors such as #N/A were taken as missing. "
                "Mend their formulas, or list them in `missing_values`."
            )
            self.remark("error_cells", "warning", message, column=name)
        if raw.relabelled:
            message = "The value labels are numbers or dates, so they were read in place of their codes."
            self.remark("labels_as_values", "note", message, column=name)
        return values

    def _hint(self, name: str, names: list[str]) -> str:
        if "," in name:
            return f" Several columns go in brackets: [{name}]."
        hint = f" Did you mean {meant}?" if (meant := nearest(name, names)) else ""
        return hint + " A source without `path` reads the subjects file." * self.inherited

    def remark(self, kind: str, severity: Severity, message: str, **place: str) -> None:
        self.log.reviews.append(finding(kind, severity, message, file=str(self.options.path), **place))

    def subjects(self, positions: Indices) -> NDArray[np.object_]:
        """The subject of each of these rows, or None."""
        ids = self.values(self.intake.subjects.id)
        return ids.labels_of(ids.raw.codes[positions])

    def review(self, positions: Indices, kind: str, severity: Severity, message: str, **columns: Any) -> None:
        if len(positions):
            rows = self.table.rows[positions]
            items = {
                "subject": self.subjects(positions),
                "row": np.where(rows == NO_ROW, np.nan, rows),
                **columns,
            }
            self.log.reviews.append(
                findings(kind, severity, message, pd.DataFrame(items), file=str(self.options.path))
            )
