"""Text with commas, semicolons, tabs, bars or spaces between its fields."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain, islice

from pseudomcf.ingest.files.formats.grid import (
    BATCH_ROWS,
    HEADER_SEARCH_ROWS,
    Batch,
    Row,
    collect,
    find_header,
    is_blank,
)
from pseudomcf.ingest.files.formats.limits import check_shape
from pseudomcf.ingest.files.formats.raw import FormatError, RawTable, Request

_SEPARATORS = ",;\t|"
_LINE_END = re.compile(r"\r\n?|\n")


def read_delimited(text: str, request: Request) -> RawTable:
    lines = _lines(text.removesuffix("\x1a"))
    top = list(islice(lines, HEADER_SEARCH_ROWS))
    headers = {mark: find_header([_split(line, mark) for line in top], request) for mark in _SEPARATORS}
    separator = max(headers, key=lambda mark: headers[mark][:3])
    if not headers[separator].has_subject:
        # Spaces occur in any text, so they separate only where nothing else does.
        plain = [[] if set(line) & set(_SEPARATORS) else _split(line, " ") for line in top]
        if (spaced := find_header(plain, request)).has_subject:
            separator, headers[" "] = " ", spaced
    above = headers[separator].position
    if not headers[separator].width:
        raise FormatError("there is no header line with column names.")
    lines = chain(top[above:], lines)
    batches = _batches(map(_unpadded, lines) if separator == " " else lines, separator, above)
    numbers, rows = next(batches)
    header = rows[0]
    if separator in " \t" and _has_row_names(top[above : above + 2], rows):
        header = ["", *header]
    check_shape(max(text.count("\n"), text.count("\r")) - above - 1, len(header))
    body = chain([(numbers[1:], rows[1:])], batches) if headers[separator].has_subject else iter([])
    table = collect(header, _rectangular(body, header), request)
    table.separator = separator
    if any(line.strip() for line in top[:above]):
        table.notes["title_rows"] = "Lines above the header were skipped."
    return table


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
            stop = text.find("\n", start + 2**20) + 1 or len(text)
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
        one_line_each = above + reader.line_num + 1 == first + len(rows)
        yield (range(first, first + len(rows)) if one_line_each else _starts(rows, first)[:-1]), rows


def _starts(rows: list[Row], first: int) -> list[int]:
    """The line on which each row starts, then the line after the last."""
    return list(accumulate((1 + len(_LINE_END.findall(" ".join(row))) for row in rows), initial=first))


def _rectangular(batches: Iterator[Batch], header: Row) -> Iterator[Batch]:
    """Refuse rows of another length: a stray separator would shift values into the wrong columns."""
    named = max(position for position, name in enumerate(header, 1) if name.strip())
    width = None
    for numbers, rows in batches:
        if set(map(len, rows)) != {width} or width != len(header):
            kept = [(number, row) for number, row in zip(numbers, rows, strict=True) if not is_blank(row)]
            for number, row in kept:
                # A separator may close every row without closing the header, or the other way round.
                fits = len(row) >= named and is_blank(row[len(header) :])
                width = width or (len(row) if fits else len(header))
                if len(row) != width or not fits:
                    raise _ragged(number, row, width)
            numbers, rows = [number for number, _ in kept], [row for _, row in kept]
        yield numbers, rows


def _ragged(number: int, row: Row, width: int) -> FormatError:
    mend = (
        "Put values that hold the separator in quotes, and give every column a name: "
        "in R, write with `row.names = FALSE`."
        if len(row) > width
        else "The file may be cut short; otherwise complete the row, or remove it if it is not data."
    )
    fields = f"{len(row)} field{'s' * (len(row) > 1)}"
    return FormatError(
        f"the row that begins {row[0][:40]!r} has {fields} where {width} are expected. {mend}",
        f"row {number}",
    )
