"""A warning for times that are compared although one counts the start as day 1 and the other as day 0."""

import pandas as pd

from pseudomcf.config.strategies import Strategies, stopping
from pseudomcf.derive.times import DAY_ROUNDING, subject_codes
from pseudomcf.ingest.tables import EndpointData
from pseudomcf.review import findings
from pseudomcf.units import SAME_TIME

_FACT = (
    "By their day, these rows lie on one side of the cut-off, an exit or an intercurrent event, and by their "
    "time on the other, so they may be wrongly lost or counted."
)
_REMEDY = (
    "A time with a + 1, such as ADaM's AVAL, needs `first_day: 1`, and one without it `first_day: 0`. "
    "For a rounded time, use its date."
)


def review_day_one(data: EndpointData, subjects: pd.DataFrame, strategies: Strategies) -> pd.DataFrame:
    """`subjects` is indexed by subject. Only rows at the limit warn, since only their fate is at stake."""
    records = data.records[data.records["event"] | data.records["terminal"]]
    columns = ["subject", "day", "time", "file", "row"]
    tables = [records[columns], data.occurrences[columns], data.assessments[columns]]
    rows = pd.concat(tables, ignore_index=True)

    owner = subject_codes(rows, subjects)
    torn = pd.Series(False, rows.index)
    for limit in _limits(data, subjects, strategies):
        day, time = limit.reindex(subjects.index).to_numpy()[owner].T
        later_by_day = rows["day"] > day + DAY_ROUNDING
        later_by_time = rows["time"] > time * SAME_TIME
        torn |= later_by_day != later_by_time
    listed = rows[torn].drop_duplicates(["subject", "file", "row"])
    return findings("day_one", "warning", _FACT, listed, remedy=_REMEDY)


def _limits(data: EndpointData, subjects: pd.DataFrame, strategies: Strategies) -> list[pd.DataFrame]:
    """The day and time, by subject, of each thing that can end follow-up."""
    limits = [subjects[["cutoff_day", "cutoff_time"]]]
    if data.records.empty:  # records bring their own exits
        limits.append(subjects[["end_day", "end_time"]])
        limits.append(subjects[["terminal_day", "terminal_time"]])
    if names := stopping(strategies):
        rows = data.intercurrent
        stops = rows[rows["component"].isin(names) & (rows["effect_day"] >= 0)]
        limits.append(stops.groupby("subject")[["effect_day", "effect_time"]].min())
    return limits
