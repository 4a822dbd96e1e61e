"""Rows that each stand for something that happened: a component's events, and relapses."""

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.endpoints import Component
from pseudomcf.config.progression import Relapses
from pseudomcf.config.sources import TimedSource
from pseudomcf.config.text import fold
from pseudomcf.ingest.listing import Listing, Roster, open_listing
from pseudomcf.ingest.periods import Times
from pseudomcf.ingest.rows import Files
from pseudomcf.ingest.tables import OCCURRENCES, RELAPSES


def occurrences_table(files: Files, name: str, source: Component, roster: Roster | None) -> pd.DataFrame:
    listing, times = _timed(files, source, roster, "events of this component")
    weight = listing.weights(source, np.ones(len(listing.rows), dtype=bool))
    exits = map(fold, files.intake.subjects.exit_columns())
    is_exit = _in_subjects_file(listing) and fold(source.time) in exits
    return listing.table(OCCURRENCES, times, component=name, weight=weight, is_exit=is_exit)


def relapses_table(files: Files, source: Relapses, roster: Roster | None) -> pd.DataFrame:
    listing, times = _timed(files, source, roster, "relapses")
    return listing.table(RELAPSES, times)


def _in_subjects_file(listing: Listing) -> bool:
    options, subjects = listing.rows.file.options, listing.rows.file.intake.subjects
    return (options.path, options.sheet) == (subjects.path, subjects.sheet)


def _timed(files: Files, source: TimedSource, roster: Roster | None, what: str) -> tuple[Listing, Times]:
    listing = open_listing(files, source, roster, what)
    cells, times = listing.rows[source.time], listing.periods(source.time).at
    in_subjects_file = _in_subjects_file(listing)
    # In the subjects file an empty date is how a subject without the event looks.
    if source.where or not in_subjects_file:
        cells.review(cells.missing, "no_time", "warning", "Rows without a time were left out.")
    elif len(listing.rows) and cells.missing.all():
        cells.remark("nothing_matched", "warning", f"The column is empty, so there are no {what}.")
    kept = ~cells.missing
    if in_subjects_file:
        kept &= ~_repeats_of_a_subjects_date(listing, source, times.time)
    listing = listing.take(kept)
    listing.rows.review_duplicates("were kept")
    return listing, times.take(kept)


def _repeats_of_a_subjects_date(listing: Listing, source: TimedSource, time: Floats) -> Flags:
    """A subjects file with a row a visit repeats each date of death or transplant on all those rows."""
    cells, dated = listing.rows[source.time], ~np.isnan(time)
    repeated = pd.DataFrame({"owner": listing.owner, "time": time}).duplicated().to_numpy() & dated
    one_time_each = pd.Index(listing.owner[dated & ~repeated]).is_unique
    if source.path is None and one_time_each:
        message = (
            "A time that all of a subject's rows share was counted once. "
            "If each row is an event, give the component a `path`."
        )
        cells.review(repeated, "subject_level_time", "warning", message)
        return repeated
    message = (
        "Rows of the subjects file that repeat a subject's time each count, unless `once_per_day` is set."
    )
    cells.review(repeated, "repeated_time", "warning", message)
    return np.zeros_like(repeated)
