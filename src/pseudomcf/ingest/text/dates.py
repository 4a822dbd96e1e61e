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

FIRST_YEAR, LAST_YEAR = 1900, 2199
ORDERS = ("dmy", "mdy", "ymd")

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    name[:length]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for length in (3, 4, 9)
}
_UNKNOWN = r"unk?|uk|nk|uu|xxx?|--|\?\?"
_FORMS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<y>\d{4})(?P<s>[-/.])(?P<m>\d\d?|[a-z]{3})(?P=s)(?P<d>\d\d?)",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
        r"(?P<d>\d\d?)\.?[-/ ]?(?P<m>[a-z]{3,9})\.?[-/ ]?(?P<y>\d{4}|\d\d)",
        r"(?P<m>[a-z]{3,9})\.?[-/ ](?P<d>\d\d?)(?:, ?|[-/ ])(?P<y>\d{4})",
        # Partial dates.
        rf"(?P<y>\d{{4}})[-/.](?P<m>\d\d)(?:--?|[-/.](?:{_UNKNOWN}))?",
        rf"(?P<y>\d{{4}})(?:---\d\d|-{{2,4}}|(?:[-/](?:{_UNKNOWN})){{1,2}})?",
        rf"(?:(?:{_UNKNOWN})[-/. ]?){{1,2}}-?(?P<y>\d{{4}})",
        rf"(?:(?:{_UNKNOWN})[-/ ]?)?(?P<m>[a-z]{{3,9}})[-/ ]?(?P<y>\d{{4}})",
        rf"(?:(?:{_UNKNOWN})[-/.])?(?P<m>\d\d?)[-/.](?P<y>\d{{4}})",
    )
]
_NUMERIC = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", re.ASCII)

Period = tuple[int, int]  # the first and last day that a date can mean


class Dates(NamedTuple):
    first: Floats  # NaN where the text is not a date
    last: Floats  # later than `first` for a partial date
    unclear: Flags  # dates whose day and month cannot be told apart, or come in the other order
    ordered: Flags  # dates that were read by the order
    borrowed: bool  # the order came from the file's other columns


def day_number(date: datetime.date) -> int:
    return date.toordinal() - _EPOCH


def _period(year: str, month: str | None, day: str | None) -> Period | None:
    y = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 69 else 1900)
    if not FIRST_YEAR <= y <= LAST_YEAR:
        return None
    try:
        m = None if month is None else int(month) if month.isdigit() else _MONTHS[month]
        first = datetime.date(y, 1 if m is None else m, int(day or 1))
    except (KeyError, ValueError):
        return None
    last = first if day else datetime.date(y, m or 12, calendar.monthrange(y, m or 12)[1])
    return day_number(first), day_number(last)


@lru_cache(maxsize=2**16)
def _date_readings(text: str) -> dict[str, Period]:
    if found := _NUMERIC.fullmatch(text):
        a, _, b, c = found.groups()
        periods = {"dmy": _period(c, b, a), "mdy": _period(c, a, b)}
        if len(a) == len(c) == 2:
            periods["ymd"] = _period(a, b, c)
        return {order: period for order, period in periods.items() if period}
    for form in _FORMS:
        if found := form.fullmatch(text):
            parts = found.groupdict()
            period = _period(parts["y"], parts.get("m"), parts.get("d"))
            return {"": period} if period else {}
    return {}


def _readings(text: str) -> dict[str, Period]:
    """What the text means under each order that makes it a date; the order "" means under any."""
    if len(text) > 80:
        return {}
    return _date_readings(without_time(unicodedata.normalize("NFKC", text)))


def _best_orders(readings: Iterable[dict[str, Period]]) -> tuple[list[str], bool]:
    """The orders that fit the most dates, and whether they fit all."""
    ordered = [reading for reading in readings if reading and "" not in reading]
    fits = {order: sum(order in reading for reading in ordered) for order in ORDERS}
    most = max(fits.values())
    return [order for order in ORDERS if fits[order] == most], most == len(ordered)


def parse_dates(texts: Sequence[str], order: str | None, sample: Sequence[str] = ()) -> Dates:
    """Where the column leaves the order open, `sample` (cells of the same file) may settle it."""
    readings = list(map(_readings, texts))
    orders, borrowed = [order] if order else _best_orders(readings)[0], False

    def meanings(reading: dict[str, Period]) -> set[Period | None]:
        return {reading.get("") or reading.get(order) for order in orders}

    if any(len(meanings(reading)) > 1 for reading in readings):
        shown, unanimous = _best_orders(map(_readings, sample))
        if unanimous and len(agreed := [order for order in orders if order in shown]) == 1:
            orders, borrowed = agreed, True
    periods = np.full((len(texts), 2), np.nan)
    for i, reading in enumerate(readings):
        if len(found := meanings(reading)) == 1 and (period := found.pop()):
            periods[i] = period
    ordered = np.array([bool(reading) and "" not in reading for reading in readings], dtype=bool)
    return Dates(periods[:, 0], periods[:, 1], ordered & np.isnan(periods[:, 0]), ordered, borrowed)
