"""CDISC Dataset-JSON 1.1, as one document or as one line a row."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from pseudomcf.config.text import tidy
from pseudomcf.ingest.files.formats.grid import BATCH_ROWS, Batch, collect
from pseudomcf.ingest.files.formats.limits import check_shape
from pseudomcf.ingest.files.formats.raw import DAMAGED, FormatError, RawColumn, RawTable, Request

# Numbers keep their spelling, as in every other format.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_SPACE = re.compile(r"\s*")
_MOST_DIGITS = 18  # of a count: far past the limits, and short enough for `int`
_CONSTANTS = {None: "", True: "true", False: "false"}
_NUMERIC = ("integer", "float", "double", "decimal")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


def read_dataset_json(text: str, request: Request) -> RawTable:
    try:
        values = _values(text)
        metadata = next(values)
        columns = _columns(metadata)
        declared = str(metadata.get("records", ""))
        if declared.isdecimal():
            check_shape(int(declared[:_MOST_DIGITS]), len(columns))
        rows = chain(metadata.get("rows") or [], values)
        names = [column["name"] for column in columns]
        batch_sizes: list[int] = []  # the table's own length lacks blank rows
        table = collect(names, _batches(rows, len(names), batch_sizes), request)
    except json.JSONDecodeError as error:
        cause = f"the JSON is cut short or damaged ({error.msg}). {DAMAGED}"
        raise FormatError(cause, f"line {error.lineno}") from None
    except (RecursionError, UnicodeEncodeError):
        raise FormatError(f"the JSON is nested too deeply or holds invalid text. {DAMAGED}") from None
    present = sum(batch_sizes)
    if declared != str(present):
        raise FormatError(
            f"`records` gives {declared or 'no count of'} rows and {present} are present, so the file "
            f"may be cut short. {DAMAGED}"
        )
    for position, column in table.columns.items():
        if isinstance(column, RawColumn):
            described = columns[position]
            typed = _typed(column, described.get("dataType"))
            table.columns[position] = replace(typed, label=_label(described.get("label")))
    return table


def _label(given: Any) -> str:
    """JSON can spell half of a character, which no file could then be written with."""
    return tidy(given.encode(errors="replace").decode()) if isinstance(given, str) else ""


def _typed(column: RawColumn, kind: Any) -> RawColumn:
    if kind not in _NUMERIC:
        return replace(column, kind="text")
    # Decimals are text, in which the format keeps the comma for thousands. Some writers do not.
    if all(_THOUSANDS.fullmatch(text) for text in column.texts if "," in text):
        return replace(column, kind="number", texts=[text.replace(",", "") for text in column.texts])
    return column


def _values(text: str) -> Iterator[Any]:
    """The JSON values that follow each other in the text."""
    position = 0
    while True:
        if space := _SPACE.match(text, position):
            position = space.end()
        if position == len(text):
            return
        value, position = _DECODER.raw_decode(text, position)
        yield value


def _columns(metadata: Any) -> list[dict[str, Any]]:
    columns = metadata.get("columns") if isinstance(metadata, dict) else None
    if (
        isinstance(columns, list)
        and all(isinstance(column, dict) and isinstance(column.get("name"), str) for column in columns)
        and isinstance(metadata.get("rows") or [], list)
    ):
        return columns
    raise FormatError(
        "this JSON is not Dataset-JSON 1.1, which has `records`, `columns` and `rows`. "
        "Export version 1.1, or another format."
    )


def _batches(rows: Iterator[Any], width: int, sizes: list[int]) -> Iterator[Batch]:
    """The size of each batch is appended to `sizes`."""
    first = 1
    while batch := list(islice(rows, BATCH_ROWS)):
        texts = [_texts(row, width, number) for number, row in enumerate(batch, first)]
        yield range(first, first + len(batch)), texts
        sizes.append(len(batch))
        first += len(batch)
        check_shape(first - 1, width)


def _texts(row: Any, width: int, number: int) -> list[str]:
    try:
        if isinstance(row, list) and len(row) == width:
            return list(map(_CONSTANTS.get, row, row))  # a constant's text, or else the value itself
    except TypeError:  # a value is a list or an object
        pass
    raise FormatError(f"a row must be a list of {width} plain values. {DAMAGED}", f"row {number}")
