"""The files of a study, each read once, and chosen rows of them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pseudomcf.arrays import Flags, Indices
from pseudomcf.config import cdisc
from pseudomcf.config.sources import Intake, Source
from pseudomcf.config.text import fold
from pseudomcf.errors import DataError
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.files.file import File
from pseudomcf.ingest.files.formats.detect import read_table
from pseudomcf.ingest.files.formats.raw import FormatError, RawTable, Request
from pseudomcf.ingest.files.log import Log
from pseudomcf.review import Severity


@dataclass(frozen=True)
class Rows:
    file: File
    positions: Indices

    @classmethod
    def all_of(cls, file: File) -> Self:
        return cls(file, np.arange(len(file.table.rows)))

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, name: str) -> Cells:
        file = self.file
        if added := file.added_name(name):
            file = replace(file.added[added], log=file.log)
            _, name = file.table.names  # a joined column has its own file's name for it
        return Cells(file, self.positions, name, file.values(name))

    def take(self, chosen: Flags | Indices) -> Self:
        return replace(self, positions=self.positions[chosen])

    def quietly(self) -> Self:
        """The same rows with a log of their own, which the study's does not hear."""
        return replace(self, file=self.file.logging_to(Log()))

    @property
    def is_whole_file(self) -> bool:
        return len(self) == len(self.file.table.rows)

    @property
    def numbers(self) -> NDArray[np.int64]:
        return self.file.table.rows[self.positions]

    @property
    def ids(self) -> Cells:
        return self[self.file.intake.subjects.id]

    def review(
        self, chosen: Flags, kind: str, severity: Severity, fact: str, *, remedy: str = "", **columns: Any
    ) -> None:
        self.file.review(self.positions[chosen], kind, severity, fact, remedy=remedy, **columns)

    def review_duplicates(self, outcome: str) -> None:
        repeated = pd.Index(self.file.table.fingerprints[self.positions]).duplicated()
        self.review(repeated, "duplicate_row", "warning", f"Rows that repeat another exactly {outcome}.")


class Files:
    """Opens sources. `columns` names all that will be asked of any of them."""

    def __init__(self, intake: Intake, base: Path, columns: Iterable[str]) -> None:
        self.intake = intake
        self.base = base
        self.log = Log()
        named = [intake.subjects.id, *intake.subject_columns(), *intake.complete, *intake.narrowed, *columns]
        named += intake.subjects.inputs()
        self._wanted = frozenset(map(fold, [*named, *cdisc.telling_columns(named)]))
        self.added: dict[str, File] | None = None  # made when the subjects file is first read
        self._tables: dict[tuple[Path, Request], RawTable | FormatError] = {}

    def open(self, source: Source, whole: bool = False) -> Rows:
        """All the rows of a source's file. With `whole`, the columns that no setting names are there too."""
        options = self.intake.resolve(source)
        request = Request(self.intake.subjects.id, self._wanted, options.sheet, options.encoding, whole)
        table = self._read_once(self.base / str(options.path), request)
        if isinstance(table, FormatError):
            raise DataError(f"{options.path}{table}")
        file = File(table, options, self.intake, self.log, inherited=source.path is None)
        file.values(self.intake.subjects.id)  # refuses a file without the column
        return Rows.all_of(file)

    def _read_once(self, path: Path, request: Request) -> RawTable | FormatError:
        if (path, request) not in self._tables:
            try:
                self._tables[path, request] = read_table(path, request)
            except FormatError as error:
                self._tables[path, request] = error
        return self._tables[path, request]
