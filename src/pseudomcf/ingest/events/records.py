"""Ready-made records: one row an event or an end of follow-up."""

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.base import Where, listed_codes
from pseudomcf.config.records import Records
from pseudomcf.config.sources import Flag
from pseudomcf.ingest.events.counts import read_counts, repeat_rows, review_unused_counts
from pseudomcf.ingest.events.gaps import refuse_gaps, review_signs_of_gaps
from pseudomcf.ingest.events.listing import Listing, Roster, open_listing
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.files.rows import Files, Rows
from pseudomcf.ingest.tables import RECORDS
from pseudomcf.ingest.values.contradictions import review_censored_events
from pseudomcf.ingest.values.periods import Periods
from pseudomcf.ingest.values.selection import expect_match, require_columns, uncontradicted
from pseudomcf.ingest.values.subject_level import once_a_subject
from pseudomcf.review import findings
from pseudomcf.units import SAME_TIME


def records_table(files: Files, source: Records, roster: Roster | None) -> pd.DataFrame:
    # Without `start`, any column of the file may turn out to be one.
    listing = open_listing(files, source, roster, what=None, whole=source.start is None)
    rows = listing.rows
    require_columns(rows, source.columns())
    cells = rows[source.time]
    periods = listing.periods(source.time)
    cells.refuse_missing("every record needs a time", "Fill it in, or leave the row out with `where`.")
    cells.refuse(
        periods.at.time < 0, "a record cannot be before time zero", "Correct the time, or remove the row."
    )
    event, terminal, censored = _kinds(rows, source)
    review_censored_events(cells.take(event), "Check `event` and `censored`.")
    counts = np.zeros(len(rows), dtype=np.intp)
    counts[event] = read_counts(rows.take(event), source.count)
    if source.count:
        review_unused_counts(rows, source.count, event)
    if source.start and (periods.at.time < periods.last.time).any():
        starts = listing.periods(source.start, starts=True)
        periods = periods.not_before(starts.first)
    periods = _closing_rows_last(listing, periods, terminal, censored)
    times = periods.at
    _refuse_after_terminal(listing, cells, times.time, terminal)
    last = times.extreme(np.fmax, ~cells.missing, listing.owner, len(listing.roster.subjects))
    is_last = times.time * SAME_TIME >= last.time[listing.owner]
    # A diary that lists the periods without events too ends where follow-up does.
    is_full_diary = (event & (counts == 0)).any()
    _review_endings(listing, is_last, terminal | censored | is_full_diary)
    if source.start:
        refuse_gaps(listing, source.start, periods)
    else:
        censored_early = censored & ~is_last & (times.day > 0)
        review_signs_of_gaps(listing, source, periods, censored_early)
    rows.review_duplicates("were kept")
    has_events = counts > 0
    weight = listing.weights(source, has_events)
    table = listing.table(RECORDS, periods, event=has_events, terminal=terminal, weight=weight)
    return repeat_rows(table, np.maximum(counts, 1))  # a row without events still shows follow-up


def _kinds(rows: Rows, source: Records) -> tuple[Flags, Flags, Flags]:
    """Which rows are events, terminal events and censorings."""
    if source.status:
        event, terminal, censored = _statuses(rows[source.status], source)
    else:
        event = np.ones(len(rows), dtype=bool)  # as with `count` alone; otherwise a `where` follows
        terminal = np.zeros(len(rows), dtype=bool)
        censored = np.ones(len(rows), dtype=bool)
    if isinstance(source.event, Flag):
        event = _marked(rows, source.event.where, "event.where", "events")
    if isinstance(source.terminal, Flag):
        terminal = _marked(rows, source.terminal.where, "terminal.where", "terminal events")
    censored = censored & ~event & ~terminal
    if not source.status:
        rows.review(censored, "unmarked_record", "note", "Unmarked records were taken as censorings.")
    return event, terminal, censored


