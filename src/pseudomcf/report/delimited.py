"""A table as CSV that a spreadsheet opens without taking any text for a formula."""

import csv
import io
import re
from typing import Any

import pandas as pd

from pseudomcf.report.model import Table

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def as_text(value: str) -> str:
    """Put an apostrophe before text that a spreadsheet would evaluate."""
    return f"'{value}" if _FORMULA.match(value) and not _NEGATIVE_NUMBER.fullmatch(value) else value


def render_csv(table: Table) -> bytes:
    data = _printed(table) if table.data is None else table.data
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(map(_cell, data.columns))
    for row in data.itertuples(index=False):
        writer.writerow(map(_cell, row))
    text = stream.getvalue()
    # Excel needs the byte-order mark to read UTF-8; plain ASCII is easier on other readers without it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return as_text(value)
    return "" if pd.isna(value) else value


def _printed(table: Table) -> pd.DataFrame:
    titles = [" ".join(f"{column.span} {column.title}".split()) for column in table.columns]
    data = pd.DataFrame([list(row.cells) for row in table.rows], columns=titles)
    if any(row.group for row in table.rows):
        data.insert(0, "Group", [row.group for row in table.rows], allow_duplicates=True)
    return data
