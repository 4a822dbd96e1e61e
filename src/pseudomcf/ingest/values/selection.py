"""Choosing rows by `where`, and reducing a subject's rows to one value."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pseudomcf.arrays import Flags, Indices
from pseudomcf.config.base import Comparison, Condition, Where, listed_codes
from pseudomcf.errors import DataError
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.files.distinct import loosely
from pseudomcf.ingest.files.log import Log, quoted
from pseudomcf.ingest.files.rows import Rows
from pseudomcf.ingest.values.conditions import meets, meets_bounds, meets_codes
from pseudomcf.units import SAME_TIME


def require_columns(rows: Rows, names: Iterable[str]) -> None:
    """Name every absent column at once."""
    log = Log()
    for name in names:
        with log.collecting():
            rows[name]
    log.raise_problems()


def matching(rows: Rows, where: Where, setting: str) -> Flags:
    """The rows that meet every condition. Rows that a typing slip alone decides are refused."""
    require_columns(rows, where)
    exact, close = np.ones((2, len(rows)), dtype=bool)
    slips = {}
    for name, condition in where.items():
        met, slips[name] = meets_codes(rows[name], condition), misspelt(rows[name], listed_codes(condition))
        exact &= met
        close &= met | slips[name]
    for name, condition in where.items():
        if isinstance(condition, Comparison) and condition.bounds:
            message = f"Rows without a value meet no comparison, and did not match `{setting}`."
            rows[name].review(close & rows[name].missing, "not_compared", "note", message)
            close = meets_bounds(rows[name], condition, close)
    exact &= close
    for name, condition in where.items():
        review_codes(rows[name], listed_codes(condition), slips[name] & close, setting, bool(exact.any()))
    return exact


def uncontradicted(rows: Rows, where: Where) -> Flags:
    """The rows that meet each condition or are empty in its column. `matching` tells of their problems."""
    rows, heard = rows.quietly(), np.ones(len(rows), dtype=bool)
    for name, condition in where.items():
        heard &= rows[name].missing | meets(rows[name], condition)
    return heard


def misspelt(cells: Cells, codes: Sequence[str]) -> Flags:
    """The cells that miss being one of `codes` by a typing slip."""
    wanted = set(map(loosely, codes)) - {""}
    alike = np.array([loosely(label) in wanted for label in cells.values.labels], dtype=bool)
    return alike[cells.codes] & ~cells.is_one_of(codes)


def review_codes(cells: Cells, codes: Sequence[str], slips: Flags, setting: str, expected: bool) -> None:
    """Refuse the `slips`, and warn of other spellings of numbers and of `expected` codes that never occur."""
    cells.refuse(
        slips,
        f"`{setting}` asks for {' or '.join(map(quoted, codes))}, which differs only in case or spelling",
        f"Correct the file or the setting, or list both spellings in `{setting}`.",
    )
    respelt = cells.values.equal_to(codes)[cells.codes] & ~cells.is_one_of(codes)
    message = f"Rows with the number that `{setting}` asks for in another spelling did not match."
    cells.review(respelt, "other_spelling", "warning", message)
    if expected:
        for code in filter(None, codes):
            _review_unused(cells, code, setting)


def _review_unused(cells: Cells, code: str, setting: str) -> None:
    """A code that only a `where` removed is no slip."""
    if cells.is_one_of([code]).any():
        return
    whole_column = replace(cells, positions=np.arange(len(cells.file.table.rows)))
    if whole_column.is_one_of([code]).any():
        message = f"`{setting}` lists {code!r}, which occurs only in rows that are left out."
        cells.remark("code_left_out", "note", message)
    else:
        cells.remark("unused_code", "warning", f"`{setting}` lists {code!r}, which never occurs.")


def _occurring(rows: Rows, where: Where) -> str:
    def asked(condition: Condition) -> str:
        if isinstance(condition, Comparison):
            return f"a value that is {condition.worded(quoted)}"
        return " or ".join(map(quoted, condition))

    there = "in the rows in use " if len(rows) < len(rows.file.table.rows) else ""
    return " ".join(
        f"It asks {name} for {asked(condition)}; {there}{name} holds {rows[name].describe_levels()}."
        for name, condition in where.items()
    )


def require_match(rows: Rows, where: Where, setting: str, among: str = "") -> Flags:
    if not len(rows):
        raise DataError(f"{rows.file.name}: there are no rows below the header. Export the file again.")
    found = matching(rows, where, setting)
    if not found.any():
        raise DataError(f"{rows.file.name}: `{setting}` matches no row{among}. {_occurring(rows, where)}")
    return found


def expect_match(rows: Rows, where: Where, setting: str, what: str) -> Flags:
    """For rows that a trial may well not have, such as deaths."""
    found = matching(rows, where, setting)
    if not found.any():
        # The values go in a column of their own, because the report prints the message and holds no data.
        cause = f"`{setting}` matches no row" if where else "The file has no rows"
        if len(rows) < len(rows.file.table.rows):
            cause += " of those in use"
        rows.file.remark(
            "nothing_matched", "warning", f"{cause}, so there are no {what}.", value=_occurring(rows, where)
        )
    return found


def differing(values: NDArray[Any], others: NDArray[Any]) -> Flags:
    """Which values are present, and differ from the other by more than rounding."""
    same = values == others if values.dtype == object else np.isclose(values, others, SAME_TIME - 1, atol=0)
    return np.asarray(~pd.isna(values) & ~same, dtype=bool)


def subject_rows(cells: Cells, owner: Indices, values: NDArray[Any], count: int, cause: str = "") -> Indices:
    """For each of `count` subjects, the row with their value of a subject-level column; -1 without rows.

    `values` are the cells as read. Empty cells give way to filled ones, which must agree.
    """
    present = ~pd.isna(values)
    chosen = np.full(count, -1)
    for candidates in (np.arange(len(owner)), np.flatnonzero(present)):
        subjects, first = np.unique(owner[candidates], return_index=True)
        chosen[subjects] = candidates[first]
    differs = differing(values, values[chosen[owner]])
    if differs.any():
        other = chosen[owner[differs.argmax()]]
        cells.refuse(
            differs,
            f"row {cells.row_numbers[other]} has {quoted(cells.text(other))}, and "
            + (cause or "a subject's rows must agree in this column"),
            "Correct the file, or choose the right rows with `where`.",
        )
    message = "Empty cells of a subject-level column took the value in the subject's other rows."
    cells.review(cells.missing & present[chosen[owner]], "filled_from_other_row", "note", message)
    return chosen
