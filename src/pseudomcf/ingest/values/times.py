"""Time columns: dates, study days or elapsed times, brought to one scale."""

import numpy as np

from pseudomcf.arrays import Floats
from pseudomcf.config import cdisc
from pseudomcf.errors import DataError
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.text.clock import SECONDS_IN_DAY, seconds_of_day
from pseudomcf.ingest.values.dates import SERIAL_ADVICE, possible_days, read_dates
from pseudomcf.ingest.values.numbers_or_dates import holds_numbers, is_counted, states_a_unit
from pseudomcf.ingest.values.periods import Periods, Times, from_days
from pseudomcf.timeline import without_rounding_at_zero
from pseudomcf.units import DAYS_IN, TimeUnit

_SMALLEST_SERIAL = 7305  # 1980 in SAS, and twenty years of follow-up in days
_FLAG_WORDS = {"y", "n", "yes", "no", "true", "false"}


def read_times(cells: Cells, start: Floats, *, starts: bool = False, until: Times | None = None) -> Periods:
    """NaN where missing or refused. `start` is the start date of each row's subject, as a day number.

    `starts` says that the times open (start, stop] rows.
    A partial date does not follow the row's own end: `until`, or else that which CDISC's names give.
    """
    fact = "Times that hold a code for missing were taken as missing."
    remedy = "`missing_values` lists the codes."
    cells.review(cells.values.stated_missing[cells.codes], "coded_time", "warning", fact, remedy=remedy)
    if cells.missing.all():
        return Periods.unknown(len(start))
    if not cells.file.is_constant:
        _check_not_a_flag(cells, starts)
    if not is_counted(cells, start):
        return _from_dates(cells, start, until)
    times = _from_numbers(cells)
    if cdisc.is_named(cells.name, cdisc.VALUE) and not cells.file.options.study_day:
        times = times._replace(day=_days_of_values(cells, times.day, start))
    return Periods.exactly(times)


def moments(cells: Cells) -> tuple[Floats, Floats]:
    """The first and last moment that each number or date can be, in any unit that keeps their order.

    They differ for a date without a time of day, which is neither before nor after the day's other times.
    """
    if holds_numbers(cells):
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
    opens = midnights + np.where(timed, seconds, 0)
    closes = midnights + np.where(timed, seconds, SECONDS_IN_DAY - 1)
    return opens, closes


def input_unit(cells: Cells) -> TimeUnit:
    file = cells.file
    if file.options.study_day:
        return "days"
    return file.options.input_time_unit or file.intake.input_time_unit or file.intake.time_unit


def elapsed_days(study_day: Floats) -> Floats:
    """Study day 1 is the start, and study day -1 the day before it."""
    return np.where(study_day > 0, study_day - 1, study_day)


def _check_not_a_flag(cells: Cells, starts: bool) -> None:
    # Three values are enough to tell a flag, which has two.
    levels = {label.lower() for label in cells.values.labels[cells.codes_present[:3]]}
    advice = "Name a column of times; a flag goes in a `where`, as in `terminal: {where: {DTHFL: Y}}`."
    if levels <= _FLAG_WORDS:
        raise DataError(f"{cells.file.name}, column {cells.name}: this is a flag, not a time. {advice}")
    # The intervals of (start, stop] rows may well all start at 0.
    if levels <= {"0", "1"} and (~cells.missing).sum() > 1 and not starts:
        cells.remark("flag_as_time", "warning", "Every time is 0 or 1, as in a flag.", remedy=advice)


def _from_dates(cells: Cells, start: Floats, until: Times | None) -> Periods:
    intake = cells.file.intake
    days = read_dates(cells, start)
    if not intake.subjects.start:
        raise DataError(
            f"{cells.file.name}, column {cells.name}: dates need a time zero. "
            "Set `subjects.start` to the column with each subject's start date."
        )
    at, first, last = (from_days(day - start, intake) for day in days)
    periods = Periods(at, first, last)
    if (first.day < last.day).any():
        if until is None:
            until = _standard_ends(cells, start)
        periods = periods.not_after(until)
    time_zero = from_days(np.zeros(len(start)), intake)
    return periods.not_before(time_zero)


