"""Logarithms, bins and recoded levels of a column, and the difference of two."""

import numpy as np

from pseudomcf.arrays import Floats, Indices
from pseudomcf.config.derived import Derivation
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.files.formats.raw import RawColumn
from pseudomcf.ingest.text.numbers import rounded_to
from pseudomcf.ingest.values.dates import read_dates
from pseudomcf.ingest.values.numbers_or_dates import holds_numbers
from pseudomcf.ingest.values.selection import misspelt, review_codes


def transformed(cells: Cells, rule: Derivation, setting: str) -> RawColumn:
    """A value for each cell, which is empty where the cell is missing or refused."""
    if rule.log:
        return _logarithms(cells, rule.plus or 0, setting)
    # Each cell's place among the levels, or -1, which becomes the empty text before them.
    codes = _bins(cells, rule.breaks) if rule.bin else _levels(cells, rule, setting)
    return RawColumn((codes + 1).astype(np.int32), ["", *rule.ordered_levels()], "text")


def _logarithms(cells: Cells, plus: float, setting: str) -> RawColumn:
    values = rounded_to([-plus], cells.measurements()) + plus
    cells.refuse(
        values <= 0,
        f"`{setting}` takes the logarithm, which needs a number above {0 - plus:g}",
        "Correct the value, list it in `missing_values`, or add a constant to all, as with `plus: 1`.",
    )
    return _number_column(np.log(np.where(values > 0, values, np.nan)))


def difference(first: Cells, second: Cells) -> RawColumn:
    """Of numbers, or in days if either column holds dates."""
    if any_dates(first, second):
        first_days, _, _ = read_dates(first)
        second_days, _, _ = read_dates(second)
        return _number_column(first_days - second_days)
    return _number_column(first.measurements() - second.measurements())


def any_dates(*columns: Cells) -> bool:
    return not all(map(holds_numbers, columns))


def _number_column(values: Floats) -> RawColumn:
    present = ~np.isnan(values)
    codes = np.zeros(len(values), dtype=np.int32)
    distinct, places = np.unique(values[present], return_inverse=True)
    codes[present] = places + 1
    return RawColumn(codes, ["", *map(repr, distinct.tolist())], "number")


def _bins(cells: Cells, breaks: list[float]) -> Indices:
    """A value on a break is in the bin above it."""
    values = rounded_to(breaks, cells.measurements())
    return np.where(np.isnan(values), -1, np.searchsorted(breaks, values, side="right"))


def _levels(cells: Cells, rule: Derivation, setting: str) -> Indices:
    listed = [value for values in rule.levels.values() for value in values]
    codes = np.full(len(cells.positions), -1)
    for code, (level, values) in enumerate(rule.levels.items()):
        own = cells.is_one_of(values, beside=listed)
        cells.refuse(own & (codes >= 0), f"two levels of `{setting}` list it", "List it once.")
        codes[own] = code
        if len(values) > 1:
            fact = f"These values were merged into the level {level}."
            cells.review(own, "merged_levels", "note", fact, remedy=f"See `{setting}`.")
    slips = misspelt(cells, listed) & (codes < 0)
    review_codes(cells, listed, slips, setting, expected=True)
    unlisted = (codes < 0) & ~cells.missing & ~slips
    if rule.other:
        codes[unlisted] = rule.ordered_levels().index(rule.other)
        fact = f"Values that no level lists were given the level {rule.other}."
        remedy = f"See `{setting}`."
        cells.review(unlisted, "other_level", "note", fact, remedy=remedy)
    else:
        mend = "Add it to one of the `levels`, or name a level for all the rest with `other`."
        cells.refuse(unlisted, f"no level of `{setting}` lists it", mend)
    return codes
