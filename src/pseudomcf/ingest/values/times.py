"""Time columns: dates, study days or elapsed times, brought to one scale."""

import datetime
import re

import numpy as np

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config import cdisc
from pseudomcf.errors import DataError
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.text.clock import SECONDS_IN_DAY, seconds_of_day, written_like_midnights
from pseudomcf.ingest.text.dates import FIRST_YEAR, LAST_YEAR, Dates, day_number, parse_dates
from pseudomcf.ingest.values.periods import Periods, Times, from_days
from pseudomcf.timeline import without_rounding_at_zero
from pseudomcf.units import DAYS_IN, TimeUnit

_SERIAL_ORIGINS = {
    "sas": datetime.date(1960, 1, 1),
    "excel": datetime.date(1899, 12, 30),
    "r": datetime.date(1970, 1, 1),
}
_SERIAL_ADVICE = "If the numbers stand for dates, set `serial_dates` to sas, excel or r for this file."
_SMALLEST_SERIAL = 7305  # 1980 in SAS, and twenty years of follow-up in days
_NEAR_YEARS = 20  # how far from the start a number is taken for a year
_DATE_NAME = re.compile(r"dtc?$|date", re.IGNORECASE)
_DOTTED_MONTH = re.compile(r"(0?[1-9]|1[0-2])\.(19[5-9]|20[0-6])\d|(19[5-9]|20[0-6])\d\.(0[1-9]|1[0-2])")


def read_times(cells: Cells, start: Floats, *, starts: bool = False, until: Times | None = None) -> Periods:
    """NaN where missing or refused. `start` is the start date of each row's subject, as a day number.

    A partial date does not follow the row's own end: `until`, or else that which CDISC's names give.
    """
    intake = cells.file.intake
    message = "Times listed in `missing_values` were taken as missing."
    cells.review(cells.values.stated_missing[cells.codes], "coded_time", "warning", message)
    if cells.missing.all():
        return Periods.exactly(Times.unknown(len(start)))
    _check_not_a_flag(cells, starts)
    if is_counted(cells, start):
        times = _from_numbers(cells)
        if cdisc.is_named(cells.name, cdisc.VALUE) and not cells.file.options.study_day:
            times = times._replace(day=_days_of_values(cells, times.day, start))
        return Periods.exactly(times)
    days = read_dates(cells, start)
    if not intake.subjects.start:
        raise DataError(
            f"{cells.file.name}, column {cells.name}: dates need a time zero. "
            "Set `subjects.start` to the column with each subject's start date."
        )
    periods = Periods(*(from_days(day - start, intake) for day in days))
    if (periods.first.day < periods.last.day).any():
        if until is None and (ends := cells.beside(*cdisc.end_columns(cells.name))):
            until = from_days(possible_days(ends)[1] - start, intake)
        if until is not None:
            periods = periods.not_after(until)
    return periods.not_before(from_days(np.zeros(len(start)), intake))


def moments(cells: Cells) -> tuple[Floats, Floats]:
    """The first and last moment that each number or date can be, in any unit that keeps their order.

    They differ for a date without a time of day, which is neither before nor after the day's other times.
    """
    if _holds_numbers(cells):
        numbers = cells.measurements()
        return numbers, numbers
    raw = cells.values.raw
    if raw.seconds is None:
        seconds = np.array([seconds_of_day(text) for text in raw.texts], dtype=float)[cells.codes]
    else:
        seconds = raw.seconds[cells.positions]
    days, first, last = read_dates(cells)
    timed = ~np.isnan(seconds) & (first == last)
    midnights = days * SECONDS_IN_DAY
    return midnights + np.where(timed, seconds, 0), midnights + np.where(timed, seconds, SECONDS_IN_DAY - 1)


def is_counted(cells: Cells, start: Floats) -> bool:
    """Whether the times are counted from the start, rather than dates."""
    return _holds_numbers(cells) and not cells.file.options.serial_dates and not _holds_years(cells, start)


def input_unit(cells: Cells) -> TimeUnit:
    options, intake = cells.file.options, cells.file.intake
    if options.study_day:
        return "days"
    return options.input_time_unit or intake.input_time_unit or intake.time_unit


def _check_not_a_flag(cells: Cells, starts: bool) -> None:
    used = np.unique(cells.codes[~cells.missing])
    levels = {label.lower() for label in cells.values.labels[used[:3]]}
    advice = "Name a column of times; a flag goes in a `where`, as in `terminal: {where: {DTHFL: Y}}`."
    if levels <= {"y", "n", "yes", "no", "true", "false"}:
        raise DataError(f"{cells.file.name}, column {cells.name}: this is a flag, not a time. {advice}")
    # The intervals of (start, stop] rows may well all start at 0.
    if levels <= {"0", "1"} and (~cells.missing).sum() > 1 and not starts:
        cells.remark("flag_as_time", "warning", f"Every time is 0 or 1, as in a flag. {advice}")


