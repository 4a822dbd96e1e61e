"""Columns of dates as day numbers, with the rules for serial and partial dates."""

import datetime
from typing import NamedTuple

import numpy as np

from pseudomcf.arrays import Flags, Floats
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.text.clock import written_like_midnights
from pseudomcf.ingest.text.dates import FIRST_YEAR, LAST_YEAR, Dates, day_number, parse_dates
from pseudomcf.units import DAYS_IN

SERIAL_ADVICE = "If the numbers stand for dates, set `serial_dates` to sas, excel or r for this file."
NEAR_YEARS = 20  # how far from the start a number is taken for a year

_SERIAL_ORIGINS = {
    "sas": datetime.date(1960, 1, 1),
    "excel": datetime.date(1899, 12, 30),
    "r": datetime.date(1970, 1, 1),
}


class PossibleDays(NamedTuple):
    """They differ only for a partial date."""

    first: Floats
    last: Floats

    def since(self, start: Floats) -> "PossibleDays":
        return PossibleDays(self.first - start, self.last - start)

    def exclude(self, day: Floats) -> Flags:
        """Where `day` cannot be the date. False where either is unknown."""
        return (day < self.first) | (day > self.last)


def possible_days(cells: Cells) -> PossibleDays:
    """The first and last day that each date can mean, and NaN for whatever else, of which nothing is said."""
    dates = _parse(cells)
    return PossibleDays(dates.first[cells.codes], dates.last[cells.codes])


def read_dates(cells: Cells, start: Floats | None = None) -> tuple[Floats, Floats, Floats]:
    """Day numbers: by the rule for partial dates, and the first and last that can be meant.

    `start` is for dates of the trial, as a date of birth is not.
    """
    dates = _parse(cells)
    first = np.where(cells.missing, np.nan, dates.first[cells.codes])
    last = dates.last[cells.codes]
    if start is not None:
        first, last = _with_serial_years(cells, first, last, start)
    _refuse_unread(cells, first, dates.unclear[cells.codes])
    _review_order(cells, dates, complete=first == last)
    _review_midnights(cells)
    return _impute(cells, first, last), first, last


def years_after(start: Floats, number: Floats) -> Floats:
    """How long after the start each number would be, if it were a year; NaN if it can be none."""
    is_year = (number == np.floor(number)) & (number >= FIRST_YEAR) & (number <= LAST_YEAR)
    start_year = 1970 + start / DAYS_IN["years"]
    return np.where(is_year, number - start_year, np.nan)


def _parse(cells: Cells) -> Dates:
    """An entry for each distinct value."""
    values = cells.values
    options = cells.file.options
    texts = np.where(values.missing, "", values.labels).tolist()
    dates = parse_dates(texts, options.date_order, cells.file.table.sample)
    if options.serial_dates:
        day = np.floor(values.numbers.values) + _serial_origin(cells, options.serial_dates)
        earliest = day_number(datetime.date(FIRST_YEAR, 1, 1))
        latest = day_number(datetime.date(LAST_YEAR, 12, 31))
        serial = (day >= earliest) & (day <= latest)
        dates.first[serial] = day[serial]
        dates.last[serial] = day[serial]
    return dates


def _serial_origin(cells: Cells, system: str) -> int:
    if system == "excel" and cells.file.table.from_1904:
        return day_number(datetime.date(1904, 1, 1))
    return day_number(_SERIAL_ORIGINS[system])


def _with_serial_years(cells: Cells, first: Floats, last: Floats, start: Floats) -> PossibleDays:
    """Among serial dates, and in a spreadsheet's cell for a date, the year 2014 passes for a day long ago."""
    serial = first - _serial_origin(cells, cells.file.options.serial_dates or "excel")
    long_ago = start - first > NEAR_YEARS * DAYS_IN["years"]
    near_as_a_year = np.abs(years_after(start, serial)) < NEAR_YEARS
    is_year = (first == last) & long_ago & near_as_a_year
    years = parse_dates([f"{year:.0f}" for year in serial[is_year]], None)
    days = PossibleDays(first.copy(), last.copy())
    days.first[is_year] = years.first
    days.last[is_year] = years.last
    return days


def _refuse_unread(cells: Cells, first: Floats, unclear: Flags) -> None:
    present = ~cells.missing
    cells.refuse(
        present & unclear,
        "the order of day and month is unclear, or differs from that of other dates",
        "Use one order throughout, and set `date_order` to dmy, mdy or ymd.",
    )
    no_date = present & np.isnan(first) & ~unclear
    is_number = ~np.isnan(cells.unchecked_numbers)
    if (no_date & is_number).any():
        mend = SERIAL_ADVICE
    else:
        mend = "Correct the value, or list it in `missing_values` if it means missing."
    cells.refuse(no_date, f"a date from {FIRST_YEAR} to {LAST_YEAR} is expected, such as 2015-07-24", mend)


def _review_order(cells: Cells, dates: Dates, complete: Flags) -> None:
    if dates.borrowed:
        fact = "The order of day and month was taken from the file's other dates."
        remedy = "Confirm it with `date_order`."
        cells.remark("date_order", "warning", fact, remedy=remedy)
    ordered = dates.ordered[cells.codes]
    some_need_an_order = (ordered & ~cells.missing).any()
    some_need_none = (~ordered & complete).any()
    if some_need_an_order and some_need_none:
        fact = "Dates come in several forms."
        remedy = "Check that a spreadsheet has not swapped some days and months."
        cells.remark("mixed_dates", "warning", fact, remedy=remedy)


def _review_midnights(cells: Cells) -> None:
    raw = cells.values.raw
    texts = (raw.texts[code] for code in cells.codes_present)
    if raw.shifted_midnights or written_like_midnights(texts):
        fact = "The times look like local midnights converted to UTC, whose dates are a day early."
        remedy = "If they are, export the dates in the local time zone."
        cells.remark("utc_midnights", "warning", fact, remedy=remedy)


def _impute(cells: Cells, first: Floats, last: Floats) -> Floats:
    rule = str(cells.file.options.partial_dates)
    partial = last > first
    if rule == "refuse":
        mend = "Complete it, or state a rule: `partial_dates: first`, `middle` or `last`."
        cells.refuse(partial, "the date is partial", mend)
        return np.where(partial, np.nan, first)
    # The middle is the 15th of a month, or 1 July: 183 days before the end of any year.
    is_year = last - first > 31
    middle = np.where(is_year, last - 183, first + 14)
    imputed = {"first": first, "middle": middle, "last": last}[rule]
    message = (
        f"Partial dates were set to the {rule} day of their month or year, "
        "or to the nearest day in it that agrees with the subject's other dates."
    )
    cells.review(partial, "imputed_date", "warning", message)
    return np.where(partial, imputed, first)
