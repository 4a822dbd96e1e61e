"""Tables that arrive as rows of text: finding the header, and turning the rows into columns."""

from collections.abc import Iterable, Sequence
from itertools import chain, compress
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pseudomcf.arrays import Flags
from pseudomcf.config.text import fold, tidy
from pseudomcf.ingest.files.formats.raw import FormatError, RawColumn, RawTable, Request, encode

HEADER_SEARCH_ROWS = 100
BATCH_ROWS = 2000

Row = Sequence[str]
Batch = tuple[Sequence[int], Sequence[Row]]  # row numbers, and rows


class Header(NamedTuple):
    """A row that may be the header."""

    has_subject: bool
    wanted: int  # how many of the columns in use it names
    width: int  # how many different names it has
    position: int

    @property
    def fit(self) -> tuple[bool, int]:
        """Greater for a row that fits the request better."""
        return self.has_subject, self.wanted


def find_header(rows: Sequence[Row], request: Request) -> Header:
    """The first row that names the subject column and the most other wanted ones; else the widest row."""
    best = Header(has_subject=False, wanted=0, width=0, position=0)
    for position, row in enumerate(rows):
        names = set(map(fold, row)) - {""}
        found = Header(fold(request.subject) in names, len(names & request.wanted), len(names), position)
        wider_than_a_guess = best.wanted == 0 and found.width > best.width
        if found.fit > best.fit or wider_than_a_guess:
            best = found
    return best


def is_blank(row: Row) -> bool:
    return not tidy("".join(row))


def collect(header: Row, batches: Iterable[Batch], request: Request) -> RawTable:
    """Rows must reach the last named column. Blank rows and repeats of the header are skipped."""
    names = list(map(tidy, header))
    chunks: dict[int, list[pa.Array]] = {position: [] for position in request.positions(names)}
    numbers = [np.empty(0, dtype=np.int64)]
    fingerprints = [np.empty(0, dtype=np.int64)]
    sample: list[str] = []
    # R and pandas number the rows in a first column without a name, which would hide duplicates.
    first_column = 1 if names and not names[0] else 0
    (repeated_header,) = _fingerprints([header], first_column)
    for row_numbers, rows in batches:
        hashes = _fingerprints(rows, first_column)
        keep = _has_text(rows) & (hashes != repeated_header)
        if not keep.all():
            rows = list(compress(rows, keep))
        numbers.append(np.asarray(row_numbers, dtype=np.int64)[keep])
        fingerprints.append(hashes[keep])
        if not sample:
            distinct_cells = dict.fromkeys(chain.from_iterable(rows))
            sample = list(map(tidy, distinct_cells))
        for position, parts in chunks.items():
            cells = list(map(itemgetter(position), rows))
            parts.append(pa.array(cells, pa.large_string()))
    columns: dict[int, RawColumn | FormatError] = {}
    for position in list(chunks):
        # Popped, to free one column's text before the next is encoded.
        columns[position] = encode(pa.chunked_array(chunks.pop(position), pa.large_string()), "undeclared")
    return RawTable(names, columns, np.concatenate(numbers), np.concatenate(fingerprints), sample)


def _fingerprints(rows: Sequence[Row], first_column: int) -> NDArray[np.int64]:
    """This runs for every row of a file, so it uses `map`, which keeps the loop out of Python."""
    contents = map(itemgetter(slice(first_column, None)), rows)
    return np.fromiter(map(hash, map(tuple, contents)), np.int64, len(rows))


def _has_text(rows: Sequence[Row]) -> Flags:
    texts = map(str.strip, map("".join, rows))
    return np.fromiter(map(bool, texts), bool, len(rows))
