"""Excel workbooks (.xlsx)."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from pseudomcf.config.text import fold
from pseudomcf.ingest.files.formats.grid import BATCH_ROWS, HEADER_SEARCH_ROWS, Batch, collect, find_header
from pseudomcf.ingest.files.formats.limits import check_bytes, check_shape
from pseudomcf.ingest.files.formats.merged import Merge, find_merges, unmerged
from pseudomcf.ingest.files.formats.raw import DAMAGED, FormatError, RawColumn, RawTable, Request

# A formula that no spreadsheet program has calculated has no stored result, and would read as empty.
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
# openpyxl warns of a number that is formatted as a date and can be none, and reads it as an error cell.
_NO_DATE = re.compile(r"Cell ([A-Z]+)(\d+) is marked as a date but the serial value (\S+)")
# A Strict workbook differs in the names of its XML vocabularies, and openpyxl knows only the usual ones.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_USUAL = rb"http://schemas.openxmlformats.org/\1/2006/"


def read_workbook(data: bytes, request: Request) -> RawTable:
    try:
        # Other warnings are about styles and extensions, which do not bear on values.
        with warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always")
            data = _usual_workbook(data)
            with (
                zipfile.ZipFile(io.BytesIO(data)) as archive,
                closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book,
            ):
                sheet = _choose_sheet(book.worksheets, request)
                xml = archive.read(sheet._worksheet_path)  # read-only sheets show no merges or formulas
                warned.clear()
                table = _read_sheet(sheet, find_merges(xml), request)
                table.from_1904 = book.epoch == CALENDAR_MAC_1904
        _refuse_lost_values(table, xml, [str(warning.message) for warning in warned])
        return table
    except FormatError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise FormatError(f"the workbook is cut short or damaged ({error}). {DAMAGED}") from error


def _usual_workbook(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()), "the unpacked workbook")
        if "xl/workbook.xml" not in archive.namelist():
            raise FormatError("this archive is not an .xlsx workbook. Unpack it, or save it as .xlsx.")
        if not _STRICT.search(archive.read("xl/workbook.xml")):
            return data
        usual = io.BytesIO()
        with zipfile.ZipFile(usual, "w") as copy:
            for name in archive.namelist():
                copy.writestr(name, _STRICT.sub(_USUAL, archive.read(name)))
    return usual.getvalue()


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, float):
        # Excel shows 15 digits, so a calculated 3.5000000000000004 is 3.5 to its user.
        shown = f"{value:.15g}"
        if len(shown) < 12:
            return shown
    return str(value)


def _rows(sheet: Any, width: int | None = None) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs store a wrong size, which would hide rows
    return (list(map(_text, row)) for row in sheet.iter_rows(max_col=width, values_only=True))


def _top(sheet: Any) -> list[list[str]]:
    return list(islice(_rows(sheet), HEADER_SEARCH_ROWS))


def _choose_sheet(sheets: list[Any], request: Request) -> Any:
    if request.sheet is not None:
        found = [sheet for sheet in sheets if fold(sheet.title) == fold(request.sheet)]
        cause = f"there is no sheet {request.sheet!r}"
    else:
        found = [sheet for sheet in sheets if find_header(_top(sheet), request).has_subject]
        cause = f"{len(found)} sheets have the column {request.subject}"
        if len(sheets) == 1:
            found = sheets
    if len(found) != 1:
        titles = ", ".join(repr(sheet.title) for sheet in sheets)
        raise FormatError(f"{cause}. Set `sheet` to one of {titles}.")
    return found[0]


def _read_sheet(sheet: Any, merges: list[Merge], request: Request) -> RawTable:
    top = list(unmerged(_top(sheet), merges, across=False))
    found = find_header(top, request)
    if not found.width:
        raise FormatError(f"the sheet {sheet.title!r} is empty.")
    header = top[found.position]
    above = _end_of_header(header, found.position, merges, request.subject)
    below = [merge for merge in merges if merge.rows.start >= above]
    rows = unmerged(_rows(sheet, len(header)), below, across=True)
    body = islice(rows, above, None)
    table = collect(header, _batches(body, above, len(header)), request)
    if any(any(row) for row in top[: found.position]):
        table.notes["title_rows"] = "Rows above the header were skipped."
    if below:
        table.notes["merged_cells"] = "The value of merged cells was given to each of them."
    return table


def _end_of_header(header: list[str], position: int, merges: list[Merge], subject: str) -> int:
    """The header reaches as far down as the subject's cell in it does."""
    columns = [i for i, name in enumerate(header) if fold(name) == fold(subject)]
    tall = [merge for merge in merges if position in merge.rows and merge.columns[0] in columns]
    return max((merge.rows.stop for merge in tall), default=position + 1)


def _batches(body: Iterator[list[str]], above: int, width: int) -> Iterator[Batch]:
    count = 0
    while batch := list(islice(body, BATCH_ROWS)):
        first = above + count + 1
        yield range(first, first + len(batch)), batch
        count += len(batch)
        check_shape(count, width)


def _refuse_lost_values(table: RawTable, xml: bytes, warned: list[str]) -> None:
    if b"<f" in xml:  # quicker than the pattern
        cause = "the formula has no stored result. Open the workbook in a spreadsheet program and save it."
        for letters, row in _UNCALCULATED.findall(xml):
            _refuse_column(table, letters.decode(), row.decode(), cause)
    for found in filter(None, map(_NO_DATE.match, warned)):
        letters, row, number = found.groups()
        cause = f"found '{number}', which is formatted as a date but is none. Correct it or its format."
        _refuse_column(table, letters, row, cause)


def _refuse_column(table: RawTable, letters: str, row: str, cause: str) -> None:
    position = column_index_from_string(letters) - 1
    if isinstance(table.columns.get(position), RawColumn):
        table.columns[position] = FormatError(cause, f"row {row}, column {table.names[position]}")
