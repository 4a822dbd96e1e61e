"""A file's cells before they are given a meaning."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pseudomcf.arrays import Floats
from pseudomcf.config.text import FALLBACK_ENCODING, fold, tidy

# What the file declares a column to be. Delimited text and workbooks declare nothing.
Kind = Literal["undeclared", "text", "number", "date"]

DAMAGED = "Copy or export the file again."
GUESSED_ENCODING = f"Text that is not UTF-8 was read as {FALLBACK_ENCODING}."

_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio, which spreads small numbers widely


class FormatError(ValueError):
    """A file cannot be read. The caller adds its name; `place` is a line or row within it."""

    def __init__(self, cause: str, place: str = "") -> None:
        super().__init__(f", {place}: {cause}" if place else f": {cause}")
        self.cause = cause


class Request(NamedTuple):
    """`wanted` holds the folded names of the columns in use; `subject` is the one that every file has."""

    subject: str
    wanted: frozenset[str]
    sheet: str | None = None
    encoding: str | None = None
    whole: bool = False  # keep the other columns too

    def positions(self, names: Sequence[str]) -> list[int]:
        return [i for i, name in enumerate(names) if self.whole or fold(name) in self.wanted]


@dataclass(frozen=True)
class RawColumn:
    """Row i holds `texts[codes[i]]`, so the work on a value is done once however often it occurs.

    Typed numbers are spelt in their shortest exact form, typed dates as ISO, and nulls as empty text.
    """

    codes: NDArray[np.int32]
    texts: list[str]
    kind: Kind
    value_labels: dict[str, str] = field(default_factory=dict)
    declared_missing: frozenset[str] = frozenset()  # SPSS's codes for missing, which `unable` may claim
    relabelled: dict[str, str] = field(default_factory=dict)  # the codes that gave way to their labels
    shifted_midnights: bool = False  # the dates are of times that look like local midnights in UTC
    seconds: Floats | None = None  # for each row of typed timestamps, the time since its date began
    label: str = ""  # what the file calls the variable, if its format has labels


@dataclass
class RawTable:
    names: list[str]
    columns: dict[int, RawColumn | FormatError]  # the kept ones, by position; an error counts once it is used
    rows: NDArray[np.int64]
    fingerprints: NDArray[np.int64]  # equal for rows that are equal in every column, wanted or not
    sample: list[str] = field(default_factory=list)  # cells of all columns, to show the file's conventions
    separator: str = ""
    notes: dict[str, str] = field(default_factory=dict)  # review messages, by kind
    from_1904: bool = False  # a workbook in Excel's other date system


def encode(values: Any, kind: Kind, clean: Callable[[str], str] = tidy) -> RawColumn:
    """Make a column of an Arrow array. Single-precision 6.6 becomes "6.6", not 6.599999904."""
    if isinstance(values, pa.ChunkedArray):
        if pa.types.is_string(values.type):
            values = values.cast(pa.large_string())  # an ordinary array holds only 2 GiB of text
        values = values.combine_chunks()
    encoded = pc.dictionary_encode(values, null_encoding="encode")
    texts = encoded.dictionary.cast(pa.large_string()).fill_null("").to_pylist()
    if kind in ("undeclared", "text"):
        texts = list(map(clean, texts))
    return RawColumn(encoded.indices.to_numpy(), texts, kind)


def fingerprint(columns: Iterable[Any], rows: int) -> NDArray[np.int64]:
    """Mix the Arrow arrays' value numbers into 64 bits a row."""
    mixed = np.zeros(rows, dtype=np.uint64)
    for values in columns:
        encoded = pc.dictionary_encode(values, null_encoding="encode")
        chunks = encoded.chunks if isinstance(encoded, pa.ChunkedArray) else [encoded]
        codes = pa.chunked_array([chunk.indices for chunk in chunks], pa.int32()).to_numpy()
        mixed = (mixed + codes.astype(np.uint64) + np.uint64(1)) * _MIXER
        mixed ^= mixed >> np.uint64(29)
    return mixed.view(np.int64)
