"""Rows that each stand for something that happened: a component's events, and relapses."""

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.endpoints import Component, Episodes
from pseudomcf.config.progression import Relapses
from pseudomcf.config.sources import TimedSource
from pseudomcf.config.text import fold
from pseudomcf.ingest.events.counts import read_counts, repeat_rows
from pseudomcf.ingest.events.listing import Listing, Roster, has_time, open_listing
from pseudomcf.ingest.files.rows import Files
from pseudomcf.ingest.tables import OCCURRENCES, RELAPSES
from pseudomcf.ingest.values.contradictions import review_censored_events
from pseudomcf.ingest.values.numbers_or_dates import is_counted
from pseudomcf.ingest.values.periods import Periods, Times, from_days
from pseudomcf.ingest.values.selection import require_columns
from pseudomcf.review import Severity, findings
from pseudomcf.units import DAYS_IN


def occurrences_table(files: Files, name: str, source: Component, roster: Roster | None) -> pd.DataFrame:
    exit_columns = list(map(fold, files.intake.subjects.exit_columns()))
    end = source.episodes.end if source.episodes else None
    by_column = _timed(files, source, roster, "events of this component", end)
    tables = []
    counts = []
    for column, (timed, all_periods) in by_column.items():
        count = read_counts(timed.rows, source.count)
        has_events = count > 0
        listing = timed.take(has_events)
        periods = all_periods.take(has_events)
        cells = listing.rows[column]
        last_day = _last_days(listing, column, source.episodes, periods)
        own = listing.table(
            OCCURRENCES,
            periods,
            component=name,
            file=cells.file.options.path,  # another, if the column is joined
            row=cells.row_numbers,
            weight=listing.weights(source, counted=np.ones(len(listing.rows), dtype=bool)),
            is_exit=listing.rows.file.is_subjects_file and fold(column) in exit_columns,
            last_day=last_day,
            at_risk_after=_at_risk_after(listing, column, source.episodes, periods.at, last_day),
        )
        tables.append(own)
        counts.append(count[has_events])
    table = pd.concat(tables, ignore_index=True)
    fact = "A time that a row has in several columns counts for each, unless events count once a day."
    remedy = "To count it once, set `once_per_day`."
    twice = table[table.duplicated(["file", "row", "time"])]
    files.log.reviews.append(findings("repeated_time", "warning", fact, twice, remedy=remedy))
    return repeat_rows(table, np.concatenate(counts))


def _last_days(listing: Listing, start: str, episodes: Episodes | None, starts: Periods) -> Floats:
    if episodes is None or episodes.end is None:
        return starts.at.day
    ends = listing.periods(episodes.end).not_before(starts.at)
    cells = listing.rows[episodes.end]
    # Either date may be partial.
    cells.refuse(
        ends.last.day < starts.first.day, f"the event ends before its {start}", "Correct or empty the end."
    )
    # An episode that is still going on has no end, and would add to the time at risk.
    severity: Severity = "note" if episodes.at_risk else "warning"
    message = "Events without an end were taken to end at their start."
    cells.review(cells.missing, "no_episode_end", severity, message)
    return np.fmax(ends.at.day, starts.at.day)


def _at_risk_after(
    listing: Listing, start: str, episodes: Episodes | None, starts: Times, last_day: Floats
) -> Floats:
    """The time of each row's last day plus `episodes.days`, counted as the column of starts counts time."""
    if episodes is None or episodes.at_risk:
        return np.full(len(last_day), np.nan)
    day = last_day + episodes.days
    cells = listing.rows.quietly()[start]
    intake = cells.file.intake
    if is_counted(cells, listing.roster.start[listing.owner]) and not cells.file.options.study_day:
        return starts.time + (day - starts.day) / DAYS_IN[intake.time_unit]
    return from_days(day, intake).time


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
