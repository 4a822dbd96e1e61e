"""Ready-made records: one row an event or an end of follow-up."""

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.records import Records
from pseudomcf.ingest.cells import Cells
from pseudomcf.ingest.listing import Listing, Roster, open_listing
from pseudomcf.ingest.rows import Files
from pseudomcf.ingest.selection import require_columns
from pseudomcf.ingest.tables import RECORDS
from pseudomcf.review import findings


def records_table(files: Files, source: Records, roster: Roster | None) -> pd.DataFrame:
    listing = open_listing(files, source, roster, None)
    rows = listing.rows
    require_columns(rows, source.columns())
    cells, times = rows[source.time], listing.times(source.time)
    cells.refuse_missing("every record needs a time", "Fill it in, or leave the row out with `where`.")
    cells.refuse(
        times.time < 0, "a record cannot be before time zero", "Correct the time, or remove the row."
    )
    event, terminal, censored = _statuses(rows[source.status], source)
    _refuse_after_terminal(listing, cells, times.time, terminal)
    _review_endings(listing, times.time, terminal | censored)
    rows.review_duplicates("were kept")
    weight = listing.weights(source, event)
    return listing.table(RECORDS, times, event=event, terminal=terminal, weight=weight)


def _statuses(cells: Cells, source: Records) -> tuple[Flags, Flags, Flags]:
    codes = {"event": source.event, "terminal": source.terminal, "censored": source.censored}
    event, terminal, censored = map(cells.is_one_of, codes.values())
    known = ", ".join(f"`{kind}: [{', '.join(listed)}]`" for kind, listed in codes.items())
    cells.refuse(
        ~(event | terminal | censored),
        f"the status codes are {known}",
        "Correct the value, or add it to the list that it belongs in.",
    )
    cells.refuse(censored & (event | terminal), f"it matches two of {known}", "List it once.")
    return event, terminal, censored


def _refuse_after_terminal(listing: Listing, cells: Cells, time: Floats, terminal: Flags) -> None:
    death = np.full(len(listing.roster.subjects), np.inf)
    np.fmin.at(death, listing.owner[terminal], time[terminal])
    late = time > death[listing.owner]
    if late.any():
        owner = listing.owner[late.argmax()]
        ending = int((terminal & (listing.owner == owner) & (time == death[owner])).argmax())
        cells.refuse(
            late,
            f"row {listing.rows.numbers[ending]} has the subject's terminal event at {cells.text(ending)}",
            "Nothing can follow a terminal event: correct the time or the status, or remove the row.",
        )


def _review_endings(listing: Listing, time: Floats, closes: Flags) -> None:
    subjects, owner, file = listing.roster.subjects, listing.owner, listing.rows.file
    last = np.full(len(subjects), -np.inf)
    np.fmax.at(last, owner, time)
    is_last = time == last[owner]
    unclosed = is_last & ~np.isin(owner, owner[is_last & closes])
    unclosed[unclosed] = ~pd.Index(owner[unclosed]).duplicated()
    unused = (
        " `subjects.end` does not apply to `records`: for a listing of events, use `components`."
        if file.intake.subjects.end
        else ""
    )
    message = f"Subjects with no closing record were censored at their last event.{unused}"
    listing.rows.review(unclosed, "no_closing_record", "warning", message)
    absent = pd.DataFrame({"subject": subjects[np.bincount(owner, minlength=len(subjects)) == 0]})
    message = f"Subjects with no record were censored at time zero.{unused}"
    file.log.reviews.append(findings("no_record", "warning", message, absent, file=str(file.options.path)))
