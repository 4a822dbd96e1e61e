"""Whether a time column holds numbers or dates, where 2014, 06.2016 and 20140301 look like both."""

import re

import numpy as np

from pseudomcf.arrays import Flags, Floats
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.files.distinct import Values
from pseudomcf.ingest.text.dates import FIRST_YEAR, LAST_YEAR, parse_dates
from pseudomcf.ingest.values.dates import NEAR_YEARS, years_after

_DATE_NAME = re.compile(r"dtc?$|date", re.IGNORECASE)
_DOTTED_MONTH = re.compile(r"(0?[1-9]|1[0-2])\.(19[5-9]|20[0-6])\d|(19[5-9]|20[0-6])\d\.(0[1-9]|1[0-2])")


def is_counted(cells: Cells, start: Floats) -> bool:
    """Whether the times are counted from the start, rather than dates."""
    return holds_numbers(cells) and not cells.file.options.serial_dates and not _holds_years(cells, start)


def states_a_unit(cells: Cells) -> bool:
    file = cells.file
    return bool(file.options.study_day or file.options.input_time_unit or file.intake.input_time_unit)


def holds_numbers(cells: Cells) -> bool:
    """Whether the column as a whole is numbers rather than dates. 2014 may be either; 20140301 is a date."""
    values = cells.values
    if values.raw.kind == "date":
        return False
    number = values.numbers.values
    is_number = ~np.isnan(number) | values.numbers.unclear
    like_year = (number >= FIRST_YEAR) & (number <= LAST_YEAR)
    like_month = _dotted_months(values)
    like_day = (number >= FIRST_YEAR * 1e4) & (number < (LAST_YEAR + 1) * 1e4)

    has_padded_month = any(text.startswith("0") for text in values.labels[like_month])
    all_like_partial_dates = (like_year | like_month | values.missing).all()
    if all_like_partial_dates and (has_padded_month or _DATE_NAME.search(cells.name)):
        return False

    # Otherwise, the distinct values that can be only one of the two take a vote.
    candidates = (~is_number | like_day) & ~values.missing
    dates = parse_dates(values.labels[candidates].tolist(), None)
    date_count = (dates.ordered | ~np.isnan(dates.first)).sum()
    number_count = (is_number & ~like_year & ~like_month & ~like_day & ~values.missing).sum()
    return bool(date_count == 0 or date_count < number_count)


def _dotted_months(values: Values) -> Flags:
    """Which of the distinct values may be months although they are numbers, as 06.2016 and 2016.06 are."""
    found = [len(text) in (6, 7) and bool(_DOTTED_MONTH.fullmatch(text)) for text in values.raw.texts]
    return np.array(found, dtype=bool)


def _holds_years(cells: Cells, start: Floats) -> bool:
    """Whether to read numbers as partial dates: a sparse column of dates may hold nothing but 2014."""
    options = cells.file.options
    if not cells.file.intake.subjects.start or options.study_day:
        return False
    years = years_after(start, cells.unchecked_numbers)
    like_month = _dotted_months(cells.values)[cells.codes]
    all_like_partial_dates = (cells.missing | like_month | (np.abs(years) < NEAR_YEARS)).all()
    all_could_be_years = (cells.missing | (years < NEAR_YEARS)).all()  # years of birth too
    if all_like_partial_dates and not states_a_unit(cells):
        if options.partial_dates != "refuse":
            return True
        mend = "Complete it, or set `partial_dates`. If it is a time since the start, set `input_time_unit`."
        cells.refuse(~cells.missing, "this may be a partial date", mend)
    elif all_could_be_years and not options.input_time_unit:
        fact = "Every number could be a year, but was read as a time since the start."
        remedy = (
            "Write a year as 2014----, with `partial_dates`; confirm a time with this source's "
            "`input_time_unit`."
        )
        cells.remark("possible_years", "warning", fact, remedy=remedy)
    return False
