"""Tables and figures as RTF for a study report, with their titles, header and notes on every page."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

from pseudomcf.folders import Folder
from pseudomcf.report.model import Document, Row, Table, in_folder
from pseudomcf.report.rtf_layout import GAP, INDENT, column_widths, lines, paginate, panels, row_lines


class _Paper(NamedTuple):
    width: int  # characters
    height: int  # lines
    document: str
    section: str


class _Frame(NamedTuple):
    above: list[str]  # the lines between the number and the body
    below: list[str]
    room: int  # how many lines that leaves the body


# In twips: US Letter with margins of an inch, which also fits on A4, in 9-point Courier.
_CHARACTER = 108
_LINE = 225
_TWIPS_PER_METRE = 1440 / 0.0254
_LANDSCAPE = _Paper(119, 41, r"\paperw15840\paperh12240\landscape", r"\lndscpsxn\pgwsxn15840\pghsxn12240")
_PORTRAIT = _Paper(86, 56, r"\paperw12240\paperh15840", r"\pgwsxn12240\pghsxn15840")
_MARGINS = r"\margl1440\margr1440\margt1440\margb1440"
_FONTS = r"{\fonttbl{\f0\fmodern\fprq1\fcharset0 Courier New;}}"
_TYPE = rf"\pard\plain\f0\fs18\sl-{_LINE}\slmult0"
_RULE = r"\brdrs\brdrw10"
_PAGE_NUMBER = r"Page {\field{\*\fldinst PAGE}{\fldrslt 1}} of {\field{\*\fldinst NUMPAGES}{\fldrslt 1}}"


@dataclass(frozen=True)
class Sheet:
    """A numbered table or figure. Its `body` is a table, a PNG file, or the words that stand in for one."""

    number: str  # such as "Table 3"
    title: Sequence[str]
    body: Table | bytes | str
    subtitle: str = ""
    facts: Sequence[tuple[str, str]] = ()  # those of the document that differ here
    notes: Sequence[str] = ()
    source: str = ""  # where the unrounded values or the drawing are

    @classmethod
    def of_table(cls, number: str, table: Table) -> Self:
        source = in_folder(table.folder, Folder.TABLES.file(f"{table.name}.csv"))
        return cls(number, [table.title], table, table.subtitle, table.facts, table.notes, source)


def escape(text: str) -> str:
    """Anything but plain ASCII goes as UTF-16 code units, so that no code page matters."""
    signed_units = struct.iter_unpack("<h", text.encode("utf-16-le", "replace"))
    return "".join(_escaped_unit(unit) for (unit,) in signed_units)


def _escaped_unit(unit: int) -> str:
    if not 32 <= unit < 127:
        return rf"\u{unit}?"
    character = chr(unit)
    return f"\\{character}" if character in "\\{}" else character


def render_rtf(sheets: Sequence[Sheet], document: Document) -> bytes:
    """Each sheet is a section, which starts a page and has a footer of its own."""
    papers = [_paper(sheet, document) for sheet in sheets]
    sections = "\\sect\n".join(
        _margins(sheet, document, paper) + "".join(_pages(sheet, document, paper))
        for sheet, paper in zip(sheets, papers, strict=True)
    )
    start = rf"{{\rtf1\ansi\ansicpg1252\uc1\deff0{_FONTS}{papers[0].document}{_MARGINS}"
    return f"{start}{sections}}}\n".encode("ascii")


def _paper(sheet: Sheet, document: Document) -> _Paper:
    """Upright only for a figure that would otherwise have to shrink more."""
    if not isinstance(sheet.body, bytes):
        return _LANDSCAPE
    wide, _ = _fitted(sheet.body, _LANDSCAPE, _frame(sheet, document, _LANDSCAPE).room)
    upright, _ = _fitted(sheet.body, _PORTRAIT, _frame(sheet, document, _PORTRAIT).room)
    return _PORTRAIT if upright > wide else _LANDSCAPE


def _frame(sheet: Sheet, document: Document, paper: _Paper) -> _Frame:
    facts_by_name = dict(document.facts) | dict(sheet.facts)
    facts = "; ".join(f"{name}: {value}" for name, value in facts_by_name.items())
    titles = [*sheet.title, *filter(None, [sheet.subtitle, facts])]
    above = [line for title in titles for line in lines(title, paper.width)]
    below = [line for note in dict.fromkeys(sheet.notes) for line in lines(note, paper.width)]
    return _Frame(above, below, room=paper.height - len(above) - len(below) - 3)


def _pages(sheet: Sheet, document: Document, paper: _Paper) -> Iterator[str]:
    above, below, room = _frame(sheet, document, paper)
    for page, body in enumerate(_bodies(sheet.body, paper, room)):
        if page == 0:
            # The outline level lists the number in a word processor's navigation pane.
            yield _paragraph([sheet.number], r"\qc\b\outlinelevel0")
        else:
            yield _paragraph([f"{sheet.number} (continued)"], r"\qc\b\pagebb")
        yield _paragraph([*above, ""], r"\qc")
        yield body + _paragraph(below, r"\sb60")


def _bodies(body: Table | bytes | str, paper: _Paper, room: int) -> Iterator[str]:
    """One for each page."""
    if isinstance(body, str):
        yield _paragraph(["", *lines(body, paper.width), ""], r"\qc\b")
    elif isinstance(body, bytes):
        yield _picture(body, *_fitted(body, paper, room))
    else:
        for panel in panels(body, paper.width):
            widths = column_widths(panel, paper.width)
            header, height = _header(panel, widths)
            for page in paginate(panel, widths, max(room - height, 5)):
                yield header + _body(page, widths)


def _pixels(png: bytes) -> tuple[int, int]:
    """The width and height, with which a PNG file's first chunk starts."""
    return struct.unpack(">II", png[16:24])


