"""Tables that arrive as rows of text: finding the header, and turning the rows into columns."""

from collections.abc import Iterable, Sequence
from itertools import chain
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pseudomcf.config.text import fold, tidy
from pseudomcf.ingest.files.formats.raw import FormatError, RawColumn, RawTable, Request, encode

HEADER_SEARCH_ROWS = 100
BATCH_ROWS = 2000

Row = Sequence[str]
Batch = tuple[Sequence[int], Sequence[Row]]  # row numbers, and rows


class Header(NamedTuple):
    """Headers compare by how well they fit the request."""

    has_subject: bool
    wanted: int
    width: int
    position: int


def find_header(rows: Sequence[Row], request: Request) -> Header:
    """The first row that names the subject column and the most other wanted ones; else the widest row."""
    best = Header(False, 0, 0, 0)
    for position, row in enumerate(rows):
        names = set(map(fold, row)) - {""}
        found = Header(fold(request.subject) in names, len(names & request.wanted), len(names), position)
        if found[:2] > best[:2] or (not best.wanted and found.width > best.width):
            best = found
    return best


def is_blank(row: Row) -> bool:
    return not tidy("".join(row))


def collect(header: Row, batches: Iterable[Batch], request: Request) -> RawTable:
    """Rows must reach the last named column. Blank rows and repeats of the header are skipped."""
    names = list(map(tidy, header))
    chunks: dict[int, list[pa.Array]] = {position: [] for position in request.positions(names)}
    numbers, prints = [np.empty(0, dtype=np.int64)], [np.empty(0, dtype=np.int64)]
    sample: list[str] = []
    # R and pandas number the rows in a first column without a name, which would hide duplicates.
    content = itemgetter(slice(0 if not names or names[0] else 1, None))
    repeated_header = hash(tuple(content(header)))
    for row_numbers, rows in batches:
        hashes = np.fromiter(map(hash, map(tuple, map(content, rows))), np.int64, len(rows))
        keep = np.fromiter(map(bool, map(str.strip, map("".join, rows))), bool)
        keep &= hashes != repeated_header
        if not keep.all():
            rows = [row for row, kept in zip(rows, keep, strict=True) if kept]
        numbers.append(np.asarray(row_numbers, dtype=np.int64)[keep])
        prints.append(hashes[keep])
        sample = sample or list(map(tidy, dict.fromkeys(chain.from_iterable(rows))))
        for position, parts in chunks.items():
            parts.append(pa.array(list(map(itemgetter(position), rows)), pa.large_string()))
    columns: dict[int, RawColumn | FormatError] = {
        position: encode(pa.chunked_array(chunks.pop(position), pa.large_string()), "undeclared")
        for position in list(chunks)
    }
    return RawTable(names, columns, np.concatenate(numbers), np.concatenate(prints), sample)
