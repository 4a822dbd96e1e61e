"""Visit data of a progression component, long or wide, with codes and ceilings applied."""

import re

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.endpoints import Component
from pseudomcf.config.progression import Confirmation
from pseudomcf.errors import DataError
from pseudomcf.ingest.events.listing import Listing, Roster, open_listing
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.files.rows import Files
from pseudomcf.ingest.subjects.population import analysed
from pseudomcf.ingest.tables import ASSESSMENTS
from pseudomcf.ingest.values.contradictions import review_mixed_units
from pseudomcf.ingest.values.selection import require_columns, require_match, subject_rows

WALK_CEILING, PEG_CEILING = 180, 300
_USUAL_CODES = [777, 888, 999, 7777, 8888, 9999]


def assessments_table(
    files: Files, name: str, source: Component, confirmation: Confirmation, roster: Roster | None
) -> pd.DataFrame:
    listing = open_listing(files, source, roster, None)
    rows, (time,) = listing.rows, source.times
    require_columns(rows, [time, *source.value])
    periods = listing.periods(time)
    values = np.column_stack([_scores(rows[column], name, source) for column in source.value])
    measured, timed = np.isfinite(values).sum(axis=1) > 0, ~rows[time].missing
    if len(rows) and all(rows[column].missing.all() for column in source.value):
        raise DataError(
            f"{rows.file.name}, column {', '.join(source.value)}: there is no value in any row of component "
            f"{name}. Check `value` and `where`."
        )
    rows[time].review(measured & ~timed, "no_time", "warning", "Values without a time were left out.")
    rows.review(~measured, "no_value", "note", "Rows without a value were ignored.")
    used = measured & timed
    rows.take(used).review_duplicates("were kept")
    for value_column in source.value:
        review_mixed_units(rows[value_column].take(used))

    confirms, baseline = np.ones(len(rows), dtype=bool), np.full(len(listing.roster.subjects), np.nan)
    with files.log.collecting():
        if confirmation.visits:
            confirms = require_match(
                rows, confirmation.visits, "confirmation.visits", f" of component {name}"
            )
    with files.log.collecting():
        if source.baseline.column:
            baseline = _baselines(files, listing, name, source, source.baseline.column)
    weight = listing.weights(source, used)

    row, column = np.nonzero(~np.isnan(values) & timed[:, None])
    listing, periods, value = listing.take(row), periods.take(row), values[row, column]
    if source.progression and source.progression.scale == "edss":
        message = "Different EDSS scores on one day were averaged."
        conflicting = _same_day_conflicts(listing, periods.at.day, value)
        listing.rows.review(conflicting, "conflicting_edss", "warning", message, value=value[conflicting])
    columns = {"weight": weight[row], "confirms": confirms[row], "baseline": baseline[listing.owner]}
    return listing.table(ASSESSMENTS, periods, component=name, value=value, **columns)


def _scores(cells: Cells, name: str, source: Component) -> Floats:
    scale = source.progression.scale if source.progression else None
    if cells.values.raw.kind == "number" and any(re.fullmatch(r"\.\w?", code) for code in source.unable):
        raise DataError(
            f"{cells.file.name}, column {cells.name}: `unable` lists a special missing value, and those "
            "cannot be told apart in this format. Recode it as a number, such as 999."
        )
    unable = cells.values.equal_to(source.unable)[cells.codes]
    values = np.full(len(unable), np.nan)
    values[~unable] = cells.take(~unable).measurements(", or in `unable` if the test could not be done")
    if source.ceiling is not None:
        message = f"Values past the ceiling were set to {source.ceiling:g}."
        capped, coded = values > source.ceiling, np.isin(values, _USUAL_CODES)
        cells.review(capped & ~coded, "capped", "note", message)
        advice = " They look like codes: list them in `unable` or `missing_values`."
        cells.review(capped & coded, "capped_code", "warning", message + advice)
        values = np.minimum(values, source.ceiling)
    elif scale == "timed":
        usual = _usual_ceiling(name, source)
        message = (
            f"Values past the usual ceiling of {usual} s were used as they are. Set `ceiling` and `unable`."
        )
        cells.review(values > usual, "past_ceiling", "warning", message)

    stand_in = source.ceiling if source.unable_as == "ceiling" else source.unable_as
    if isinstance(stand_in, float):
        values[unable] = stand_in
    outcome = f"set to {stand_in:g}" if isinstance(stand_in, float) else "taken as missing"
    cells.review(unable, "unable", "note", f'Codes for "unable to complete" were {outcome}.')

    mend = "Correct the value, or list it in `missing_values` or `unable` if it is a code."
    if scale == "edss":
        outside = (values < 0) | (values > 10)
        cells.refuse(outside, "the EDSS runs from 0 to 10", mend)
        off_grid = ~outside & (np.abs(values * 2 - np.round(values * 2)) > 1e-9)
        cells.review(off_grid, "edss_off_grid", "warning", "EDSS scores off the half-point grid were kept.")
    if scale == "timed":
        cells.refuse(values <= 0, "a test time must be positive", mend)
    return values


def _usual_ceiling(name: str, source: Component) -> int:
    """The peg test's, if the settings name that test; else the lower one of the walk."""
    wanted = [codes for codes in source.where.values() if isinstance(codes, list)]
    words = [name, *source.value, *(code for codes in wanted for code in codes)]
    return PEG_CEILING if re.search("peg|hpt", " ".join(words), re.IGNORECASE) else WALK_CEILING


def _baselines(files: Files, listing: Listing, name: str, source: Component, column: str) -> Floats:
    """Each subject's value of `column`, from the component's file or else the subjects file."""
    rows, subjects, cause = listing.rows, listing.roster.subjects, "a subject has one baseline value"
    if rows.file.has(column):
        values = _scores(rows[column], name, source)
        chosen = subject_rows(rows[column], listing.owner, values, len(subjects), cause)
        return np.append(values, np.nan)[chosen]
    population = analysed(files, subjects)
    if not population.rows.file.has(column):
        require_columns(rows, [column])
    values = _scores(population.rows[column], name, source)
    return values[population.agreed(column, values, cause)]


def _same_day_conflicts(listing: Listing, day: Floats, value: Floats) -> Flags:
    days = pd.Series(value).groupby([listing.owner, day])
    return (days.transform("max") > days.transform("min")).to_numpy()
