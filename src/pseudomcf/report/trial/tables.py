"""Cells and arrangements that many of the report's tables share."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from pseudomcf.numbers import ABSENT, fixed, p_value, with_interval
from pseudomcf.report.model import Column, Table
from pseudomcf.report.offers import other_tau_name
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.wording import capitalised

Item = TypeVar("Item")


def columns(first: str, *numeric: str) -> list[Column]:
    return [Column(first, numeric=False), *map(Column, numeric)]


def estimate_cell(row: Record, decimals: int) -> str:
    """Data that do not vary, as in an arm without deaths, give no interval; (1, 1) would claim certainty."""
    if not has_interval(row):
        return f"{fixed(row['estimate'], decimals)} ({ABSENT})"
    return with_interval(row["estimate"], row["lower"], row["upper"], decimals)


def has_interval(row: Record) -> bool:
    return not math.isclose(row["lower"], row["upper"], rel_tol=1e-12, abs_tol=1e-14)


def effect_cells(row: Record, decimals: int) -> list[str]:
    return [estimate_cell(row, decimals), p_value(row["p_value"])]


def cells_with_error(row: Record, decimals: int, error: str = "se") -> list[str]:
    """The estimate and its interval, the standard error in the column `error`, and the p-value."""
    return [estimate_cell(row, decimals), fixed(row[error], decimals + 1), p_value(row["p_value"])]


def gathered(items: Sequence[Item], group_of: Callable[[Item], str]) -> list[Item]:
    """With each group's items together, and the groups in the order in which they first appear."""
    groups = [group_of(item) for item in items]
    return sorted(items, key=lambda item: groups.index(group_of(item)))


def at_each_tau(results: Results, build: Callable[[Results], Table]) -> list[Table]:
    """The table at the first tau, then one folded table for all the others.

    If it is named after a result table, the first one's CSV file holds the whole of that.
    """
    first = build(results)
    whole = results.tables.get(first.name, first.data)
    tables = [replace(first, title=f"{first.title}: {results.quantity}", data=whole)]
    later = [results.at(tau) for tau in results.analysis.tau[1:]]
    if later:
        stacked = stack_tables((capitalised(at.quantity), build(at)) for at in later)
        title = f"{first.title}: {results.abbreviation} at the other truncation times"
        tables.append(replace(stacked, name=other_tau_name(first.name), title=title, folded=True))
    return tables


def stack_tables(headed: Iterable[tuple[str, Table]]) -> Table:
    """Tables with the same columns as one, each under its heading."""
    tables = []
    rows = []
    for heading, table in headed:
        tables.append(table)
        for row in table.rows:
            group = f"{heading}: {row.group}" if row.group else heading
            rows.append(row._replace(group=group))
    notes = list(dict.fromkeys(note for table in tables for note in table.notes))
    data = pd.concat([table.data for table in tables if table.data is not None], ignore_index=True)
    return replace(tables[0], rows=rows, notes=notes, data=data)
