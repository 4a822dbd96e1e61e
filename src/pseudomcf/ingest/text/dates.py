"""Dates from text, as days since 1970, with the order of day and month decided for the whole column."""

import calendar
import datetime
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pseudomcf.arrays import Flags, Floats
from pseudomcf.ingest.text.clock import without_time

FIRST_YEAR = 1900
LAST_YEAR = 2199
ORDERS = ("dmy", "mdy", "ymd")

_ANY_ORDER = ""  # in place of an order, for a form that has one meaning under all
_LONGEST_DATE = 80  # in characters, with its time and zone
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_MONTH_NAMES = "january february march april may june july august september october november december"
# Sep, Sept and September.
_MONTHS = {
    name[:length]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for length in (3, 4, 9)
}
_UNKNOWN = r"unk?|uk|nk|uu|xxx?|--|\?\?"
_FORMS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        # In turn: 2015-07-24, 20150724, 24JUL2015 and July 24, 2015.
        r"(?P<y>\d{4})(?P<s>[-/.])(?P<m>\d\d?|[a-z]{3})(?P=s)(?P<d>\d\d?)",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
        r"(?P<d>\d\d?)\.?[-/ ]?(?P<m>[a-z]{3,9})\.?[-/ ]?(?P<y>\d{4}|\d\d)",
        r"(?P<m>[a-z]{3,9})\.?[-/ ](?P<d>\d\d?)(?:, ?|[-/ ])(?P<y>\d{4})",
        # Partial dates, in turn: 2015-07, 2015, UN-UNK-2015, JUL2015 and 07/2015.
        rf"(?P<y>\d{{4}})[-/.](?P<m>\d\d)(?:--?|[-/.](?:{_UNKNOWN}))?",
        rf"(?P<y>\d{{4}})(?:---\d\d|-{{2,4}}|(?:[-/](?:{_UNKNOWN})){{1,2}})?",
        rf"(?:(?:{_UNKNOWN})[-/. ]?){{1,2}}-?(?P<y>\d{{4}})",
        rf"(?:(?:{_UNKNOWN})[-/ ]?)?(?P<m>[a-z]{{3,9}})[-/ ]?(?P<y>\d{{4}})",
        rf"(?:(?:{_UNKNOWN})[-/.])?(?P<m>\d\d?)[-/.](?P<y>\d{{4}})",
    )
]
_NUMERIC = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", re.ASCII)

Period = tuple[int, int]  # the first and last day that a date can mean
Readings = dict[str, Period]  # what a text means under each order that makes it a date


class Dates(NamedTuple):
    first: Floats  # NaN where the text is not a date
    last: Floats  # later than `first` for a partial date
    unclear: Flags  # dates whose day and month cannot be told apart, or come in the other order
    ordered: Flags  # dates that were read by the order
    borrowed: bool  # the order came from the file's other columns


def day_number(date: datetime.date) -> int:
    return date.toordinal() - _EPOCH


def _full_year(digits: str) -> int:
    """Two digits stand for 1969 to 2068, as in POSIX."""
    year = int(digits)
    if len(digits) == 4:
        return year
    return 2000 + year if year < 69 else 1900 + year


def _period(year_digits: str, month_text: str | None, day_digits: str | None) -> Period | None:
    """None if there is no such date."""
    year = _full_year(year_digits)
    if not FIRST_YEAR <= year <= LAST_YEAR:
        return None
    if month_text is None:
        return day_number(datetime.date(year, 1, 1)), day_number(datetime.date(year, 12, 31))
    try:
        month = int(month_text) if month_text.isdigit() else _MONTHS[month_text]
        first = day_number(datetime.date(year, month, int(day_digits or 1)))
    except (KeyError, ValueError):
        return None
    if day_digits:
        return first, first
    _, days_in_month = calendar.monthrange(year, month)
    return first, first + days_in_month - 1


@lru_cache(maxsize=2**16)
def _date_readings(text: str) -> Readings:
    if found := _NUMERIC.fullmatch(text):
        left, _, middle, right = found.groups()
        periods = {"dmy": _period(right, middle, left), "mdy": _period(right, left, middle)}
        if len(left) == len(right) == 2:
            periods["ymd"] = _period(left, middle, right)
        return {order: period for order, period in periods.items() if period}
    for form in _FORMS:
        if found := form.fullmatch(text):
            parts = found.groupdict()
            period = _period(parts["y"], parts.get("m"), parts.get("d"))
            return {_ANY_ORDER: period} if period else {}
    return {}


def _readings(text: str) -> Readings:
    if len(text) > _LONGEST_DATE:
        return {}
    return _date_readings(without_time(unicodedata.normalize("NFKC", text)))


def _needs_order(readings: Readings) -> bool:
    return bool(readings) and _ANY_ORDER not in readings


def _meanings(readings: Readings, orders: Sequence[str]) -> set[Period | None]:
    """With None if one of the orders makes it no date."""
    return {readings.get(_ANY_ORDER) or readings.get(order) for order in orders}


def _best_orders(column: Iterable[Readings]) -> tuple[list[str], bool]:
    """The orders that fit the most dates, and whether they fit all."""
    ordered = list(filter(_needs_order, column))
    fits = {order: sum(order in readings for readings in ordered) for order in ORDERS}
    most = max(fits.values())
    best = [order for order in ORDERS if fits[order] == most]
    return best, most == len(ordered)


def parse_dates(texts: Sequence[str], order: str | None, sample: Sequence[str] = ()) -> Dates:
    """Where the column leaves the order open, `sample` (cells of the same file) may settle it."""
    column = list(map(_readings, texts))
    if order:
        orders = [order]
    else:
        orders, _ = _best_orders(column)

    borrowed = False
    if any(len(_meanings(readings, orders)) > 1 for readings in column):
        shown, unanimous = _best_orders(map(_readings, sample))
        agreed = [one for one in orders if one in shown]
        if unanimous and len(agreed) == 1:
            orders = agreed
            borrowed = True

    periods = np.full((len(texts), 2), np.nan)
    for i, readings in enumerate(column):
        meanings = _meanings(readings, orders)
        if len(meanings) == 1 and None not in meanings:
            periods[i] = meanings.pop()
    first, last = periods.T
    ordered = np.array(list(map(_needs_order, column)), dtype=bool)
    return Dates(first, last, unclear=ordered & np.isnan(first), ordered=ordered, borrowed=borrowed)
