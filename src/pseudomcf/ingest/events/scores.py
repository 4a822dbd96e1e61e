"""A column of test results as numbers, with its codes for "unable to complete" and its ceiling applied."""

import re

import numpy as np

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.endpoints import Component
from pseudomcf.errors import DataError
from pseudomcf.ingest.files.cells import Cells

# In seconds.
_WALK_CEILING = 180
_PEG_CEILING = 300

_USUAL_CODES = [777, 888, 999, 7777, 8888, 9999]
_SPECIAL_MISSING = re.compile(r"\.\w?")  # as SAS and Stata write them
_MEND = "Correct the value, or list it in `missing_values` or `unable` if it is a code."


def read_scores(cells: Cells, name: str, source: Component) -> Floats:
    """NaN where missing or refused. `name` is the component's."""
    scale = source.progression.scale if source.progression else None
    unable = _unable(cells, source)
    values = np.full(len(unable), np.nan)
    values[~unable] = cells.take(~unable).measurements(", or in `unable` if the test could not be done")
    if source.ceiling is not None:
        values = _capped(cells, values, source.ceiling)
    elif scale == "timed":
        usual = _usual_ceiling(name, source)
        fact = f"Values past the usual ceiling of {usual} s were used as they are."
        remedy = "Set `ceiling` and `unable`."
        cells.review(values > usual, "past_ceiling", "warning", fact, remedy=remedy)

    stand_in = source.ceiling if source.unable_as == "ceiling" else source.unable_as
    if isinstance(stand_in, float):
        values[unable] = stand_in
        outcome = f"set to {stand_in:g}"
    else:
        outcome = "taken as missing"
    cells.review(unable, "unable", "note", f'Codes for "unable to complete" were {outcome}.')

    if scale == "edss":
        _check_edss(cells, values)
    elif scale == "timed":
        cells.refuse(values <= 0, "a test time must be positive", _MEND)
    return values


def _unable(cells: Cells, source: Component) -> Flags:
    if cells.values.raw.kind == "number" and any(map(_SPECIAL_MISSING.fullmatch, source.unable)):
        raise DataError(
            f"{cells.file.name}, column {cells.name}: `unable` lists a special missing value, and those "
            "cannot be told apart in this format. Recode it as a number, such as 999."
        )
    return cells.values.equal_to(source.unable)[cells.codes]


def _capped(cells: Cells, values: Floats, ceiling: float) -> Floats:
    past = values > ceiling
    like_a_code = np.isin(values, _USUAL_CODES)
    message = f"Values past the ceiling were set to {ceiling:g}."
    cells.review(past & ~like_a_code, "capped", "note", message)
    fact = f"{message} They look like codes."
    remedy = "List them in `unable` or `missing_values`."
    cells.review(past & like_a_code, "capped_code", "warning", fact, remedy=remedy)
    return np.minimum(values, ceiling)


def _usual_ceiling(name: str, source: Component) -> int:
    """The peg test's, if the settings name that test; else the lower one of the walk."""
    words = [name, *source.value]
    for condition in source.where.values():
        if isinstance(condition, list):
            words += condition
    is_peg_test = re.search("peg|hpt", " ".join(words), re.IGNORECASE)
    return _PEG_CEILING if is_peg_test else _WALK_CEILING


def _check_edss(cells: Cells, values: Floats) -> None:
    outside = (values < 0) | (values > 10)
    cells.refuse(outside, "the EDSS runs from 0 to 10", _MEND)
    half_points = values * 2
    off_grid = ~outside & (np.abs(half_points - np.round(half_points)) > 1e-9)
    cells.review(off_grid, "edss_off_grid", "warning", "EDSS scores off the half-point grid were kept.")
