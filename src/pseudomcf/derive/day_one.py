"""A warning for times that are compared although one counts the start as day 1 and the other as day 0."""

import pandas as pd

from pseudomcf.config.strategies import Strategies, under
from pseudomcf.derive.progression import DAY_ROUNDING
from pseudomcf.ingest.tables import EndpointData
from pseudomcf.review import findings
from pseudomcf.units import SAME_TIME

_MESSAGE = (
    "By their day, these rows lie on one side of the cut-off, an exit or an intercurrent event, and by their "
    "time on the other, so they may be wrongly lost or counted. A time with a + 1, such as ADaM's AVAL, "
    "needs `first_day: 1`, and one without it `first_day: 0`. For a rounded time, use its date."
)


def review_day_one(data: EndpointData, subjects: pd.DataFrame, strategies: Strategies) -> pd.DataFrame:
    """`subjects` is indexed by subject. Only rows at the limit warn, since only their fate is at stake."""
    tables = [
        data.records[data.records["event"] | data.records["terminal"]],
        data.occurrences,
        data.assessments,
    ]
    rows = pd.concat(
        [table[["subject", "day", "time", "file", "row"]] for table in tables], ignore_index=True
    )
    names = ["cutoff"] if len(data.records) else ["cutoff", "end", "terminal"]
    limits = [subjects[[f"{name}_day", f"{name}_time"]] for name in names]
    if stopping := under(strategies, "hypothetical") + under(strategies, "while_on_treatment"):
        stops = data.intercurrent[data.intercurrent["component"].isin(stopping)]
        stops = stops[stops["effect_day"] >= 0]
        limits.append(stops.groupby("subject")[["effect_day", "effect_time"]].min())

    owner = subjects.index.get_indexer(pd.Index(rows["subject"]))
    torn = pd.Series(False, rows.index)
    for limit in limits:
        day, time = limit.reindex(subjects.index).to_numpy()[owner].T
        torn |= (rows["day"] > day + DAY_ROUNDING) != (rows["time"] > time * SAME_TIME)
    return findings("day_one", "warning", _MESSAGE, rows[torn].drop_duplicates(["subject", "file", "row"]))
