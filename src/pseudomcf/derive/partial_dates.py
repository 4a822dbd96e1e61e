"""Partial dates, once an endpoint's rows and the strategies show how long each subject was there.

Ingest cannot do this: it reads the subjects before any endpoint's rows, and knows no strategy.
`subjects` is indexed by subject throughout.
"""

import pandas as pd

from pseudomcf.config.strategies import Strategies, heeded, under
from pseudomcf.ingest.tables import EndpointData
from pseudomcf.review import combine, findings
from pseudomcf.units import SAME_TIME

_MESSAGE = "Partial dates of a terminal event or an end were moved on to a later row in their month or year."
_WHEN = ["day", "time"]


def settle_dates(
    data: EndpointData, subjects: pd.DataFrame, strategies: Strategies
) -> tuple[EndpointData, pd.DataFrame]:
    """Where a partial date allows it, a subject's rows come before whatever ends their follow-up."""
    acting = heeded(strategies)
    if acting and _has_partial_dates(data, subjects):
        data, subjects = _around_stops(data, subjects, strategies)
    if len(data.records):
        return _closing_rows_last(data, acting), subjects
    return _exits_last(data, subjects, acting)


def _has_partial_dates(data: EndpointData, subjects: pd.DataFrame) -> bool:
    tables = [data.records, data.occurrences, data.assessments, data.relapses, data.intercurrent]
    in_rows = any((rows["earliest_time"] < rows["latest_time"]).any() for rows in tables)
    return in_rows or bool((subjects["terminal_earliest_time"] < subjects["terminal_time"]).any())


def _around_stops(
    data: EndpointData, subjects: pd.DataFrame, strategies: Strategies
) -> tuple[EndpointData, pd.DataFrame]:
    """An intercurrent event that ends follow-up bounds other dates as the end or terminal time would."""
    effects = _effects(data.intercurrent)
    censors = effects["component"].isin(under(strategies, "hypothetical"))
    terminates = effects["component"].isin(under(strategies, "while_on_treatment"))
    only_counts = effects["component"].isin(under(strategies, "composite")) & ~censors & ~terminates
    stops = (censors | terminates) & (effects["day"] >= 0)
    latest_stop = effects[stops].groupby("subject")[["latest_day", "latest_time"]].min()
    latest_stop = latest_stop.set_axis(_WHEN, axis="columns")

    # First, what can have come before the stop moves back to the latest day that the stop can have had.
    deaths = _not_after(_deaths(subjects), latest_stop).set_index("subject")
    subjects = subjects.assign(terminal_day=deaths["day"], terminal_time=deaths["time"])
    data = _rows_not_after(data, latest_stop)
    effects.loc[only_counts, _WHEN] = _not_after(effects[only_counts], latest_stop)[_WHEN]

    # Then a stop with a partial date moves on to the last of those rows.
    def move_on(chosen: pd.Series, earlier: list[pd.DataFrame]) -> None:
        last = _last_up_to(earlier, latest_stop["time"])
        effects.loc[chosen, _WHEN] = _not_before(effects[chosen], last)[_WHEN]

    seen = [*_observed(data), effects[only_counts]]
    died = data.records[data.records["terminal"]] if len(data.records) else _deaths(subjects)
    move_on(stops & terminates, seen)
    move_on(stops & censors, [*seen, died])
    return data._replace(intercurrent=_with_effects(data.intercurrent, effects)), subjects


def _rows_not_after(data: EndpointData, limit: pd.DataFrame) -> EndpointData:
    occurrences = _not_after(data.occurrences, limit)
    ends_on_its_day = data.occurrences["last_day"] == data.occurrences["day"]
    last_day = occurrences["last_day"].mask(ends_on_its_day, occurrences["day"])
    return data._replace(
        records=_not_after(data.records, limit),
        occurrences=occurrences.assign(last_day=last_day),
        assessments=_not_after(data.assessments, limit),
        relapses=_not_after(data.relapses, limit),
    )


def _with_effects(intercurrent: pd.DataFrame, effects: pd.DataFrame) -> pd.DataFrame:
    """The reverse of `_effects`: each row moves as far as its effect has."""
    return intercurrent.assign(
        day=intercurrent["day"] + (effects["day"] - intercurrent["effect_day"]),
        time=intercurrent["time"] + (effects["time"] - intercurrent["effect_time"]),
        effect_day=effects["day"],
        effect_time=effects["time"],
    )


def _effects(intercurrent: pd.DataFrame) -> pd.DataFrame:
    """The rows as they take effect, `days_after` later."""
    day = intercurrent["effect_day"]
    time = intercurrent["effect_time"]
    return intercurrent.assign(
        day=day,
        time=time,
        earliest_time=time + (intercurrent["earliest_time"] - intercurrent["time"]),
        latest_day=day + (intercurrent["latest_day"] - intercurrent["day"]),
        latest_time=time + (intercurrent["latest_time"] - intercurrent["time"]),
    )


