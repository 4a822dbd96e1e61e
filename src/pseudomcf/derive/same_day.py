"""Merge a subject's events of one day, where the endpoint asks for it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.derive.tables import list_rows
from pseudomcf.review import findings


def heaviest_first(events: pd.DataFrame, components: Sequence[str]) -> pd.DataFrame:
    """The order of events of which only one can be kept: by weight, and then as `components` lists them."""
    rank = pd.Index(components).get_indexer(pd.Index(events["component"]))
    ranked = events.assign(rank=rank)
    return ranked.sort_values(["weight", "rank", "time", "row"], ascending=[False, True, True, True])


def merge_days(events: pd.DataFrame, endpoint: Endpoint) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Keep a day's heaviest event; among equals, that of the component listed first."""
    whole_days = events.assign(day=events["day"] // 1)
    ranked = heaviest_first(whole_days, list(endpoint.components))
    if endpoint.once_per_day:
        extra = ranked.duplicated(["subject", "day"])
    else:
        once = [name for name, component in endpoint.components.items() if component.once_per_day]
        extra = ranked["component"].isin(once) & ranked.duplicated(["subject", "component", "day"])
    message = "Further events on one day were merged into one."
    kept = _with_merged_rows(ranked[~extra], ranked[extra]) if extra.any() else ranked
    return kept, findings("merged_same_day", "note", message, ranked[extra])


def _with_merged_rows(kept: pd.DataFrame, extra: pd.DataFrame) -> pd.DataFrame:
    """An event's `rows` are of its own component and file. Those of others are in the review alone."""
    keys = ["subject", "component", "file", "day"]
    # An event's `place` is its position in `kept`. Each extra one takes that of the event it joins.
    placed = kept[[*keys, "rows"]].assign(place=np.arange(len(kept)))
    places = placed.drop(columns="rows").drop_duplicates(keys)
    joining = extra[[*keys, "rows"]].merge(places)
    grown = np.unique(joining["place"])

    texts = pd.concat([placed.iloc[grown], joining]).set_index("place")["rows"]
    rows = texts.str.split(", ").explode().astype("int64").sort_index()
    row_numbers = rows.to_numpy().astype(np.intp)
    bounds = np.append(rows.index.searchsorted(grown), len(rows))
    listed = kept["rows"].copy()
    listed.iloc[grown] = list_rows(row_numbers, bounds[:-1], bounds[1:]).to_numpy()
    return kept.assign(rows=listed)
