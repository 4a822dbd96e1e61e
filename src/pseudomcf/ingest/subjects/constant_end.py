"""A `subjects.end` that is a number or a date, and names no column: it is then every subject's end."""

import re

import numpy as np

from pseudomcf.config.sources import Source
from pseudomcf.errors import DataError
from pseudomcf.ingest.files.formats.raw import RawColumn
from pseudomcf.ingest.files.rows import Rows
from pseudomcf.ingest.values.times import input_unit

_NUMBER = re.compile(r"[0-9]*\.?[0-9]+")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")


def is_constant(end: str) -> bool:
    return bool(_NUMBER.fullmatch(end) or _DATE.fullmatch(end))


def constant_end(rows: Rows, end: str) -> tuple[RawColumn, Source]:
    """A column with the value in all the file's rows, and how to read it: in the file's unit of time."""
    file = rows.file
    terminal = file.intake.subjects.terminal
    if terminal and terminal.where:
        raise DataError(
            f"{file.name}: there is no column {end}, and `terminal.where` needs each subject's own end. "
            "Name that column in `subjects.end`, or a column of times in `subjects.terminal`."
        )
    codes = np.zeros(len(file.table.rows), dtype=np.int32)
    unit = input_unit(rows.ids)
    if _DATE.fullmatch(end):
        raw = RawColumn(codes, [end], "date")
        when = f"on {end}"
    else:
        raw = RawColumn(codes, [end], "number")
        when = f"on study day {end}" if file.options.study_day else f"at {end} {unit}"
    file.remark("constant_end", "note", f"Every subject's study was taken to end {when}.")
    as_written = {"input_time_unit": unit, "serial_dates": None, "missing_values": None, "decimal": "point"}
    return raw, file.options.model_copy(update=as_written)
