"""Merge a subject's events of one day, where the endpoint asks for it."""

import numpy as np
import pandas as pd

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.derive.tables import list_rows
from pseudomcf.review import findings


def merge_days(events: pd.DataFrame, endpoint: Endpoint) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Keep a day's heaviest event; among equals, that of the component listed first."""
    once = [name for name, component in endpoint.components.items() if component.once_per_day]
    ranked = events.assign(
        day=events["day"] // 1,
        rank=pd.Index(list(endpoint.components)).get_indexer(pd.Index(events["component"])),
    )
    ranked = ranked.sort_values(["weight", "rank", "time", "row"], ascending=[False, True, True, True])
    extra = ranked["component"].isin(once) & ranked.duplicated(["subject", "component", "day"])
    if endpoint.once_per_day:
        extra = ranked.duplicated(["subject", "day"])
    message = "Further events on one day were merged into one."
    kept = _with_merged_rows(ranked[~extra], ranked[extra]) if extra.any() else ranked
    return kept, findings("merged_same_day", "note", message, ranked[extra])


def _with_merged_rows(kept: pd.DataFrame, extra: pd.DataFrame) -> pd.DataFrame:
    """An event's `rows` are of its own component and file. Those of others are in the review alone."""
    keys = ["subject", "component", "file", "day"]
    places = kept[keys].assign(place=np.arange(len(kept))).drop_duplicates(keys)
    merged = extra[[*keys, "rows"]].merge(places)
    grown = np.unique(merged["place"])
    texts = pd.concat(
        [kept["rows"].set_axis(range(len(kept))).iloc[grown], merged.set_index("place")["rows"]]
    )
    rows = texts.str.split(", ").explode().astype("int64").sort_index()
    bounds = np.append(rows.index.searchsorted(grown), len(rows))
    listed = kept["rows"].copy()
    listed.iloc[grown] = list_rows(rows.to_numpy(), bounds[:-1], bounds[1:]).to_numpy()
    return kept.assign(rows=listed)
