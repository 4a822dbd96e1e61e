"""Warnings that a time given as a number has another unit or origin than the config says."""

import numpy as np

from pseudomcf.arrays import Floats
from pseudomcf.config import cdisc
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.values.times import input_unit, is_counted, possible_days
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
    cells, start = cells.take(present), start[present]
    _review_unit(cells, start)
    _review_study_days(cells, start)
    if cdisc.is_named(cells.name, cdisc.VALUE):
        _review_origin(cells, start)


def _review_unit(cells: Cells, start: Floats) -> None:
    names, unit = cdisc.unit_columns(cells.name), input_unit(cells)
    is_value = cdisc.is_named(cells.name, cdisc.VALUE)
    if is_value:
        names.append(cdisc.PARAMETER)
    for stated in filter(None, map(cells.beside, names)):
        units = np.array([cdisc.unit_of_time(label) or "" for label in stated.values.labels])[stated.codes]
        if (units != "").any():
            others = (units != "") & (units != unit)
            message = (
                f"{cells.name} was read as {unit}, but {stated.name} says "
                f"{' and '.join(np.unique(units[others]))}. Set `input_time_unit` for this file, "
                "whose times must share one unit."
            )
            stated.review(others, "other_unit", "warning", message)
            return
    if is_value:
        _review_unit_by_dates(cells, start)


def _review_unit_by_dates(cells: Cells, start: Floats) -> None:
    dates, origins = cells.beside(cdisc.DATE), cells.beside(cdisc.ORIGIN)
    if not dates:
        return
    origin = possible_days(origins)[0] if origins else start
    elapsed, unit = possible_days(dates)[0] - origin, input_unit(cells)
    days = cells.values.numbers.values[cells.codes] * DAYS_IN[unit]
    known = (elapsed > 0) & (days > 0)
    if known.any() and not 1 / _SAME_UNIT <= days[known].sum() / elapsed[known].sum() <= _SAME_UNIT:
        message = (
            f"Read as {unit}, the times are far from those that {dates.name} gives. "
            f"Set `input_time_unit` for this file, or use {dates.name}."
        )
        cells.remark("other_unit", "warning", message)


def _review_study_days(cells: Cells, start: Floats) -> None:
    """A sponsor counts study days from one date, often the first dose, whatever `start` is."""
    dates = cells.beside(*cdisc.dates_of_day(cells.name))
    if not dates:
        return
    number = cells.values.numbers.values[cells.codes]
    earliest, latest = (day - start for day in possible_days(dates))
    unchecked = f"These days were not checked against {dates.name}, which could not be read as a date."
    dates.review(~dates.missing & ~np.isnan(start) & np.isnan(earliest), "unchecked_day", "note", unchecked)
    if cells.file.options.study_day:
        day = number - (number > 0)
    else:
        day = number * DAYS_IN[input_unit(cells)]
        latest = latest + 1  # the config may mean to keep the day's + 1
    message = (
        f"These days disagree with {dates.name} and `subjects.start`, so they count from another date, "
        f"such as the first dose, or were not read as study days. They were used. Use {dates.name} instead."
    )
    cells.review((day < earliest) | (day > latest), "other_origin", "warning", message)


def _review_origin(cells: Cells, start: Floats) -> None:
    if origins := cells.beside(cdisc.ORIGIN):
        earliest, latest = possible_days(origins)
        message = (
            f"{cells.name} counts from {origins.name}, which is not `subjects.start` in these rows, but was "
            f"taken as time since the start. Use {cdisc.DATE} instead, or the same start."
        )
        origins.review((start < earliest) | (start > latest), "other_origin", "warning", message)
