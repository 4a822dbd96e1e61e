"""Merge events that follow each other closely into episodes."""

import numpy as np
import pandas as pd

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.derive.tables import as_events, list_rows
from pseudomcf.derive.times import DAY_ROUNDING, is_after
from pseudomcf.review import findings


def merge_episodes(
    occurrences: pd.DataFrame, endpoint: Endpoint, end: pd.Series
) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """The occurrences as events. An episode has its first start, its greatest weight, and all its rows.

    No episode crosses its subject's `end` of follow-up, so that a later row cannot change what counts.
    """
    gaps = {name: own.episodes.days for name, own in endpoint.components.items() if own.episodes}
    if not gaps:
        return as_events(occurrences), []
    chosen = occurrences["component"].isin(list(gaps))
    rows = occurrences[chosen].sort_values(["component", "subject", "day", "row"], ignore_index=True)
    rows["is_late"] = is_after(rows, end)
    joins = _joins_previous(rows, gaps)

    episode = (~joins).cumsum()
    bounds = np.append(np.flatnonzero(~joins), len(rows))
    episodes = rows[~joins].assign(
        weight=rows["weight"].groupby(episode).max().to_numpy(),
        rows=list_rows(rows["row"].to_numpy(), bounds[:-1], bounds[1:]).to_numpy(),
    )
    events = pd.concat([as_events(occurrences[~chosen]), as_events(episodes)], ignore_index=True)

    episode_start = rows["day"].groupby(episode).transform("first")
    uncounted = (rows["day"] >= 0) & (episode_start < 0)
    merged = "Events were merged into an earlier episode."
    left_out = "Events in the study joined an episode that began before time zero, and were left out with it."
    return events, [
        findings("merged_episode", "note", merged, rows[joins & ~uncounted]),
        findings("episode_before_start", "note", left_out, rows[uncounted]),
    ]


def _joins_previous(rows: pd.DataFrame, gaps: dict[str, float]) -> pd.Series:
    """Whether each of the sorted rows starts within its component's gap of the latest end before it."""
    opens_series = ~rows.duplicated(["component", "subject", "is_late"])
    series = opens_series.cumsum()
    # A partial date of death may have moved on since its last day was read.
    own_end = rows[["day", "last_day"]].max(axis="columns")
    latest_end = own_end.groupby(series).cummax()
    latest_end_before = latest_end.groupby(series).shift()
    gap = rows["component"].map(gaps).astype(float)
    return rows["day"] - latest_end_before <= gap + DAY_ROUNDING
