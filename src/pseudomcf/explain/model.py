"""What an explanation is made of, for the text and the plot alike."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

from pseudomcf.numbers import plain

Mark = Literal["plain", "worse", "event", "left_out", "unused"]


@dataclass
class Entry:
    """One thing that happened. `day` and `time` are as in the ingested tables."""

    day: float
    time: float
    source: str
    notes: list[str] = field(default_factory=list)
    mark: Mark = "plain"
    value: float = math.nan
    label: str = ""  # its own lane in the plot, in a track of several kinds of thing

    def set_unused(self, note: str) -> None:
        self.mark = "unused"
        self.notes.append(note)


class Level(NamedTuple):
    """A reference, and the value from which an assessment is worse, while they were in force."""

    start: float
    stop: float
    reference: float
    threshold: float


@dataclass
class Track:
    title: str
    entries: list[Entry]
    remarks: list[str] = field(default_factory=list)
    is_scale: bool = False
    levels: list[Level] = field(default_factory=list)
    confirmations: list[tuple[Entry, Entry]] = field(default_factory=list)


class Explanation(NamedTuple):
    """`end` is the end of follow-up, and None for a subject who is not analysed."""

    heading: str
    banner: str
    time_unit: str
    start: date | None
    summary: str
    tracks: Sequence[Track]
    end: Entry | None
    review: Sequence[str]


def number(value: float) -> str:
    return plain(float(f"{value:.7g}"))


def moment(time: float) -> str:
    """Four decimals tell the days apart in any unit."""
    return number(round(time, 4))


def place(file: str, rows: Iterable[int]) -> str:
    numbers = sorted({int(row) for row in rows})
    word = "row" if len(numbers) == 1 else "rows"
    return f"{file} {word} {', '.join(map(str, numbers))}" if numbers else file


def cited(entry: Entry) -> str:
    return f"day {number(entry.day)} ({entry.source})"
