"""An explanation as lines of text: a table for each track, with one note a line."""

import math
from collections.abc import Callable, Iterator
from datetime import timedelta

from pseudomcf.explain.model import Entry, Explanation, Track, moment, number

_NUMERIC = ("Day", "Time", "Value")


def explanation_lines(told: Explanation) -> Iterator[str]:
    if told.banner:
        yield told.banner
    yield told.heading
    yield told.summary
    for track in told.tracks:
        yield ""
        yield track.title
        yield from (f"  {remark}" for remark in track.remarks)
        if track.entries:
            yield from _table(track, _columns(told, track))
        else:
            yield "  No rows."
    if told.review:
        yield ""
        yield "Data review"
        yield from (f"  {line}" for line in told.review)


def _columns(told: Explanation, track: Track) -> dict[str, Callable[[Entry], str]]:
    columns: dict[str, Callable[[Entry], str]] = {"Day": lambda entry: number(entry.day)}
    if start := told.start:
        columns["Date"] = lambda entry: (start + timedelta(math.floor(entry.day))).isoformat()
    if any(entry.day != entry.time for one in told.tracks for entry in one.entries):
        columns["Time"] = lambda entry: moment(entry.time)
    if track.is_scale:
        columns["Value"] = lambda entry: number(entry.value)
    return columns | {"Source": lambda entry: entry.source}


def _table(track: Track, columns: dict[str, Callable[[Entry], str]]) -> Iterator[str]:
    titles = list(columns)
    body = [[cell(entry) for cell in columns.values()] for entry in track.entries]
    widths = [max(map(len, column)) for column in zip(titles, *body, strict=True)]

    def aligned(cells: list[str]) -> str:
        line = ""
        for title, cell, width in zip(titles, cells, widths, strict=True):
            padded = cell.rjust(width) if title in _NUMERIC else cell.ljust(width)
            line += f"  {padded}"
        return line

    yield aligned(titles).rstrip()
    for cells, entry in zip(body, track.entries, strict=True):
        lead = aligned(cells)
        for note in entry.notes or [""]:
            yield f"{lead}  {note}".rstrip()
            lead = " " * len(lead)
