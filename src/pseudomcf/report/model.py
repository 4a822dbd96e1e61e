"""What a document is made of. Each writer escapes the text for its own format, and sets `keys` as code."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TYPE_CHECKING, Literal, NamedTuple, Self, TypeVar

import pandas as pd

if TYPE_CHECKING:  # it loads matplotlib
    from pseudomcf.report.canvas import Canvas

# A setting, as messages mark it. A backtick that someone typed for an apostrophe is none.
KEY = re.compile(r"(?<!\w)`([^`]+)`(?!\w)")


class Column(NamedTuple):
    title: str
    numeric: bool = True
    span: str = ""  # a title over this column and its neighbours with the same span
    for_analyst: bool = False  # left out of the sponsor's numbered outputs


class Row(NamedTuple):
    cells: Sequence[str]
    group: str = ""  # a heading over this row and its neighbours with the same group
    strong: bool = False


@dataclass(frozen=True)
class Table:
    """HTML and RTF print `rows`. The CSV file holds `data`, the unrounded values, or else the rows too."""

    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    notes: Sequence[str] = ()
    data: pd.DataFrame | None = None
    folded: bool = False  # on screen, shown only once it is opened
    subtitle: str = ""  # what the headings above it say, for files in which the table stands alone
    facts: Sequence[tuple[str, str]] = ()  # those of the document that differ for this table
    folder: str = ""

    def __post_init__(self) -> None:
        assert all(len(row.cells) == len(self.columns) for row in self.rows), f"{self.name} is ragged"

    def with_columns(self, kept: Sequence[int]) -> Self:
        rows = [row._replace(cells=[row.cells[index] for index in kept]) for row in self.rows]
        return replace(self, columns=[self.columns[index] for index in kept], rows=rows)

    def for_sponsor(self) -> Self:
        return self.with_columns([at for at, column in enumerate(self.columns) if not column.for_analyst])

    def groups(self) -> list[tuple[str, list[Row]]]:
        return [(group, list(rows)) for group, rows in groupby(self.rows, lambda row: row.group)]

    def spans(self) -> list[tuple[str, int]]:
        """The upper header row as titles and numbers of columns; empty if no column has a span."""
        titles = [column.span for column in self.columns]
        if not any(titles):
            return []
        return [(title, len(list(same))) for title, same in groupby(titles)]


@dataclass(frozen=True)
class Figure:
    """`draw` is called only where figures are made, so a document can be laid out without matplotlib."""

    name: str
    caption: str
    draw: Callable[["Canvas"], None]
    subtitle: str = ""  # written on the figure, after the heading that all figures of a document share
    folder: str = ""

    @property
    def key(self) -> str:
        return in_folder(self.folder, self.name)


class Paragraph(NamedTuple):
    text: str
    lead: str = ""  # bold words before the text
    style: Literal["plain", "headline", "warning", "aside", "item"] = "plain"


class Link(NamedTuple):
    text: str
    path: str  # relative to the page


@dataclass(frozen=True)
class Section:
    heading: str
    blocks: Sequence["Block"]
    methods: Sequence[Paragraph] = ()  # for the document's author to gather under one heading


Block = Paragraph | Link | Table | Figure | Section
Kind = TypeVar("Kind", bound=Block)


@dataclass(frozen=True)
class Document:
    title: str
    sections: Sequence[Section]
    subtitle: str = ""
    facts: Sequence[tuple[str, str]] = ()  # named values under the title, and over each RTF table
    banner: str = ""  # on every page: see `Marks`
    footer: str = ""


def find(blocks: Sequence[Block], kind: type[Kind]) -> Iterator[Kind]:
    """Blocks of one kind at any depth, in reading order, which is also the order of their numbers."""
    for block in blocks:
        if isinstance(block, kind):
            yield block
        if isinstance(block, Section):
            yield from find(block.blocks, kind)


def methods_of(sections: Sequence[Section]) -> list[Paragraph]:
    """Of these sections and those within them."""
    return [text for section in find(sections, Section) for text in section.methods]


def in_folder(folder: str, name: str) -> str:
    return f"{folder}/{name}" if folder else name