def _marked(rows: Rows, where: Where, setting: str, what: str) -> Flags:
    marked = expect_match(rows, where, setting, what)
    for name, condition in where.items():
        cells = rows[name]
        if "" in listed_codes(condition):
            continue
        # Beside a Y alone, an empty cell means no. Beside 0 and 1, it means unknown.
        has_other_values = not uncontradicted(rows, {name: condition}).all()
        if has_other_values:
            fact = f"Records without a value here may be {what} or not."
            remedy = f"Check how `{setting}` takes them."
            cells.review(
                cells.missing & uncontradicted(rows, where), "unknown_status", "warning", fact, remedy=remedy
            )
    return marked


def _statuses(cells: Cells, source: Records) -> tuple[Flags, Flags, Flags]:
    codes = source.codes()
    every = [code for listed in codes.values() for code in listed]
    event, terminal, censored = (cells.is_one_of(listed, beside=every) for listed in codes.values())
    known = ", ".join(
        f"`{kind}: [{', '.join(listed)}]`" for kind, listed in codes.items() if kind not in source.flags()
    )
    cells.refuse(
        ~(event | terminal | censored),
        f"the status codes are {known}",
        "Correct the value, or add it to the list that it belongs in.",
    )
    cells.refuse(censored & (event | terminal), f"it matches two of {known}", "List it once.")
    if source.censored and not censored.any():
        fact = f"The censoring code {' or '.join(source.censored)} is in none of the records in use."
        remedy = (
            "If status is coded otherwise, as with 1 for censored and 2 for dead, set `event`, `terminal` "
            "and `censored`."
        )
        cells.remark("no_censoring_code", "warning", fact, remedy=remedy)
    return event, terminal, censored


def _closing_rows_last(listing: Listing, periods: Periods, terminal: Flags, censored: Flags) -> Periods:
    """Where partial dates allow it, a subject's events precede the row that ends their follow-up."""
    owner = listing.owner
    count = len(listing.roster.subjects)
    first_terminal = periods.last.extreme(np.fmin, terminal, owner, count)
    periods = periods.not_after(first_terminal.take(owner).only(~terminal))
    last_censoring = periods.last.extreme(np.fmax, censored, owner, count)
    periods = periods.not_after(last_censoring.take(owner).only(~terminal))
    # A closing row that is itself partial then moves up to the subject's last row.
    every_row = np.ones(len(owner), dtype=bool)
    last_row = periods.at.extreme(np.fmax, every_row, owner, count)
    return periods.not_before(last_row.take(owner).only(terminal | censored))


def _refuse_after_terminal(listing: Listing, cells: Cells, time: Floats, terminal: Flags) -> None:
    death = np.full(len(listing.roster.subjects), np.inf)
    np.fmin.at(death, listing.owner[terminal], time[terminal])
    late = time > death[listing.owner] * SAME_TIME
    if late.any():
        subject = listing.owner[late][0]
        is_their_death = terminal & (listing.owner == subject) & (time == death[subject])
        ending = np.flatnonzero(is_their_death)[0]
        cells.refuse(
            late,
            f"row {listing.rows.numbers[ending]} has the subject's terminal event at {cells.text(ending)}",
            "Nothing can follow a terminal event: correct the time or the status, or remove the row.",
        )


def _review_endings(listing: Listing, is_last: Flags, closes: Flags) -> None:
    owner = listing.owner
    file = listing.rows.file
    is_closed = np.isin(owner, owner[is_last & closes])
    unclosed = once_a_subject(is_last & ~is_closed, owner)
    end_unused = ""
    if file.intake.subjects.end:
        end_unused = "`subjects.end` does not apply to `records`: for a listing of events, use `components`."
    fact = "Subjects with no closing record were censored at their last event."
    remedy = end_unused
    if pd.Index(owner).is_unique:
        fact += " Each has one record: if the file stops at a first event, the estimate is too high."
        remedy = f"In that case, make that event `terminal` too. {end_unused}".strip()
    listing.rows.review(unclosed, "no_closing_record", "warning", fact, remedy=remedy)

    subjects = listing.roster.subjects
    record_count = np.bincount(owner, minlength=len(subjects))
    absent = pd.DataFrame({"subject": subjects[record_count == 0]})
    fact = "Subjects with no record were censored at time zero."
    path = str(file.options.path)
    file.log.reviews.append(findings("no_record", "warning", fact, absent, remedy=end_unused, file=path))