def _holds_numbers(cells: Cells) -> bool:
    """Whether the column as a whole is numbers rather than dates. 2014 may be either; 20140301 is a date."""
    values = cells.values
    if values.raw.kind == "date":
        return False
    number = ~np.isnan(values.numbers.values) | values.numbers.unclear
    eight_digits = (values.numbers.values >= FIRST_YEAR * 1e4) & (
        values.numbers.values < (LAST_YEAR + 1) * 1e4
    )
    others = np.flatnonzero((~number | eight_digits) & ~values.missing)
    dates = parse_dates(values.labels[others].tolist(), None)
    year = (values.numbers.values >= FIRST_YEAR) & (values.numbers.values <= LAST_YEAR)
    dotted = _dotted_months(cells)
    padded = any(text.startswith("0") for text in values.labels[dotted])
    if (padded or _DATE_NAME.search(cells.name)) and (year | dotted | values.missing).all():
        return False
    date_count = (dates.ordered | ~np.isnan(dates.first)).sum()
    return bool(
        date_count == 0 or date_count < (number & ~eight_digits & ~year & ~dotted & ~values.missing).sum()
    )


def _dotted_months(cells: Cells) -> Flags:
    """Which of the distinct values may be months although they are numbers, as 06.2016 and 2016.06 are."""
    texts = cells.values.raw.texts
    return np.array(
        [len(text) in (6, 7) and bool(_DOTTED_MONTH.fullmatch(text)) for text in texts], dtype=bool
    )


def _states_a_unit(cells: Cells) -> bool:
    file = cells.file
    return bool(file.options.study_day or file.options.input_time_unit or file.intake.input_time_unit)


def _years_on(number: Floats, start: Floats) -> Floats:
    """How long after the start each number would be, if it were a year; NaN if it can be none."""
    is_year = (number == np.floor(number)) & (number >= FIRST_YEAR) & (number <= LAST_YEAR)
    return np.where(is_year, number - (1970 + start / DAYS_IN["years"]), np.nan)


def _holds_years(cells: Cells, start: Floats) -> bool:
    """Whether to read numbers as partial dates: a sparse column of dates may hold nothing but 2014."""
    options, intake = cells.file.options, cells.file.intake
    if not intake.subjects.start or options.study_day:
        return False
    years_on = _years_on(cells.values.numbers.values[cells.codes], start)
    dotted = _dotted_months(cells)[cells.codes]
    if not _states_a_unit(cells) and (cells.missing | dotted | (np.abs(years_on) < _NEAR_YEARS)).all():
        if options.partial_dates != "refuse":
            return True
        mend = "Complete it, or set `partial_dates`. If it is a time since the start, set `input_time_unit`."
        cells.refuse(~cells.missing, "this may be a partial date", mend)
    elif not options.input_time_unit and (cells.missing | (years_on < _NEAR_YEARS)).all():
        message = (
            "Every number could be a year, but was read as a time since the start. Write a year as 2014----, "
            "with `partial_dates`; confirm a time with this source's `input_time_unit`."
        )
        cells.remark("possible_years", "warning", message)
    return False


def _with_serial_years(cells: Cells, first: Floats, last: Floats, start: Floats) -> tuple[Floats, Floats]:
    """Among serial dates, and in a spreadsheet's cell for a date, the year 2014 passes for a day long ago."""
    serial = first - _serial_origin(cells, cells.file.options.serial_dates or "excel")
    long_ago = start - first > _NEAR_YEARS * DAYS_IN["years"]
    is_year = long_ago & (first == last) & (np.abs(_years_on(serial, start)) < _NEAR_YEARS)
    years = parse_dates([f"{year:.0f}" for year in serial[is_year]], None)
    first, last = first.copy(), last.copy()
    first[is_year] = years.first
    last[is_year] = years.last
    return first, last


def _from_numbers(cells: Cells) -> Times:
    options, intake = cells.file.options, cells.file.intake
    number = without_rounding_at_zero(cells.measurements())
    large, any_small = number >= _SMALLEST_SERIAL, bool((number < _SMALLEST_SERIAL).any())
    # A few small numbers prove nothing: 0 often stands for "no date".
    trusted = _states_a_unit(cells) and any_small
    if intake.subjects.start and large.any() and not trusted:
        or_times = " If they are times, set `input_time_unit`." * any_small
        cells.refuse(large, "this is too large for a time since the start", _SERIAL_ADVICE + or_times)
        return Times.unknown(len(number))
    if options.study_day:
        cells.refuse(
            (number == 0) | (number % 1 > 0),
            "study days are whole numbers, and go from -1 to 1 without a day 0",
            "If the column counts days since the start, use `input_time_unit: days` in place of `study_day`.",
        )
        return from_days(number - (number > 0), intake)
    unit = input_unit(cells)
    days = number * DAYS_IN[unit]
    if options.study_day is None and cdisc.is_study_day(cells.name):
        message = (
            f"The column is named like a study day but was read as {unit} since the start. Set `study_day`."
        )
        cells.remark("study_day_name", "warning", message)
    if (days > 100 * DAYS_IN["years"]).any():
        message = (
            f"Read as {unit}, some times are over 100 years. Check `input_time_unit` and `serial_dates`."
        )
        cells.remark("implausible_time", "warning", message)
    return Times(np.round(days, 6), number if unit == intake.time_unit else days / DAYS_IN[intake.time_unit])


