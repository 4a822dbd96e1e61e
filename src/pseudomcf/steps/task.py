"""What a step is given: its settings, the files that its rule names, and where to write."""

import posixpath
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.parquet as pq

from pseudomcf.errors import AnalysisError
from pseudomcf.folders import Folder
from pseudomcf.pipeline.receipts import Message
from pseudomcf.review import not_estimated

_FOLDER = ".files"


class MissingTableError(KeyError):
    """An earlier job did not make a table that this one needs."""


class JobTables(Mapping[str, pd.DataFrame]):
    """Parquet tables by name, each read when first asked for. An empty file is a table that was not made."""

    def __init__(self, paths: Iterable[Path]) -> None:
        tables = [path for path in paths if path.suffix == ".parquet"]
        self._paths = {path.stem: path for path in tables if path.stat().st_size}
        self._unmade = {path.stem for path in tables} - self._paths.keys()
        self._read: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name in self._unmade:
            raise MissingTableError(name)
        if name not in self._read:
            # pandas' own reader looks for a data set first, which takes longer than reading a small table.
            with pq.ParquetFile(self._paths[name]) as file:
                self._read[name] = file.read(use_threads=False).to_pandas(use_threads=False)
        return self._read[name]

    def __contains__(self, name: object) -> bool:
        return name in self._paths

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)


@dataclass(frozen=True)
class Task:
    """A rule's outputs are Parquet tables, and at most one folder, RULE.files, for anything else."""

    rule: str
    settings: dict[str, Any]
    base: Path  # the folder that the config's paths start from
    inputs: Sequence[tuple[str, Path]]  # each with its folder, such as CUT/ANALYSIS
    outputs: Sequence[Path]
    public: dict[str, Path] = field(default_factory=dict)  # by name within the job's folder of the results
    messages: list[Message] = field(default_factory=list)  # printed at the end of each run

    def start(self) -> None:
        for path in self.outputs:
            if path.suffix == _FOLDER:
                path.mkdir()
            else:
                path.touch()

    def tell(self, line: str) -> None:
        self.messages.append(("stdout", line))

    def warn(self, line: str) -> None:
        self.messages.append(("stderr", line))

    def files(self, *folder: str) -> list[Path]:
        """The inputs, or those of one folder. An input that is itself a folder gives its files."""
        wanted = "/".join(folder)
        inputs = [path for own, path in self.inputs if not folder or own == wanted]
        files = []
        for path in dict.fromkeys(inputs):
            if path.is_dir():
                files += sorted(path.iterdir())
            else:
                files.append(path)
        return files

    def tables(self, *folder: str) -> JobTables:
        return JobTables(self.files(*folder))

    def path(self, name: str, public: bool = True) -> Path:
        """Where to write a file. A public one appears under `name` in the job's folder of the results."""
        assert "/" not in name, "`path_in` writes into folders"
        path = self._draft(name)
        if public:
            self.public[name] = path
        return path

    def path_in(self, folder: Folder, name: str, within: str = "") -> Path:
        """Where to write a public file that appears in a folder of its kind, perhaps an analysis's."""
        published = posixpath.join(within, folder.file(name))
        self.public[published] = self._draft(published)
        return self.public[published]

    def _draft(self, name: str) -> Path:
        outputs = {path.name: path for path in self.outputs}
        if name in outputs:
            return outputs[name]
        path = outputs[self.rule + _FOLDER] / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def write(self, tables: Mapping[str, pd.DataFrame], public: bool = True) -> None:
        for name, table in tables.items():
            table.to_parquet(self.path(f"{name}.parquet", public), index=False)

    def review(self, rows: pd.DataFrame) -> None:
        """For the data review."""
        if len(rows):
            self.write({f"{self.rule}_review": rows}, public=False)

    def give_up(self, error: AnalysisError) -> None:
        assert not self.public, "a step must compute before it writes"
        self.review(not_estimated(error))
