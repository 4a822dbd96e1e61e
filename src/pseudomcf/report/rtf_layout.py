"""Fit a table to pages of fixed-width type, in characters and lines.

Pages are broken here, because not every word processor repeats a table's header rows.
"""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pseudomcf.report.model import KEY, Row, Table
from pseudomcf.report.wrapping import wrap

INDENT = 2
GAP = 2
_LONGEST_NUMBER = 40  # a longer cell of numbers may be broken
_LONGEST_WORD = 16  # a longer one in a label may be broken


def length(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


def lines(text: str, width: int) -> list[str]:
    quoted = KEY.sub(r'"\1"', text)  # all the type is that of code, so quotes must mark a key
    return wrap(quoted, lambda line: length(line) <= width)


def panels(table: Table, width: int) -> Iterator[Table]:
    """Split a table that is too wide into several, each with the first column."""
    least = _least_widths(table)
    runs: list[list[int]] = [[0]]
    for index in range(1, len(least)):
        taken = sum(least[kept] for kept in runs[-1])
        if len(runs[-1]) > 1 and taken + least[index] > width:
            runs.append([0])
        runs[-1].append(index)
    for run in runs:
        yield table.with_columns(run)


def column_widths(table: Table, width: int) -> list[int]:
    """Widths that add up to `width`, gaps included. Cells get room before titles do."""
    widths = _least_widths(table)
    cells = [_widest(table, index) for index in range(len(widths))]
    titles = [max(map(length, column.title.split("\n"))) + GAP for column in table.columns]
    for wanted in (cells, titles, [width] * len(widths)):
        while sum(widths) < width:
            short = [index for index, now in enumerate(widths) if now < wanted[index]]
            if not short:
                break
            narrowest = min(short, key=lambda index: widths[index])
            widths[narrowest] += 1
    return widths


def paginate(table: Table, widths: Sequence[int], height: int) -> list[Table]:
    """A table for each page of `height` lines. A group that fits on a page stays on one."""
    pages: list[list[Row]] = [[]]
    used = 0
    for group, rows in table.groups():
        heading = len(lines(group, sum(widths) - GAP)) if group else 0
        heights = [max(map(len, row_lines(row, widths))) for row in rows]
        whole = heading + sum(heights)
        kept_together = whole if whole <= height else heading + heights[0]
        if pages[-1] and used + kept_together > height:
            pages.append([])
            used = 0
        used += heading
        for row, needed in zip(rows, heights, strict=True):
            if pages[-1] and used + needed > height:
                pages.append([])
                used = heading
            pages[-1].append(row)
            used += needed
    return [replace(table, rows=rows) for rows in pages]


def row_lines(row: Row, widths: Sequence[int]) -> list[list[str]]:
    indents = [0] * len(widths)
    if row.group:
        indents[0] = INDENT
    return [
        lines(cell, width - GAP - indent)
        for cell, width, indent in zip(row.cells, widths, indents, strict=True)
    ]


def _widest(table: Table, index: int) -> int:
    indent = INDENT if index == 0 and any(row.group for row in table.rows) else 0
    return max((length(row.cells[index]) for row in table.rows), default=0) + indent + GAP


def _least_widths(table: Table) -> list[int]:
    least = []
    for index, column in enumerate(table.columns):
        word = min(max(map(length, column.title.split()), default=1), _LONGEST_WORD)
        unbroken = _LONGEST_NUMBER if column.numeric else _LONGEST_WORD + INDENT + GAP
        cells = min(_widest(table, index), unbroken)
        least.append(max(word + GAP, cells))
    return least
