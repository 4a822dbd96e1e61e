"""Which cells meet one condition of a `where`."""

import datetime

import numpy as np

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.base import Comparison, Condition
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.text.dates import day_number
from pseudomcf.ingest.text.numbers import rounded_to
from pseudomcf.ingest.values.times import possible_days, read_dates

_TESTS = {"at_least": np.greater_equal, "above": np.greater, "at_most": np.less_equal, "below": np.less}


def meets_codes(cells: Cells, condition: Condition) -> Flags:
    """The part of a condition that lists values."""
    if isinstance(condition, Comparison):
        return ~cells.is_one_of(condition.excluded)
    return cells.is_one_of(condition)


def meets_bounds(cells: Cells, condition: Condition, among: Flags) -> Flags:
    """Only the cells `among` are read, since other rows may hold another kind of value."""
    if not isinstance(condition, Comparison) or not condition.bounds:
        return among
    limits: dict[np.ufunc, float] = {
        _TESTS[name]: day_number(bound) if isinstance(bound, datetime.date) else bound
        for name, bound in condition.bounds.items()
    }
    if any(isinstance(bound, datetime.date) for bound in condition.bounds.values()):
        values = _days(cells.take(among), limits)
    else:
        values = cells.take(among).measurements("; a column of dates is compared with one such as 2015-07-24")
        values = rounded_to(limits.values(), values)
    met = among.copy()
    met[among] = np.all([test(values, limit) for test, limit in limits.items()], axis=0)
    return met


def meets(cells: Cells, condition: Condition) -> Flags:
    return meets_bounds(cells, condition, meets_codes(cells, condition))


def _days(cells: Cells, limits: dict[np.ufunc, float]) -> Floats:
    """A partial date needs the rule for partial dates only if a limit falls within it."""
    days, last = possible_days(cells)
    clear = np.all([test(days, limit) == test(last, limit) for test, limit in limits.items()], axis=0)
    read = ~(clear & (days < last))
    days[read] = read_dates(cells.take(read))[0]
    return days
