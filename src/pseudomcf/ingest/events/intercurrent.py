"""The rows of intercurrent events, each with the time at which it takes effect."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pseudomcf.config.endpoints import Component
from pseudomcf.config.sources import Reading
from pseudomcf.config.strategies import Intercurrent
from pseudomcf.ingest.events.dosing import last_rows, review_signs_of_intervals
from pseudomcf.ingest.events.listing import Roster
from pseudomcf.ingest.events.occurrences import occurrences_table
from pseudomcf.ingest.files.rows import Files
from pseudomcf.ingest.tables import INTERCURRENT, empty_table
from pseudomcf.ingest.values.periods import Times, from_days
from pseudomcf.review import combine
from pseudomcf.units import DAYS_IN

# Only one row of a subject counts, so these say nothing here.
_REPEATS = ["subject_level_time", "repeated_time", "duplicate_row"]


def intercurrent_table(
    files: Files, sources: Mapping[str, Intercurrent], roster: Roster | None
) -> pd.DataFrame:
    """Problems go to the log, and leave gaps in the table."""
    log = files.log
    before = len(log.reviews)
    tables = [empty_table(INTERCURRENT)]
    for name, source in sources.items():
        with log.component(name):
            rows = _candidates(files, name, source, roster)
            day, time = _later(rows, source.days_after, files.intake)
            rows = rows.assign(effect_day=day, effect_time=time)
            rows["past_end"] = pd.Series(source.past_end, rows.index, "str")
            tables.append(rows[list(INTERCURRENT)])
    log.reviews[before:] = [review[~review["kind"].isin(_REPEATS)] for review in log.reviews[before:]]
    return pd.concat(tables, ignore_index=True)


def _candidates(files: Files, name: str, source: Intercurrent, roster: Roster | None) -> pd.DataFrame:
    """The rows of which each subject's earliest will count."""
    component = Component.model_validate(source.model_dump(exclude={"row", "days_after", "past_end"}))
    reviews = files.log.reviews
    before = len(reviews)
    rows = occurrences_table(files, name, component, roster)
    if source.row == "last":
        rows, review = last_rows(rows, combine(reviews[before:]))
        reviews.append(review)
    elif source.row is None:
        names = files.open(source).file.table.names
        reviews.append(review_signs_of_intervals(rows, source, names))
    return rows


def _later(rows: pd.DataFrame, days: float, reading: Reading) -> Times:
    """So many days on. A number keeps its own + 1 or the lack of one, whatever `first_day` is."""
    own = Times(rows["day"].to_numpy(), rows["time"].to_numpy())
    if not days:
        return own
    days_in_unit = DAYS_IN[reading.time_unit]
    time_in_days = np.round(own.time * days_in_unit, 6)
    later = Times(own.day + days, (time_in_days + days) / days_in_unit)
    # A time before the start has no + 1 of its own to keep.
    return later.replaced(own.day < 0, from_days(later.day, reading))
