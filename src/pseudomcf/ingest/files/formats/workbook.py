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
                xml = archive.read(sheet._worksheet_path)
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
        with zipfile.ZipFile(usual := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                copy.writestr(
                    name, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
                )
    return usual.getvalue()


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    # Excel shows 15 digits, so a calculated 3.5000000000000004 is 3.5 to its user.
    return f"{value:.15g}" if isinstance(value, float) and len(f"{value:.15g}") < 12 else str(value)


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
        found = sheets if len(sheets) == 1 else found
    if len(found) != 1:
        raise FormatError(f"{cause}. Set `sheet` to one of {', '.join(repr(s.title) for s in sheets)}.")
    return found[0]


def _read_sheet(sheet: Any, merges: list[Merge], request: Request) -> RawTable:
    top = list(unmerged(_top(sheet), merges, across=False))
    found = find_header(top, request)
    if not found.width:
        raise FormatError(f"the sheet {sheet.title!r} is empty.")
    header = top[found.position]
    # The header reaches as far down as the subject's cell in it does.
    named = [i for i, name in enumerate(header) if fold(name) == fold(request.subject)]
    tall = [merge.rows.stop for merge in merges if found.position in merge.rows and merge.columns[0] in named]
    above = max(tall, default=found.position + 1)
    below = [merge for merge in merges if merge.rows.start >= above]

    def batches() -> Iterator[Batch]:
        rows, first = islice(unmerged(_rows(sheet, len(header)), below, across=True), above, None), above + 1
        while batch := list(islice(rows, BATCH_ROWS)):
            yield range(first, first + len(batch)), batch
            first += len(batch)
            check_shape(first - above - 1, len(header))

    table = collect(header, batches(), request)
    if any(map(any, top[: found.position])):
        table.notes["title_rows"] = "Rows above the header were skipped."
    if below:
        table.notes["merged_cells"] = "The value of merged cells was given to each of them."
    return table


def _refuse_lost_values(table: RawTable, xml: bytes, warned: list[str]) -> None:
    def refuse(letters: str, row: str, cause: str) -> None:
        position = column_index_from_string(letters) - 1
        if isinstance(table.columns.get(position), RawColumn):
            table.columns[position] = FormatError(cause, f"row {row}, column {table.names[position]}")

    for formula in _UNCALCULATED.finditer(xml) if b"<f" in xml else ():
        cause = "the formula has no stored result. Open the workbook in a spreadsheet program and save it."
        refuse(formula[1].decode(), formula[2].decode(), cause)
    for found in filter(None, map(_NO_DATE.match, warned)):
        cause = f"found '{found[3]}', which is formatted as a date but is none. Correct it or its format."
        refuse(found[1], found[2], cause)
