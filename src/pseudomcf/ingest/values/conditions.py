"""Which cells meet one condition of a `where`."""

import datetime

import numpy as np

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.base import BOUND_TESTS, BoundTest, Comparison, Condition
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.text.dates import day_number
from pseudomcf.ingest.text.numbers import rounded_to
from pseudomcf.ingest.values.dates import possible_days, read_dates


def meets_codes(cells: Cells, condition: Condition) -> Flags:
    """The part of a condition that lists values."""
    if isinstance(condition, Comparison):
        return ~cells.is_one_of(condition.excluded)
    return cells.is_one_of(condition)


def meets_bounds(cells: Cells, condition: Condition, among: Flags) -> Flags:
    """Only the cells `among` are read, since other rows may hold another kind of value."""
    if not isinstance(condition, Comparison) or not condition.bounds:
        return among
    limits = {BOUND_TESTS[name]: _as_number(bound) for name, bound in condition.bounds.items()}
    compared = cells.take(among)
    if any(isinstance(bound, datetime.date) for bound in condition.bounds.values()):
        values = _days(compared, limits)
    else:
        values = compared.measurements("; a column of dates is compared with one such as 2015-07-24")
        values = rounded_to(limits.values(), values)
    met = among.copy()
    met[among] = np.all([test(values, limit) for test, limit in limits.items()], axis=0)
    return met


def meets(cells: Cells, condition: Condition) -> Flags:
    return meets_bounds(cells, condition, meets_codes(cells, condition))


def _as_number(bound: float | datetime.date) -> float:
    return day_number(bound) if isinstance(bound, datetime.date) else bound


def _days(cells: Cells, limits: dict[BoundTest, float]) -> Floats:
    """A partial date needs the rule for partial dates only if a limit falls within it."""
    first, last = possible_days(cells)
    same_at_both_ends = np.all(
        [test(first, limit) == test(last, limit) for test, limit in limits.items()], axis=0
    )
    any_day_serves = (first < last) & same_at_both_ends
    by_the_rule, _, _ = read_dates(cells.take(~any_day_serves))
    days = first.copy()
    days[~any_day_serves] = by_the_rule
    return days
