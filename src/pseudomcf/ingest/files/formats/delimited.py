"""Text with commas, semicolons, tabs, bars or spaces between its fields."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, islice

from pseudomcf.ingest.files.formats.grid import (
    BATCH_ROWS,
    HEADER_SEARCH_ROWS,
    Batch,
    Header,
    Row,
    collect,
    find_header,
    is_blank,
)
from pseudomcf.ingest.files.formats.limits import check_shape
from pseudomcf.ingest.files.formats.raw import FormatError, RawTable, Request

_SEPARATORS = ",;\t|"
_DOS_END_OF_FILE = "\x1a"
_PIECE = 2**20  # characters
_LINE_END = re.compile(r"\r\n?|\n")


def read_delimited(text: str, request: Request) -> RawTable:
    lines = _lines(text.removesuffix(_DOS_END_OF_FILE))
    top = list(islice(lines, HEADER_SEARCH_ROWS))
    separator, found = _separator_and_header(top, request)
    if not found.width:
        raise FormatError("there is no header line with column names.")
    above = found.position
    lines = chain(top[above:], lines)
    if separator == " ":
        lines = map(_unpadded, lines)

    batches = _batches(lines, separator, above)
    numbers, rows = next(batches)
    header = rows[0]
    if separator in " \t" and _has_row_names(top[above : above + 2], rows):
        header = ["", *header]
    line_count = max(text.count("\n"), text.count("\r"))
    check_shape(line_count - above - 1, len(header))
    # Without the subject's column, only the names are needed, for the error that lists them.
    body: Iterable[Batch] = []
    if found.has_subject:
        body = chain([(numbers[1:], rows[1:])], batches)

    table = collect(header, _rectangular(body, header), request)
    table.separator = separator
    if any(line.strip() for line in top[:above]):
        table.notes["title_rows"] = "Lines above the header were skipped."
    return table


def _separator_and_header(top: list[str], request: Request) -> tuple[str, Header]:
    """The separator is that which gives the best header."""
    headers = {}
    for mark in _SEPARATORS:
        headers[mark] = find_header([_split(line, mark) for line in top], request)
    best = max(headers, key=lambda mark: (headers[mark].fit, headers[mark].width))
    if not headers[best].has_subject:
        # Spaces occur in any text, so they separate only where nothing else does.
        rows = [[] if set(line) & set(_SEPARATORS) else _split(line, " ") for line in top]
        spaced = find_header(rows, request)
        if spaced.has_subject:
            return " ", spaced
    return best, headers[best]


def _unpadded(line: str) -> str:
    return line.strip() + "\n"


def _has_row_names(lines: list[str], rows: Sequence[Row]) -> bool:
    """R's write.table starts each row with its name in quotes, for which the header has no field."""
    header, *body = filter(None, rows)
    return (
        bool(body)
        and all(line.startswith('"') for line in lines)
        and all(len(row) == len(header) + 1 for row in body)
        and len({row[0] for row in body}) == len(body)
        and not is_blank([row[-1] for row in body])
        # R leaves a date and time without quotes, which also makes one field more.
        and not any(re.fullmatch(r"\d\d:\d\d:[\d.]+", field) for field in body[0])
    )


def _lines(text: str) -> Iterator[str]:
    """In pieces, because StringIO takes four bytes a character."""

    def pieces() -> Iterator[io.StringIO]:
        start = 0
        while start < len(text):
            line_end = text.find("\n", start + _PIECE)
            stop = len(text) if line_end == -1 else line_end + 1
            yield io.StringIO(text[start:stop], newline="")
            start = stop

    return chain.from_iterable(pieces())


def _split(line: str, separator: str) -> Row:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _batches(lines: Iterator[str], separator: str, above: int) -> Iterator[Batch]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        first = above + reader.line_num + 1
        rows: list[Row] = []
        try:
            rows.extend(islice(reader, BATCH_ROWS))
        except csv.Error as error:
            raise FormatError(
                f"a field cannot be read ({error}). The file is cut short, or a quotation mark is unmatched: "
                "put such a field in quotes and double the marks inside it.",
                f"row {_starts(rows, first)[-1]}",
            ) from None
        if not rows:
            return
        lines_read = above + reader.line_num + 1 - first
        if lines_read == len(rows):
            yield range(first, first + len(rows)), rows
        else:
            yield _starts(rows, first)[:-1], rows


def _starts(rows: list[Row], first: int) -> list[int]:
    """The line on which each row starts, then the line after the last."""
    heights = [1 + len(_LINE_END.findall(" ".join(row))) for row in rows]
    return list(accumulate(heights, initial=first))


def _rectangular(batches: Iterable[Batch], header: Row) -> Iterator[Batch]:
    """Refuse rows of another length: a stray separator would shift values into the wrong columns."""
    last_named = max(position for position, name in enumerate(header, 1) if name.strip())
    width = None  # the first row sets it
    for numbers, rows in batches:
        if width == len(header) and set(map(len, rows)) == {width}:
            yield numbers, rows
            continue
        kept = {number: row for number, row in zip(numbers, rows, strict=True) if not is_blank(row)}
        for number, row in kept.items():
            # A separator may close every row without closing the header, or the other way round.
            fits = len(row) >= last_named and is_blank(row[len(header) :])
            if width is None:
                width = len(row) if fits else len(header)
            if len(row) != width or not fits:
                raise _ragged(number, row, width)
        yield list(kept), list(kept.values())


def _ragged(number: int, row: Row, width: int) -> FormatError:
    if len(row) > width:
        mend = (
            "Put values that hold the separator in quotes, and give every column a name: "
            "in R, write with `row.names = FALSE`."
        )
    else:
        mend = "The file may be cut short; otherwise complete the row, or remove it if it is not data."
    fields = "1 field" if len(row) == 1 else f"{len(row)} fields"
    return FormatError(
        f"the row that begins {row[0][:40]!r} has {fields} where {width} are expected. {mend}",
        f"row {number}",
    )
