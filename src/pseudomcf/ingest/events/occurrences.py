"""Rows that each stand for something that happened: a component's events, and relapses."""

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.endpoints import Component
from pseudomcf.config.progression import Relapses
from pseudomcf.config.sources import TimedSource
from pseudomcf.config.text import fold
from pseudomcf.ingest.events.listing import Listing, Roster, has_time, open_listing
from pseudomcf.ingest.files.rows import Files
from pseudomcf.ingest.tables import OCCURRENCES, RELAPSES
from pseudomcf.ingest.values.contradictions import review_censored_events
from pseudomcf.ingest.values.periods import Periods
from pseudomcf.ingest.values.selection import require_columns
from pseudomcf.review import findings


def occurrences_table(files: Files, name: str, source: Component, roster: Roster | None) -> pd.DataFrame:
    exit_columns = list(map(fold, files.intake.subjects.exit_columns()))
    end = source.episodes.end if source.episodes else None
    by_column = _timed(files, source, roster, "events of this component", end)
    tables = []
    for column, (listing, periods) in by_column.items():
        cells = listing.rows[column]
        own = listing.table(
            OCCURRENCES,
            periods,
            component=name,
            file=cells.file.options.path,  # another, if the column is joined
            row=cells.row_numbers,
            weight=listing.weights(source, counted=np.ones(len(listing.rows), dtype=bool)),
            is_exit=listing.rows.file.is_subjects_file and fold(column) in exit_columns,
            last_day=_last_days(listing, column, end, periods) if end else periods.at.day,
        )
        tables.append(own)
    table = pd.concat(tables, ignore_index=True)
    fact = "A time that a row has in several columns counts for each, unless events count once a day."
    remedy = "To count it once, set `once_per_day`."
    twice = table[table.duplicated(["file", "row", "time"])]
    files.log.reviews.append(findings("repeated_time", "warning", fact, twice, remedy=remedy))
    return table


def _last_days(listing: Listing, start: str, end: str, starts: Periods) -> Floats:
    ends = listing.periods(end).not_before(starts.at)
    cells = listing.rows[end]
    # Either date may be partial.
    cells.refuse(
        ends.last.day < starts.first.day, f"the event ends before its {start}", "Correct or empty the end."
    )
    cells.review(
        cells.missing, "no_episode_end", "note", "Events without an end were taken to end at their start."
    )
    return np.fmax(ends.at.day, starts.at.day)


def relapses_table(files: Files, source: Relapses, roster: Roster | None) -> pd.DataFrame:
    listing, periods = _timed(files, source, roster, "relapses")[source.time]
    return listing.table(RELAPSES, periods)


def _timed(
    files: Files, source: TimedSource, roster: Roster | None, what: str, end: str | None = None
) -> dict[str, tuple[Listing, Periods]]:
    """For each time column, the rows that have a time in it. `end` is the column of the rows' own ends."""
    listing = open_listing(files, source, roster, what)
    require_columns(listing.rows, source.times)
    _review_untimed(listing, source, what)
    # Quietly, as the ends' problems are told later, for the rows that have a start.
    own_ends = listing.quietly().periods(end).last if end else None
    found = {}
    for name in source.times:
        kept = ~listing.rows[name].missing
        periods = listing.periods(name, until=own_ends)
        if listing.rows.file.is_subjects_file:
            kept &= ~_repeats_of_a_subjects_date(listing, source, name, periods.at.time)
        listing.rows.take(kept).review_duplicates("were kept")
        review_censored_events(listing.rows[name].take(kept), "Choose those rows with `where`.")
        found[name] = listing.take(kept), periods.take(kept)
    return found


def _review_untimed(listing: Listing, source: TimedSource, what: str) -> None:
    cells = listing.rows[source.times[0]]
    timed = has_time(listing.rows, source)
    # In the subjects file, or with a column for each event, a subject without events has a row without times.
    row_for_everyone = listing.rows.file.is_subjects_file or len(source.times) > 1
    if source.where or not row_for_everyone:
        cells.review(~timed, "no_time", "warning", "Rows without a time were left out.")
    elif len(listing.rows) and not timed.any():
        message = f"The column is empty for all analysed subjects, so there are no {what}."
        cells.remark("nothing_matched", "warning", message)


def _repeats_of_a_subjects_date(listing: Listing, source: TimedSource, name: str, time: Floats) -> Flags:
    """A subjects file with a row a visit repeats each date of death or transplant on all those rows."""
    cells = listing.rows[name]
    dated = ~np.isnan(time)
    repeated = pd.DataFrame({"owner": listing.owner, "time": time}).duplicated().to_numpy() & dated
    one_time_each = pd.Index(listing.owner[dated & ~repeated]).is_unique
    if source.path is None and one_time_each:
        fact = "A time that all of a subject's rows share was counted once."
        remedy = "If each row is an event, give the component a `path`."
        cells.review(repeated, "subject_level_time", "warning", fact, remedy=remedy)
        return repeated
    fact = (
        "Rows of the subjects file that repeat a subject's time each count, unless events count once a day."
    )
    remedy = "To count them once, set `once_per_day`."
    cells.review(repeated, "repeated_time", "warning", fact, remedy=remedy)
    return np.zeros_like(repeated)