def _fitted(png: bytes, paper: _Paper, room: int) -> tuple[int, int]:
    """A picture's width and height in twips: as it was drawn, or smaller if it must be."""
    width, height = _pixels(png)
    (pixels_per_metre,) = struct.unpack_from(">I", png, png.index(b"pHYs") + 4)
    as_drawn = _TWIPS_PER_METRE / pixels_per_metre
    to_fit_across = paper.width * _CHARACTER / width
    to_fit_down = max(room - 1, 10) * _LINE / height
    scale = min(as_drawn, to_fit_across, to_fit_down)
    return int(width * scale), int(height * scale)


def _picture(png: bytes, width: int, height: int) -> str:
    size = r"\picw{}\pich{}\picwgoal{}\pichgoal{}".format(*_pixels(png), width, height)
    # Not in _TYPE, whose exact line spacing would crop the picture to one line.
    return rf"\pard\plain\qc{{\pict\pngblip{size}" + "\n" + png.hex("\n", -64) + "}\\par\n"


def _margins(sheet: Sheet, document: Document, paper: _Paper) -> str:
    study, *more = lines(document.title, paper.width - 22)
    if more:
        study += "..."
    right = rf"\tqr\tx{paper.width * _CHARACTER}"
    header = rf"{_TYPE}{right} {escape(study)}\tab {_PAGE_NUMBER}\par"
    if document.banner:
        header += _paragraph(lines(document.banner, paper.width), r"\b")
    footer = _paragraph(lines(f"Source: {sheet.source}" if sheet.source else "", paper.width))
    return (
        rf"\sectd{paper.section}\headery860\footery860" + f"\n{{\\header {header}}}\n{{\\footer {footer}}}\n"
    )


def _text(text: Sequence[str]) -> str:
    return r"\line ".join(map(escape, text))


def _paragraph(text: Sequence[str], style: str = "") -> str:
    return f"{_TYPE}{style} {_text(text)}\\par\n"


def _header(table: Table, widths: Sequence[int]) -> tuple[str, int]:
    """The header rows, and their number of lines."""
    rows = ""
    height = 0
    top = rf"\clbrdrt{_RULE}"
    if spans := table.spans():
        bounds = pairwise([0, *accumulate(count for _, count in spans)])
        wide = [sum(widths[first:stop]) for first, stop in bounds]
        cells = row_lines(Row([title for title, _ in spans]), wide)
        borders = [top + (rf"\clbrdrb{_RULE}" if title else "") for title, _ in spans]
        rows += _row(cells, wide, [r"\qc\b"] * len(wide), borders, r"\trhdr")
        height = max(map(len, cells))
        top = ""  # the upper row has that rule
    cells = row_lines(Row([column.title for column in table.columns]), widths)
    styles = [rf"{alignment}\b" for alignment in _alignments(table)]
    rows += _row(cells, widths, styles, [rf"\clvertalb{top}\clbrdrb{_RULE}"] * len(widths), r"\trhdr")
    return rows, height + max(map(len, cells))


def _body(table: Table, widths: Sequence[int]) -> str:
    rows = []
    for group, members in table.groups():
        if group:
            rows.append(_row([lines(group, sum(widths) - GAP)], [sum(widths)], [r"\ql\b"], [""]))
        for row in members:
            styles = _alignments(table)
            if row.strong:
                styles = [rf"{style}\b" for style in styles]
            if group:
                styles[0] += rf"\li{INDENT * _CHARACTER}"
            border = rf"\clbrdrb{_RULE}" if row is table.rows[-1] else ""
            rows.append(_row(row_lines(row, widths), widths, styles, [border] * len(widths)))
    return "".join(rows)


def _alignments(table: Table) -> list[str]:
    return [r"\qr" if column.numeric else r"\ql" for column in table.columns]


def _row(
    cells: Sequence[Sequence[str]],
    widths: Sequence[int],
    styles: Sequence[str],
    borders: Sequence[str],
    kind: str = "",
) -> str:
    edges = zip(borders, accumulate(widths), strict=True)
    layout = "".join(rf"{border}\cellx{edge * _CHARACTER}" for border, edge in edges)
    content = "".join(
        rf"{_TYPE}\intbl{style} {_text(cell)}\cell" for cell, style in zip(cells, styles, strict=True)
    )
    return rf"\trowd\trgaph70\trleft0\trkeep{kind}{layout}{content}\row" + "\n"
