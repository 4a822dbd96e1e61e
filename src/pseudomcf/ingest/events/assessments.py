"""Visit data of a progression component, long or wide, as one row a value."""

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.endpoints import Component
from pseudomcf.config.progression import Confirmation
from pseudomcf.errors import DataError
from pseudomcf.ingest.events.listing import Listing, Roster, open_listing
from pseudomcf.ingest.events.scores import read_scores
from pseudomcf.ingest.files.rows import Files, Rows
from pseudomcf.ingest.subjects.population import analysed
from pseudomcf.ingest.tables import ASSESSMENTS
from pseudomcf.ingest.values.contradictions import review_mixed_units
from pseudomcf.ingest.values.selection import require_columns, require_match
from pseudomcf.ingest.values.subject_level import subject_rows


def assessments_table(
    files: Files, name: str, source: Component, confirmation: Confirmation, roster: Roster | None
) -> pd.DataFrame:
    listing = open_listing(files, source, roster, what=None)
    rows = listing.rows
    (time,) = source.times
    require_columns(rows, [time, *source.value])
    periods = listing.periods(time)
    values = np.column_stack([read_scores(rows[column], name, source) for column in source.value])
    used = _usable_rows(rows, name, source, values)

    confirms = np.ones(len(rows), dtype=bool)
    if confirmation.visits:
        with files.log.collecting():
            confirms = require_match(
                rows, confirmation.visits, "confirmation.visits", f" of component {name}"
            )
    baseline = np.full(len(listing.roster.subjects), np.nan)
    if source.baseline.column:
        with files.log.collecting():
            baseline = _baselines(files, listing, name, source, source.baseline.column)
    weight = listing.weights(source, used)

    # From here on, a row of the file is repeated for each value that it has.
    row, column = np.nonzero(~np.isnan(values) & used[:, None])
    listing = listing.take(row)
    periods = periods.take(row)
    value = values[row, column]
    if source.progression and source.progression.scale == "edss":
        message = "Different EDSS scores on one day were averaged."
        conflicting = _same_day_conflicts(listing, periods.at.day, value)
        listing.rows.review(conflicting, "conflicting_edss", "warning", message, value=value[conflicting])
    return listing.table(
        ASSESSMENTS,
        periods,
        component=name,
        value=value,
        weight=weight[row],
        confirms=confirms[row],
        baseline=baseline[listing.owner],
    )


def _usable_rows(rows: Rows, name: str, source: Component, values: Floats) -> Flags:
    """Those with a time and a value. `values` has a column for each of `source.value`."""
    if len(rows) and all(rows[column].missing.all() for column in source.value):
        raise DataError(
            f"{rows.file.name}, column {', '.join(source.value)}: there is no value in any row of component "
            f"{name}. Check `value` and `where`."
        )
    times = rows[source.times[0]]
    measured = np.isfinite(values).sum(axis=1) > 0
    times.review(measured & times.missing, "no_time", "warning", "Values without a time were left out.")
    rows.review(~measured, "no_value", "note", "Rows without a value were ignored.")
    used: Flags = measured & ~times.missing
    rows.take(used).review_duplicates("were kept")
    for column in source.value:
        review_mixed_units(rows[column].take(used))
    return used


def _baselines(files: Files, listing: Listing, name: str, source: Component, column: str) -> Floats:
    """Each subject's value of `column`, from the component's file or else the subjects file."""
    rows = listing.rows
    subjects = listing.roster.subjects
    cause = "a subject has one baseline value"
    if rows.file.has(column):
        values = read_scores(rows[column], name, source)
        chosen = subject_rows(rows[column], listing.owner, values, len(subjects), cause)
        return np.append(values, np.nan)[chosen]  # a subject without rows has -1, which finds the NaN
    population = analysed(files, subjects)
    if not population.rows.file.has(column):
        require_columns(rows, [column])  # raises, with the columns of the component's own file
    values = read_scores(population.rows[column], name, source)
    return values[population.agreed(column, values, cause)]


def _same_day_conflicts(listing: Listing, day: Floats, value: Floats) -> Flags:
    days = pd.Series(value).groupby([listing.owner, day])
    return (days.transform("max") > days.transform("min")).to_numpy()