def _standard_ends(cells: Cells, start: Floats) -> Times:
    """The latest that each row can end, by AENDT beside ASTDT and the like."""
    ends = cells.beside(*cdisc.end_columns(cells.name))
    if ends is None:
        return Times.unknown(len(start))
    return from_days(possible_days(ends).last - start, cells.file.intake)


def _from_numbers(cells: Cells) -> Times:
    intake = cells.file.intake
    number = without_rounding_at_zero(cells.measurements())
    if intake.subjects.start and _refused_as_serial_dates(cells, number):
        return Times.unknown(len(number))
    if cells.file.options.study_day:
        cells.refuse(
            (number == 0) | (number % 1 > 0),
            "study days are whole numbers, and go from -1 to 1 without a day 0",
            "If the column counts days since the start, use `input_time_unit: days` in place of `study_day`.",
        )
        return from_days(elapsed_days(number), intake)
    unit = input_unit(cells)
    days = number * DAYS_IN[unit]
    _review_elapsed_times(cells, days, unit)
    # A number in the analysis's unit stays as it is, to the last bit.
    time = number if unit == intake.time_unit else days / DAYS_IN[intake.time_unit]
    return Times(np.round(days, 6), time)


def _refused_as_serial_dates(cells: Cells, number: Floats) -> bool:
    large = number >= _SMALLEST_SERIAL
    any_small = (number < _SMALLEST_SERIAL).any()
    # A few small numbers alone prove nothing: 0 often stands for "no date".
    trusted = any_small and states_a_unit(cells)
    if trusted or not large.any():
        return False
    mend = SERIAL_ADVICE
    if any_small:
        mend += " If they are times, set `input_time_unit`."
    cells.refuse(large, "this is too large for a time since the start", mend)
    return True


def _review_elapsed_times(cells: Cells, days: Floats, unit: TimeUnit) -> None:
    if cells.file.options.study_day is None and cdisc.is_study_day(cells.name):
        fact = f"The column is named like a study day but was read as {unit} since the start."
        remedy = "Set `study_day`."
        cells.remark("study_day_name", "warning", fact, remedy=remedy)
    if (days > 100 * DAYS_IN["years"]).any():
        fact = f"Read as {unit}, some times are over 100 years."
        remedy = "Check `input_time_unit` and `serial_dates`."
        cells.remark("implausible_time", "warning", fact, remedy=remedy)


def _days_of_values(cells: Cells, counted: Floats, start: Floats) -> Floats:
    """The days since the start on which ADTTE's values fall. `counted` has those values in days.

    A value is its date less the origin, usually plus 1, and may be rounded. So the date decides where the two
    agree, and whole days without one are taken to have the + 1 unless other rows show that they lack it.
    """
    elapsed = _days_to_analysis_dates(cells, start)
    # A tenth of a month is three days, and a month of 30 days is 1.5% short.
    tolerance = 3 + 0.015 * elapsed
    agrees = (elapsed >= 0) & (np.abs(counted - elapsed) <= tolerance)

    given = counted[~np.isnan(counted)]
    whole_days_from_one = (given >= 1).all() and (given % 1 == 0).all()
    shown_to_lack_one = (counted == elapsed).any()
    if whole_days_from_one and not shown_to_lack_one:
        return np.where(agrees, elapsed, counted - 1)
    return np.where(agrees, elapsed, counted)


def _days_to_analysis_dates(cells: Cells, start: Floats) -> Floats:
    """ADT less the start, or less STARTDT if the config names none. NaN without a complete ADT."""
    dates = cells.beside(cdisc.DATE)
    if dates is None:
        return np.full(len(start), np.nan)
    if not cells.file.intake.subjects.start:
        origins = cells.beside(cdisc.ORIGIN)
        if origins:
            start = possible_days(origins).first
    first, last = possible_days(dates)
    return np.where(first == last, first - start, np.nan)