def _deaths(subjects: pd.DataFrame) -> pd.DataFrame:
    names = [*_WHEN, "earliest_time"]
    return subjects[[f"terminal_{name}" for name in names]].set_axis(names, axis=1).reset_index()


def _observed(data: EndpointData) -> list[pd.DataFrame]:
    return [data.records[data.records["event"]], data.occurrences, data.assessments, data.relapses]


def _last_up_to(tables: list[pd.DataFrame], latest: pd.Series) -> pd.DataFrame:
    """The day and time of each subject's last row that does not follow their `latest` time."""
    rows = pd.concat([table[["subject", *_WHEN]] for table in tables], ignore_index=True)
    within = rows["time"] <= latest.reindex(rows["subject"]).to_numpy() * SAME_TIME
    return rows[within].groupby("subject")[_WHEN].max()


def _not_after(rows: pd.DataFrame, limit: pd.DataFrame) -> pd.DataFrame:
    """Move rows back to their subject's limit, if it lies in their period."""
    own = limit.reindex(rows["subject"]).set_axis(rows.index)
    moves = (own["time"] * SAME_TIME).between(rows["earliest_time"], rows["time"], inclusive="left")
    return rows.assign(day=rows["day"].mask(moves, own["day"]), time=rows["time"].mask(moves, own["time"]))


def _not_before(rows: pd.DataFrame, limit: pd.DataFrame) -> pd.DataFrame:
    """Move rows on to their subject's limit, if it lies in their period."""
    own = limit.reindex(rows["subject"]).set_axis(rows.index)
    moves = own["time"].between(rows["time"] * SAME_TIME, rows["latest_time"] * SAME_TIME, inclusive="right")
    return rows.assign(day=rows["day"].mask(moves, own["day"]), time=rows["time"].mask(moves, own["time"]))


def _closing_rows_last(data: EndpointData, acting: list[str]) -> EndpointData:
    """Move a terminal or censoring record with a partial date on to the subject's last row in its period."""
    records = data.records.copy()
    is_partial = records["time"] < records["latest_time"]
    closes = is_partial & (records["terminal"] | ~records["event"])
    if not (acting and closes.any()):
        return data
    intercurrent = data.intercurrent[data.intercurrent["component"].isin(acting)]
    latest = records[closes].groupby("subject")["latest_time"].max()
    last = _last_up_to([records, intercurrent], latest)
    records.loc[closes, _WHEN] = _not_before(records[closes], last)[_WHEN]
    return data._replace(records=records)


def _exits_last(
    data: EndpointData, subjects: pd.DataFrame, acting: list[str]
) -> tuple[EndpointData, pd.DataFrame]:
    """Move a partial date of death or end of study on to the subject's last row within its period."""
    for name in ("terminal", "end"):
        imputed = subjects[f"{name}_time"]
        latest = subjects[f"{name}_latest_time"]
        if not (imputed < latest).any():
            continue
        intercurrent = data.intercurrent
        # A terminal event that has moved is among the rows which the end must not precede.
        rows = [*_observed(data), intercurrent[intercurrent["component"].isin(acting)], _deaths(subjects)]
        last = _last_up_to(rows, latest)
        moved = last[last["time"] > imputed[last.index] * SAME_TIME]

        settled = _moved_too(intercurrent, imputed, moved)
        for kind in _WHEN:
            delay = intercurrent[f"effect_{kind}"] - intercurrent[kind]
            has_moved = settled[kind] != intercurrent[kind]
            settled.loc[has_moved, f"effect_{kind}"] = settled[kind] + delay
        subjects = subjects.copy()
        subjects.loc[moved.index, [f"{name}_day", f"{name}_time"]] = moved.to_numpy()
        review = findings("exit_moved", "warning", _MESSAGE, subjects.loc[moved.index].reset_index())
        data = data._replace(
            occurrences=_moved_too(data.occurrences, imputed, moved),
            intercurrent=settled,
            review=combine([data.review, review]),
        )
    return data._replace(review=data.review.drop_duplicates(ignore_index=True)), subjects


def _moved_too(rows: pd.DataFrame, imputed: pd.Series, moved: pd.DataFrame) -> pd.DataFrame:
    """A component or an intercurrent event may be the death or the end itself, and keeps its time."""
    follows = rows["is_exit"] & rows["subject"].isin(moved.index)
    follows &= rows["time"] == imputed.reindex(rows["subject"]).to_numpy()
    rows = rows.copy()
    rows.loc[follows, _WHEN] = moved.loc[rows["subject"][follows]].to_numpy()
    return rows