def _days_of_values(cells: Cells, counted: Floats, start: Floats) -> Floats:
    """The days since the start on which ADTTE's values fall. `counted` has those values in days.

    A value is its date less the origin, usually plus 1, and may be rounded. So the date decides where the two
    agree, and whole days without one are taken to have the + 1 unless other rows show that they lack it.
    """
    elapsed = np.full(len(counted), np.nan)
    if dates := cells.beside(cdisc.DATE):
        origins = None if cells.file.intake.subjects.start else cells.beside(cdisc.ORIGIN)
        first, last = possible_days(dates)
        elapsed = np.where(first == last, first, np.nan) - (possible_days(origins)[0] if origins else start)
    # A tenth of a month is three days, and a month of 30 days is 1.5% short.
    agrees = (elapsed >= 0) & (np.abs(counted - elapsed) <= 3 + 0.015 * elapsed)
    given = counted[~np.isnan(counted)]
    from_one = (given >= 1).all() and (given % 1 == 0).all() and not (counted == elapsed).any()
    return np.where(agrees, elapsed, counted - 1 if from_one else counted)


def possible_days(cells: Cells) -> tuple[Floats, Floats]:
    """The first and last day that each date can mean, and NaN for whatever else, of which nothing is said."""
    dates = _parse(cells)
    return dates.first[cells.codes], dates.last[cells.codes]


def read_dates(cells: Cells, start: Floats | None = None) -> tuple[Floats, Floats, Floats]:
    """Day numbers: by the rule for partial dates, and the first and last that can be meant.

    `start` is for dates of the trial, as a date of birth is not.
    """
    options, present = cells.file.options, ~cells.missing
    dates = _parse(cells)
    first, last, unclear = dates.first[cells.codes], dates.last[cells.codes], dates.unclear[cells.codes]
    first = np.where(present, first, np.nan)
    if start is not None:
        first, last = _with_serial_years(cells, first, last, start)
    cells.refuse(
        present & unclear,
        "the order of day and month is unclear, or differs from that of other dates",
        "Use one order throughout, and set `date_order` to dmy, mdy or ymd.",
    )
    unread = present & np.isnan(first) & ~unclear
    numeric = (unread & ~np.isnan(cells.values.numbers.values[cells.codes])).any()
    cells.refuse(
        unread,
        f"a date from {FIRST_YEAR} to {LAST_YEAR} is expected, such as 2015-07-24",
        _SERIAL_ADVICE
        if numeric
        else "Correct the value, or list it in `missing_values` if it means missing.",
    )
    if dates.borrowed:
        message = (
            "The order of day and month was taken from the file's other dates. Confirm it with `date_order`."
        )
        cells.remark("date_order", "warning", message)
    ordered = dates.ordered[cells.codes]
    if (ordered & present).any() and (~ordered & (first == last)).any():
        message = (
            "Dates come in several forms. Check that a spreadsheet has not swapped some days and months."
        )
        cells.remark("mixed_dates", "warning", message)
    raw = cells.values.raw
    if raw.shifted_midnights or written_like_midnights(raw.texts[i] for i in np.unique(cells.codes[present])):
        message = (
            "The times look like local midnights converted to UTC, whose dates are a day early. "
            "If they are, export the dates in the local time zone."
        )
        cells.remark("utc_midnights", "warning", message)
    return _impute(cells, first, last, str(options.partial_dates)), first, last


def _parse(cells: Cells) -> Dates:
    values, file = cells.values, cells.file
    texts = np.where(values.missing, "", values.labels).tolist()
    dates = parse_dates(texts, file.options.date_order, file.table.sample)
    if file.options.serial_dates:
        day = np.floor(values.numbers.values) + _serial_origin(cells, file.options.serial_dates)
        earliest, latest = (day_number(datetime.date(year, 1, 1)) for year in (FIRST_YEAR, LAST_YEAR + 1))
        serial = (day >= earliest) & (day < latest)
        dates.first[serial] = dates.last[serial] = day[serial]
    return dates


def _serial_origin(cells: Cells, system: str) -> int:
    if system == "excel" and cells.file.table.from_1904:
        return day_number(datetime.date(1904, 1, 1))
    return day_number(_SERIAL_ORIGINS[system])


def _impute(cells: Cells, first: Floats, last: Floats, rule: str) -> Floats:
    partial = last > first
    if rule == "refuse":
        mend = "Complete it, or state a rule: `partial_dates: first`, `middle` or `last`."
        cells.refuse(partial, "the date is partial", mend)
        return np.where(partial, np.nan, first)
    # The middle is the 15th of a month, or 1 July: 183 days before the end of any year.
    middle = np.where(last - first > 31, last - 183, first + 14)
    day = np.where(partial, {"first": first, "middle": middle, "last": last}[rule], first)
    message = (
        f"Partial dates were set to the {rule} day of their month or year, "
        "or to the nearest day in it that agrees with the subject's other dates."
    )
    cells.review(partial, "imputed_date", "warning", message)
    return day
