"""Late entry and gaps in (start, stop] records, which the estimators do not allow for."""

import numpy as np
from numpy.typing import NDArray

from pseudomcf.arrays import Flags, Floats, Indices
from pseudomcf.config.records import Records
from pseudomcf.config.text import fold
from pseudomcf.ingest.events.listing import Listing
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.values.periods import Periods
from pseudomcf.timeline import NO_GAPS, START_NAME, unobserved_before
from pseudomcf.units import SAME_TIME

_BIAS = f"{NO_GAPS}, so time without observation would pass for time without events"


def refuse_gaps(listing: Listing, name: str, stop: Periods) -> None:
    cells = listing.rows[name]
    start = listing.periods(name, starts=True)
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
    unobserved = {}
    for name, start in _start_columns(listing, source, stop).items():
        late, gap = _unobserved(listing, start, stop)
        unobserved[name] = late | gap
    without_gaps = [name for name, rows in unobserved.items() if not rows.any()]
    if without_gaps:
        message = "This looks like the start of (start, stop] rows, and shows no late entry or gap."
        listing.rows[without_gaps[0]].remark("start_column", "note", message)
    elif unobserved:
        name = next(iter(unobserved))
        fact = f"This looks like the start of (start, stop] rows, and shows late entry or gaps: {_BIAS}."
        remedy = "Name it as `start` to have them listed."
        listing.rows[name].review(unobserved[name], "late_entry_or_gap", "warning", fact, remedy=remedy)
    else:
        fact = (
            "Censored rows in mid follow-up were ignored. If a gap in observation follows them, the "
            "estimates are too low."
        )
        remedy = "Name the intervals' `start` to have this checked."
        listing.rows.review(censored_early, "censored_early", "warning", fact, remedy=remedy)


def _backwards(start: Periods, stop: Periods) -> Flags:
    return start.first.time > np.maximum(stop.last.time * SAME_TIME, 0)


def _unobserved(listing: Listing, start: Periods, stop: Periods) -> tuple[Flags, Flags]:
    """A partial date gets the benefit of the doubt. With `first_day`, day 0 has a time above 0."""
    opens = np.where(start.first.day <= 0, 0, start.first.time)
    return unobserved_before(listing.owner, opens, stop.last.time)


def _start_columns(listing: Listing, source: Records, stop: Periods) -> dict[str, Periods]:
    """The unused columns that are named like a start or hold the previous stop, and can be one."""
    file = listing.rows.file
    subjects = file.intake.subjects
    used = [subjects.id, subjects.start, subjects.arm, source.time, *source.status_columns()]
    folded_used = {fold(name) for name in used if name}
    previous, following = _successive_rows(listing.owner, stop.at.time)
    stops = listing.rows[source.time].labels()[previous]
    found = {}
    for name in file.table.names:
        if not name or fold(name) in folded_used:
            continue
        # What is wrong with a column that nobody asked for is no problem of the study.
        aside = listing.quietly()
        with aside.rows.file.log.collecting():
            if START_NAME.fullmatch(name) or _holds(aside.rows[name], stops, previous, following):
                start = aside.periods(name, starts=True)
                impossible = np.isnan(start.first.time) | _backwards(start, stop)
                if not impossible.any():
                    found[name] = start
    return found


def _successive_rows(owner: Indices, time: Floats) -> tuple[Indices, Indices]:
    """Pairs of one subject's rows, of which the second is the next in time."""
    order = np.lexsort((time, owner))
    previous = order[:-1]
    following = order[1:]
    succeeds = (owner[following] == owner[previous]) & (time[following] > time[previous])
    return previous[succeeds], following[succeeds]


def _holds(cells: Cells, stops: NDArray[np.object_], previous: Indices, following: Indices) -> bool:
    """Whether the column changes to the previous row's stop in at least half of the rows that have one."""
    changes = cells.codes[following] != cells.codes[previous]
    same = changes & (cells.labels()[following] == stops)
    return bool(same.any() and same.mean() >= 0.5)
