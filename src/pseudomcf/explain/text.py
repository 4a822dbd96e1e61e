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
        yield from ("", track.title, *(f"  {remark}" for remark in track.remarks))
        yield from _table(track, _columns(told, track)) if track.entries else ["  No rows."]
    if told.review:
        yield from ("", "Data review", *(f"  {line}" for line in told.review))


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
    rows = [list(columns), *([cell(entry) for cell in columns.values()] for entry in track.entries)]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    for cells, notes in zip(rows, [[], *(entry.notes for entry in track.entries)], strict=True):
        lead = "".join(
            f"  {cell.rjust(width) if title in _NUMERIC else cell.ljust(width)}"
            for title, cell, width in zip(columns, cells, widths, strict=True)
        )
        for note in notes or [""]:
            yield f"{lead}  {note}".rstrip()
            lead = " " * len(lead)
