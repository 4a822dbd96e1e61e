"""Stored results as a caller sees them: mappings of names to tables and figures."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import TypeVar

import pandas as pd

from pseudomcf.api.display import as_html, as_text
from pseudomcf.errors import DataError
from pseudomcf.folders import REPORT, Folder
from pseudomcf.marks import Marks
from pseudomcf.store.opening import Statement, opening
from pseudomcf.store.results import StoredFolder
from pseudomcf.store.summary import stored_summary

_SHOWN_WIDTH = 700  # in pixels; the files are twice as fine

Item = TypeVar("Item")


class Named(Mapping[str, Item]):
    """Each item is read when it is asked for."""

    def __init__(self, kind: str, readers: Mapping[str, Callable[[], Item]]) -> None:
        self._kind = kind
        self._readers = readers

    def __getitem__(self, name: str) -> Item:
        if name not in self:
            raise KeyError(f"There is no {name!r} among the {self._kind}: {list(self)}.")
        return self._readers[name]()

    def __contains__(self, name: object) -> bool:
        return name in self._readers

    def __iter__(self) -> Iterator[str]:
        return iter(self._readers)

    def __len__(self) -> int:
        return len(self._readers)

    def __repr__(self) -> str:
        return f"<{self._kind}: {', '.join(self) or 'none'}>"

    def _ipython_key_completions_(self) -> list[str]:
        return list(self)


@dataclass(frozen=True)
class Picture:
    path: Path  # of the PNG file, beside which is the PDF

    def __fspath__(self) -> str:
        return str(self.path)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return self.path.read_bytes(), {"width": _SHOWN_WIDTH}


class Results(Named[Named[pd.DataFrame]]):
    """The tables of each analysis, by name. `help(pseudomcf.read_results)` lists the attributes."""

    def __init__(self, stored: StoredFolder) -> None:
        names = dict.fromkeys(name for cut in stored.cuts.values() for name in cut.analyses)
        super().__init__("analyses", {name: partial(self._analysis, name) for name in names})
        self._stored = stored
        self.report = stored.root / stored.only / REPORT
        # What is printed is read now, so that it outlasts another run into this folder.
        self.summary = self._summary()
        self.sequential = self._sequential()
        self._opening = self._read_opening()

    @property
    def cuts(self) -> Named["Results"]:
        return Named("cuts", {cut: partial(self._at, cut) for cut in self._stored.cuts if cut})

    @property
    def tables(self) -> Named[pd.DataFrame]:
        readers = self._table_readers("")
        if self._is_stacked or not self._stored.cuts:
            for name in self._stored.listed("", ".parquet"):
                if PurePosixPath(name).parts[0] not in self._stored.cuts:
                    readers[name] = partial(self._read, "", name)
        return Named("tables of the study", readers)

    @property
    def figures(self) -> Named[Picture]:
        readers = {}
        for path in self._stored.listed(self._stored.only, ".png"):
            name = "/".join(part for part in PurePosixPath(path).parts if part != Folder.FIGURES)
            readers[name] = partial(self._picture, path)
        return Named("figures", readers)

    def __repr__(self) -> str:
        return as_text(self._opening, self._labelled_summary(), self.report)

    def _repr_html_(self) -> str:
        return as_html(self._opening, self._labelled_summary(), self.report)

    @property
    def _is_stacked(self) -> bool:
        """Whether these are the results of a study with cuts, and not of one cut."""
        return any(self._stored.cuts) and not self._stored.only

    def _at(self, cut: str) -> "Results":
        return Results(self._stored.at(cut))

    def _analysis(self, name: str) -> Named[pd.DataFrame]:
        return Named(f"tables of {name}", self._table_readers(name))

    def _table_readers(self, analysis: str) -> dict[str, Callable[[], pd.DataFrame]]:
        """Of one analysis or, if `analysis` is empty, of a cut as a whole. Not every cut has every table."""
        places: dict[str, dict[str, str]] = {}
        for cut in self._stored.cuts:
            place = PurePosixPath(cut, analysis).as_posix()
            for table in self._stored.listed(place, ".parquet"):
                if "/" not in table:
                    places.setdefault(table, {})[cut] = place
        return {table: partial(self._read_cuts, own, table) for table, own in places.items()}

    def _read_cuts(self, place_by_cut: Mapping[str, str], table: str) -> pd.DataFrame:
        return self._joined({cut: self._read(place, table) for cut, place in place_by_cut.items()})

    def _read(self, place: str, table: str) -> pd.DataFrame:
        return pd.read_parquet(self._stored.file(place, f"{table}.parquet"))

    def _joined(self, by_cut: dict[str, pd.DataFrame]) -> pd.DataFrame:
        if not self._is_stacked:
            (table,) = by_cut.values()
            return table
        return pd.concat(by_cut, names=["cut"]).reset_index("cut").reset_index(drop=True)

    def _picture(self, path: str) -> Picture:
        return Picture(self._stored.file(self._stored.only, f"{path}.png"))

    def _summary(self) -> pd.DataFrame:
        if not self._stored.cuts:
            return self.tables.get("sample_size", pd.DataFrame())
        return self._joined({name: stored_summary(cut) for name, cut in self._stored.cuts.items()})

    def _labelled_summary(self) -> pd.DataFrame:
        """With the arms named as the report's sentences name them."""
        labels = self._stored.manifest["config"].get("labels")
        return self.summary.replace({"arm": labels}) if labels else self.summary

    def _sequential(self) -> pd.DataFrame | None:
        if "sequential" not in self._stored.listed("", ".parquet"):
            return None
        table = self._read("", "sequential")
        if self._stored.only:
            return table[table["cut"] == self._stored.only].reset_index(drop=True)
        return table

    def _read_opening(self) -> list[Statement]:
        """The tables are still of use without the report."""
        try:
            report = self._stored.file(self._stored.only, REPORT)
        except DataError:
            marks = Marks.of_stored(self._stored.manifest["config"])
            absent = Statement("warning", "The report is missing or was changed, so it is not quoted.")
            return [Statement("synthetic", marks.banner), absent] if marks.banner else [absent]
        return opening(report.read_text(encoding="utf-8"))
