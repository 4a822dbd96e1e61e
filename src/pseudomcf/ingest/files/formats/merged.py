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
    if b"mergeCell" not in xml:  # quicker than the pattern
        return []
    return [
        Merge(rows=range(int(top) - 1, int(bottom)), columns=range(_column(left) - 1, _column(right)))
        for left, top, right, bottom in _MERGE.findall(xml)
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
            for merge in active:
                row += [""] * (merge.columns.start + 1 - len(row))
            for merge, value in active.items():
                _fill(row, merge.columns, value, across)
        yield row


def _fill(row: list[str], columns: range, value: str, across: bool) -> None:
    row[columns.start] = value
    for column in range(columns.start + 1, min(columns.stop, len(row))):
        row[column] = value if across else ""
