"""A table as an RTF file for a study report: landscape, with its titles, header and notes on every page."""

import struct
from collections.abc import Sequence
from itertools import accumulate, pairwise

from pseudomcf.report.model import SYNTHETIC, Document, Row, Table
from pseudomcf.report.rtf_layout import GAP, INDENT, column_widths, lines, paginate, panels, row_lines

# In twips: US Letter with margins of an inch, which also fits on A4, in 9-point Courier.
_CHARACTER, _LINE = 108, 225
_WIDTH, _HEIGHT = 119, 41
_PAGE = r"\paperw15840\paperh12240\margl1440\margr1440\margt1440\margb1440\landscape"
_SECTION = r"\sectd\lndscpsxn\pgwsxn15840\pghsxn12240\headery860\footery860"
_TYPE = rf"\pard\plain\f0\fs18\sl-{_LINE}\slmult0"
_RULE = r"\brdrs\brdrw10"
_PAGE_NUMBER = r"Page {\field{\*\fldinst PAGE}{\fldrslt 1}} of {\field{\*\fldinst NUMPAGES}{\fldrslt 1}}"


def escape(text: str) -> str:
    """Anything but plain ASCII goes as UTF-16 code units, so that no code page matters."""
    units = (unit for (unit,) in struct.iter_unpack("<h", text.encode("utf-16-le", "replace")))
    return "".join(
        rf"\u{unit}?" if not 32 <= unit < 127 else "\\" * (chr(unit) in "\\{}") + chr(unit) for unit in units
    )


def render_rtf(table: Table, number: int, document: Document, source: str = "") -> bytes:
    """`source` says where the table's unrounded values are."""
    facts = "; ".join(f"{name}: {value}" for name, value in dict([*document.facts, *table.facts]).items())
    titles = [f"Table {number}", table.title, *filter(None, [table.subtitle, facts])]
    above = [line for title in titles for line in lines(title, _WIDTH)]
    below = [line for note in table.notes for line in lines(note, _WIDTH)]
    pages: list[str] = []
    for panel in panels(table, _WIDTH):
        widths = column_widths(panel, _WIDTH)
        header, header_height = _header(panel, widths)
        for page in paginate(panel, widths, max(_HEIGHT - len(above) - len(below) - header_height - 2, 5)):
            first = r"\qc\b\pagebb" if pages else r"\qc\b"
            pages.append(
                _paragraph([above[0] + (" (continued)" if pages else "")], first)
                + _paragraph([*above[1:], ""], r"\qc")
                + header
                + _body(page, widths)
                + _paragraph(below, r"\sb60")
            )
    return (_preamble(document, source) + "".join(pages) + "}\n").encode("ascii")


def _preamble(document: Document, source: str) -> str:
    study, *more = lines(document.title, _WIDTH - 22)
    right = rf"\tqr\tx{_WIDTH * _CHARACTER}"
    header = rf"{_TYPE}{right} {escape(study)}{'...' if more else ''}\tab {_PAGE_NUMBER}\par"
    if document.synthetic:
        header += _paragraph([SYNTHETIC], r"\b")
    footer = _paragraph(lines(f"Source: {source}" if source else "", _WIDTH))
    fonts = r"{\fonttbl{\f0\fmodern\fprq1\fcharset0 Courier New;}}"
    return (
        rf"{{\rtf1\ansi\ansicpg1252\uc1\deff0{fonts}{_PAGE}{_SECTION}"
        f"\n{{\\header {header}}}\n{{\\footer {footer}}}\n"
    )


def _text(text: Sequence[str]) -> str:
    return r"\line ".join(map(escape, text))


def _paragraph(text: Sequence[str], style: str = "") -> str:
    return f"{_TYPE}{style} {_text(text)}\\par\n"


def _header(table: Table, widths: Sequence[int]) -> tuple[str, int]:
    """The header rows, and their number of lines."""
    rows, height, top = "", 0, rf"\clbrdrt{_RULE}"
    if spans := table.spans():
        bounds = pairwise([0, *accumulate(count for _, count in spans)])
        wide = [sum(widths[first:stop]) for first, stop in bounds]
        cells = row_lines(Row([title for title, _ in spans]), wide)
        borders = [top + (rf"\clbrdrb{_RULE}" if title else "") for title, _ in spans]
        rows += _row(cells, wide, [r"\qc\b"] * len(wide), borders, r"\trhdr")
        height, top = max(map(len, cells)), ""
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
            styles = [alignment + r"\b" * row.strong for alignment in _alignments(table)]
            styles[0] += rf"\li{INDENT * _CHARACTER}" if group else ""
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
