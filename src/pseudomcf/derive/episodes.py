"""Merge events that follow each other closely into episodes."""

import numpy as np
import pandas as pd

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.derive.follow_up import is_after
from pseudomcf.derive.progression import DAY_ROUNDING
from pseudomcf.derive.tables import as_events, list_rows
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
    series = (~rows.duplicated(["component", "subject", "is_late"])).cumsum()
    # A partial date of death may have moved on since its last day was read.
    latest_end = (
        rows[["day", "last_day"]].max(axis="columns").groupby(series).cummax().groupby(series).shift()
    )
    joins = rows["day"] - latest_end <= rows["component"].map(gaps).astype(float) + DAY_ROUNDING

    episode, bounds = (~joins).cumsum(), np.append(np.flatnonzero(~joins), len(rows))
    episodes = rows[~joins].assign(
        weight=rows["weight"].groupby(episode).max().to_numpy(),
        rows=list_rows(rows["row"].to_numpy(), bounds[:-1], bounds[1:]).to_numpy(),
    )
    uncounted = (rows["day"] >= 0) & (rows["day"].groupby(episode).transform("first") < 0)
    message = "Events in the study joined an episode that began before time zero, and were left out with it."
    return pd.concat([as_events(occurrences[~chosen]), as_events(episodes)], ignore_index=True), [
        findings(
            "merged_episode", "note", "Events were merged into an earlier episode.", rows[joins & ~uncounted]
        ),
        findings("episode_before_start", "note", message, rows[uncounted]),
    ]
