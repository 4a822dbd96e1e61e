"""Late entry and gaps in (start, stop] records, which the estimators do not allow for."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pseudomcf.arrays import Flags, Indices
from pseudomcf.config.records import Records
from pseudomcf.config.text import fold
from pseudomcf.ingest.events.listing import Listing
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.values.periods import Periods
from pseudomcf.timeline import NO_GAPS, START_NAME, unobserved_before
from pseudomcf.units import SAME_TIME

_BIAS = f"{NO_GAPS}, so time without observation would pass for time without events"


def refuse_gaps(listing: Listing, name: str, stop: Periods) -> None:
    cells, start = listing.rows[name], listing.periods(name, starts=True)
    cells.refuse_missing("every interval needs a start", "Fill it in.")
    cells.refuse(_backwards(start, stop), "the interval starts after it stops", "Correct the row.")
    late, gap = _unobserved(listing, start, stop)
    mend = "If they were observed, add the missing interval as a censored row. If not, "
    cells.refuse(
        late,
        f"the subject enters after time zero: {_BIAS}",
        f"{mend}count time from each subject's entry.",
    )
    cells.refuse(
        gap,
        f"there is a gap since the subject's earlier rows: {_BIAS}",
        f"{mend}end their follow-up where the gap begins.",
    )


def review_signs_of_gaps(listing: Listing, source: Records, stop: Periods, censored_early: Flags) -> None:
    """Without `start`, look for its column; failing that, for rows that are censored in mid follow-up."""
    starts = _start_columns(listing, source, stop)
    unobserved = {name: np.logical_or(*_unobserved(listing, start, stop)) for name, start in starts.items()}
    if whole := [name for name, rows in unobserved.items() if not rows.any()]:
        message = "This looks like the start of (start, stop] rows, and shows no late entry or gap."
        listing.rows[whole[0]].remark("start_column", "note", message)
    elif unobserved:
        name = next(iter(unobserved))
        message = (
            f"This looks like the start of (start, stop] rows, and shows late entry or gaps: {_BIAS}. "
            "Name it as `start` to have them listed."
        )
        listing.rows[name].review(unobserved[name], "late_entry_or_gap", "warning", message)
    else:
        message = (
            "Censored rows in mid follow-up were ignored. If a gap in observation follows them, the "
            "estimates are too low: name the intervals' `start` to have this checked."
        )
        listing.rows.review(censored_early, "censored_early", "warning", message)


def _backwards(start: Periods, stop: Periods) -> Flags:
    return start.first.time > np.maximum(stop.last.time * SAME_TIME, 0)


def _unobserved(listing: Listing, start: Periods, stop: Periods) -> tuple[Flags, Flags]:
    """A partial date gets the benefit of the doubt. With `first_day`, day 0 has a time above 0."""
    opens = np.where(start.first.day <= 0, 0, start.first.time)
    return unobserved_before(listing.owner, opens, stop.last.time)


def _start_columns(listing: Listing, source: Records, stop: Periods) -> dict[str, Periods]:
    """The unused columns that are named like a start or hold the previous stop, and can be one."""
    file, time = listing.rows.file, stop.at.time
    order = np.lexsort((time, listing.owner))
    follows = (np.diff(listing.owner[order]) == 0) & (np.diff(time[order]) > 0)
    previous, following = order[:-1][follows], order[1:][follows]
    subjects = file.intake.subjects
    used = [subjects.id, source.time, *source.status_columns(), *filter(None, [subjects.start, subjects.arm])]
    stops, found = listing.rows[source.time].labels()[previous], {}
    for name in file.table.names:
        if not name or fold(name) in map(fold, used):
            continue
        # What is wrong with a column that nobody asked for is no problem of the study.
        aside = replace(listing, rows=listing.rows.quietly())
        with aside.rows.file.log.collecting():
            if START_NAME.fullmatch(name) or _holds(aside.rows[name], stops, previous, following):
                start = aside.periods(name, starts=True)
                if not (np.isnan(start.first.time) | _backwards(start, stop)).any():
                    found[name] = start
    return found


def _holds(cells: Cells, stops: NDArray[np.object_], previous: Indices, following: Indices) -> bool:
    """Whether the column changes to the previous row's stop in at least half of the rows that have one."""
    same = (cells.labels()[following] == stops) & (cells.codes[following] != cells.codes[previous])
    return bool(same.any() and same.mean() >= 0.5)
