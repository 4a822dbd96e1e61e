"""Warnings that a time given as a number has another unit or origin than the config says."""

import numpy as np
from numpy.typing import NDArray

from pseudomcf.arrays import Floats
from pseudomcf.config import cdisc
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.values.dates import possible_days
from pseudomcf.ingest.values.numbers_or_dates import is_counted
from pseudomcf.ingest.values.times import elapsed_days, input_unit
from pseudomcf.units import DAYS_IN

# The nearest units, weeks and months, are over four times apart.
_SAME_UNIT = 2


def review_counted_times(cells: Cells, start: Floats) -> None:
    """`start` is the start date of each row's subject, as a day number, or NaN."""
    if not (cdisc.unit_columns(cells.name) or cdisc.dates_of_day(cells.name)):
        return
    if not is_counted(cells, start):
        return
    present = ~cells.missing
    cells = cells.take(present)
    start = start[present]
    _review_unit(cells, start)
    _review_study_days(cells, start)
    if cdisc.is_named(cells.name, cdisc.VALUE):
        _review_origin(cells, start)


def _review_unit(cells: Cells, start: Floats) -> None:
    names = cdisc.unit_columns(cells.name)
    is_value = cdisc.is_named(cells.name, cdisc.VALUE)
    if is_value:
        names.append(cdisc.PARAMETER)
    for stated in filter(None, map(cells.beside, names)):
        units = np.array([cdisc.unit_of_time(label) or "" for label in stated.values.labels])[stated.codes]
        if (units != "").any():
            _review_stated_units(cells, stated, units)
            return
    if is_value:
        _review_unit_by_dates(cells, start)


def _review_stated_units(cells: Cells, stated: Cells, units: NDArray[np.str_]) -> None:
    """`units` are those that `stated` names, or empty."""
    unit = input_unit(cells)
    differs = (units != "") & (units != unit)
    others = " and ".join(np.unique(units[differs]))
    fact = f"{cells.name} was read as {unit}, but {stated.name} says {others}."
    remedy = "Set `input_time_unit` for this file, whose times must share one unit."
    stated.review(differs, "other_unit", "warning", fact, remedy=remedy)


def _review_unit_by_dates(cells: Cells, start: Floats) -> None:
    dates = cells.beside(cdisc.DATE)
    if not dates:
        return
    origins = cells.beside(cdisc.ORIGIN)
    origin = possible_days(origins).first if origins else start
    by_dates = possible_days(dates).first - origin
    unit = input_unit(cells)
    by_numbers = cells.unchecked_numbers * DAYS_IN[unit]
    known = (by_dates > 0) & (by_numbers > 0)
    if not known.any():
        return
    ratio = by_numbers[known].sum() / by_dates[known].sum()
    if not 1 / _SAME_UNIT <= ratio <= _SAME_UNIT:
        fact = f"Read as {unit}, the times are far from those that {dates.name} gives."
        remedy = f"Set `input_time_unit` for this file, or use {dates.name}."
        cells.remark("other_unit", "warning", fact, remedy=remedy)


def _review_study_days(cells: Cells, start: Floats) -> None:
    """A sponsor counts study days from one date, often the first dose, whatever `start` is."""
    dates = cells.beside(*cdisc.dates_of_day(cells.name))
    if not dates:
        return
    possible = possible_days(dates).since(start)
    unread = ~dates.missing & ~np.isnan(start) & np.isnan(possible.first)
    message = f"These days were not checked against {dates.name}, which could not be read as a date."
    dates.review(unread, "unchecked_day", "note", message)
    if cells.file.options.study_day:
        day = elapsed_days(cells.unchecked_numbers)
    else:
        day = cells.unchecked_numbers * DAYS_IN[input_unit(cells)]
        possible = possible._replace(last=possible.last + 1)  # the config may mean to keep the day's + 1
    fact = (
        f"These days disagree with {dates.name} and the start of follow-up, so they count from another date, "
        "such as the first dose, or were not read as study days. They were used."
    )
    remedy = f"Check `subjects.start`, or use {dates.name} instead."
    cells.review(possible.exclude(day), "other_origin", "warning", fact, remedy=remedy)


def _review_origin(cells: Cells, start: Floats) -> None:
    if origins := cells.beside(cdisc.ORIGIN):
        fact = (
            f"{cells.name} counts from {origins.name}, which is not the start of follow-up in these rows, "
            "but was taken as time since that start."
        )
        remedy = f"Use {cdisc.DATE} instead, or the same `subjects.start`."
        origins.review(possible_days(origins).exclude(start), "other_origin", "warning", fact, remedy=remedy)
