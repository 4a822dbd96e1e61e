"""Merged cells of a sheet. Only the first holds the value, but a reader sees it in them all."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from openpyxl.utils import column_index_from_string

_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)""")


class Merge(NamedTuple):
    rows: range  # from 0
    columns: range


def find_merges(xml: bytes) -> list[Merge]:
    return [
        Merge(range(int(top) - 1, int(bottom)), range(_column(left) - 1, _column(right)))
        for left, top, right, bottom in (_MERGE.findall(xml) if b"mergeCell" in xml else [])
    ]


def _column(letters: bytes) -> int:
    return column_index_from_string(letters.decode())


def unmerged(rows: Iterable[list[str]], merges: list[Merge], across: bool) -> Iterator[list[str]]:
    """Give merged cells their value: downwards, and `across` too, which would repeat a header's names."""
    opening: dict[int, list[Merge]] = {}
    for merge in merges:
        opening.setdefault(merge.rows.start, []).append(merge)
    active: dict[Merge, str] = {}
    for position, row in enumerate(rows):
        active = {merge: value for merge, value in active.items() if position in merge.rows}
        for merge in opening.get(position, []):
            if merge.columns.start < len(row):
                active[merge] = row[merge.columns.start]
        # A row with nothing of its own only makes the row above it taller.
        if active and any(row):
            row += [""] * (max(merge.columns.start for merge in active) + 1 - len(row))
            for merge, value in active.items():
                for column in range(merge.columns.start, min(merge.columns.stop, len(row))):
                    row[column] = value if across or column == merge.columns.start else ""
        yield row
