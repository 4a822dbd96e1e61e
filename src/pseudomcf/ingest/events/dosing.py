"""An intercurrent event at a subject's last row, as when an exposure file has a row a dosing interval."""

import re
from collections.abc import Sequence

import pandas as pd

from pseudomcf.config import cdisc
from pseudomcf.config.strategies import Intercurrent
from pseudomcf.review import combine, findings

_END_NAME = re.compile(r"(^|[^a-z])(end|stop|last)|(end|stop)(d[a-z]*)?$", re.IGNORECASE)


def last_rows(rows: pd.DataFrame, review: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each subject's last row, and what to add to the source's `review`.

    This precedes any cut-off: whoever has a later row had not stopped by then.
    """
    ranked = rows.sort_values(["time", "weight", "row"], ascending=[False, False, True])
    earlier = ranked.duplicated("subject")
    last = ranked[~earlier].sort_index()
    undated = review.loc[review["kind"] == "no_time", "subject"]
    passed_over = "Rows before a subject's last were not used."
    too_early = (
        "These subjects also have a row without a time, and their last row with one was used. If the other "
        "is a dosing interval that is still open, this is too early."
    )
    remedy = "Give such an interval an end, past any cut-off."
    return last, combine(
        [
            findings("earlier_intercurrent", "note", passed_over, ranked[earlier].sort_index()),
            findings(
                "open_interval", "warning", too_early, last[last["subject"].isin(undated)], remedy=remedy
            ),
        ]
    )


def review_signs_of_intervals(rows: pd.DataFrame, source: Intercurrent, names: Sequence[str]) -> pd.DataFrame:
    """For an unset `row`. `names` are the file's columns."""
    is_end = cdisc.is_interval_end(source.time) or _END_NAME.search(source.time)
    every_dose = not source.where and any(cdisc.is_named(name, *cdisc.EXPOSURE) for name in names)
    if not (is_end or every_dose):
        return combine([])
    fact = (
        "Subjects have several rows, like dosing intervals, and the earliest was taken for the intercurrent "
        "event."
    )
    remedy = "For the end of treatment, set `row: last`; `row: first` confirms the earliest."
    later = rows["time"] > rows.groupby("subject")["time"].transform("min")
    return findings("later_intervals", "warning", fact, rows[later], column=source.time, remedy=remedy)
