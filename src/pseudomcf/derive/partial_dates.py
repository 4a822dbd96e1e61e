"""A partial date of death or end of study, once an endpoint's rows show how long the subject was there."""

import pandas as pd

from pseudomcf.ingest.tables import EndpointData
from pseudomcf.review import combine, findings

_MESSAGE = "Partial dates of a terminal event or an end were moved on to a later row in their month or year."


def settle_exits(data: EndpointData, subjects: pd.DataFrame) -> tuple[EndpointData, pd.DataFrame]:
    """Move such a date on to the subject's last row within its period. `subjects` is indexed by subject.

    Ingest cannot do this, because the subjects are read before any endpoint's rows.
    """
    occurrences, intercurrent, reviews = data.occurrences, data.intercurrent, [data.review]
    for name in ("terminal", "end"):
        columns = [f"{name}_day", f"{name}_time"]
        imputed, latest = subjects[f"{name}_time"], subjects[f"{name}_latest_time"]
        if not (imputed < latest).any():
            continue
        # A terminal event that has moved is among the rows which the end must not precede.
        deaths = subjects[["terminal_day", "terminal_time"]].set_axis(["day", "time"], axis=1).reset_index()
        tables = [occurrences, data.assessments, data.relapses, deaths]
        rows = pd.concat([table[["subject", "day", "time"]] for table in tables], ignore_index=True)
        within = rows["time"].between(rows["subject"].map(imputed), rows["subject"].map(latest), "right")
        moved = rows[within].groupby("subject")[["day", "time"]].max()

        occurrences, settled = (_moved_too(table, imputed, moved) for table in (occurrences, intercurrent))
        for kind in ("day", "time"):
            delay = intercurrent[f"effect_{kind}"] - intercurrent[kind]
            has_moved = settled[kind] != intercurrent[kind]
            settled.loc[has_moved, f"effect_{kind}"] = settled[kind] + delay
        intercurrent, subjects = settled, subjects.copy()
        subjects.loc[moved.index, columns] = moved.to_numpy()
        reviews.append(findings("exit_moved", "warning", _MESSAGE, subjects.loc[moved.index].reset_index()))
    review = combine(reviews).drop_duplicates(ignore_index=True)
    return data._replace(occurrences=occurrences, intercurrent=intercurrent, review=review), subjects


def _moved_too(rows: pd.DataFrame, imputed: pd.Series, moved: pd.DataFrame) -> pd.DataFrame:
    """A component or an intercurrent event may be the death or the end itself, and keeps its time."""
    follows = rows["is_exit"] & rows["subject"].isin(moved.index)
    follows &= rows["time"] == imputed.reindex(rows["subject"]).to_numpy()
    rows = rows.copy()
    rows.loc[follows, ["day", "time"]] = moved.loc[rows["subject"][follows]].to_numpy()
    return rows
