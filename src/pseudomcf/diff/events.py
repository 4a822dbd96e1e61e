"""Match the events of two results. Events have no identifier, and row numbers shift between deliveries."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from pseudomcf.arrays import Floats
from pseudomcf.diff.subjects import SAME_DAYS, SIDES

# An event that leaves or enters the follow-up both sides share has moved only if it went no further.
NEAR_DAYS = 30

_SERIES = ["subject", "component"]
_EVIDENCE: dict[str, Any] = {"file": "", "rows": "", "confirmation_time": np.nan, "imputed": False}


def changed_events(old: pd.DataFrame, new: pd.DataFrame, ends: pd.DataFrame, day: float) -> pd.DataFrame:
    """Events that are new, gone, moved or reweighted.

    `ends` has each subject's follow-up as `old` and `new`, NaN for a subject whom that side lacks.
    All times are in one unit, in which a day lasts `day`.
    """
    old, new = _with_instants(old, new, SAME_DAYS * day)
    same = _equal(old, new, ["instant", "weight"])
    old, new = old.drop(same["id_old"]), new.drop(same["id_new"])
    reweighted = _equal(old, new, ["instant"])
    left = old.drop(reweighted["id_old"]), new.drop(reweighted["id_new"])
    moves = list(_moves(*left, ends.min(axis="columns"), NEAR_DAYS * day))
    moved = pd.DataFrame(moves, columns=["id_old", "id_new"], dtype="int64")
    kinds = {
        "new": pd.DataFrame({"id_old": -1, "id_new": left[1].index.difference(pd.Index(moved["id_new"]))}),
        "gone": pd.DataFrame({"id_old": left[0].index.difference(pd.Index(moved["id_old"])), "id_new": -1}),
        "moved": moved,
        "reweighted": reweighted,
    }
    pairs = pd.concat([found.assign(change=kind) for kind, found in kinds.items()], ignore_index=True)
    return _described(pairs, old, new, ends, day)


def _with_instants(
    old: pd.DataFrame, new: pd.DataFrame, tolerance: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Number the times of each subject's component, giving times within the tolerance one number."""
    columns = [*_SERIES, "time", "weight", *_EVIDENCE]
    sides = [
        side.assign(**{name: value for name, value in _EVIDENCE.items() if name not in side})[columns]
        for side in (old, new)
    ]
    events = pd.concat(sides, ignore_index=True).sort_values([*_SERIES, "time"])
    events["instant"] = (~events.duplicated(_SERIES) | (events["time"].diff() > tolerance)).cumsum()
    return events[events.index < len(old)], events[events.index >= len(old)]


def _equal(old: pd.DataFrame, new: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Pair events one to one where the keys agree."""
    before, after = (
        side[keys].assign(copy=side.groupby(keys).cumcount(), id=side.index) for side in (old, new)
    )
    return before.merge(after, on=[*keys, "copy"], suffixes=SIDES)[["id_old", "id_new"]]


def _moves(old: pd.DataFrame, new: pd.DataFrame, shared: pd.Series, near: float) -> Iterator[tuple[int, int]]:
    after = new.groupby(_SERIES).indices
    old_times, new_times = old["time"].to_numpy(), new["time"].to_numpy()
    subjects = old["subject"].to_numpy()
    for series, rows in old.groupby(_SERIES).indices.items():
        if series in after:
            others = after[series]
            for i, j in _nearest(old_times[rows], new_times[others], shared[subjects[rows[0]]], near):
                yield old.index[rows[i]], new.index[others[j]]


def _nearest(before: Floats, after: Floats, shared: float, near: float) -> list[tuple[int, int]]:
    """As many pairs as may be, with the least sum of squared shifts, which keeps the events in order."""
    shift = np.abs(before[:, None] - after)
    limit = 1 + 1e-9
    allowed = (np.maximum(before[:, None], after) <= shared * limit) | (shift <= near * limit)
    cost = np.where(allowed, (shift / max(shift.max(), near)) ** 2, shift.size + 1)
    return [(int(i), int(j)) for i, j in zip(*linear_sum_assignment(cost), strict=True) if allowed[i, j]]


def _described(
    pairs: pd.DataFrame, old: pd.DataFrame, new: pd.DataFrame, ends: pd.DataFrame, day: float
) -> pd.DataFrame:
    """An identifier of -1 stands for no event."""
    before = old.reindex(pairs["id_old"]).set_axis(pairs.index)
    after = new.reindex(pairs["id_new"]).set_axis(pairs.index)
    is_new, is_gone = pairs["change"] == "new", pairs["change"] == "gone"
    latest = pd.concat([old, new]).loc[pairs["id_new"].mask(is_gone, pairs["id_old"])].set_axis(pairs.index)
    end = ends.reindex(latest["subject"]).set_axis(pairs.index) + SAME_DAYS * day
    details = {
        "subject added": end["old"].isna(),
        "subject lost": end["new"].isna(),
        "after the old follow-up": is_new & (latest["time"] > end["old"]),
        "newly confirmed": is_new & (latest["confirmation_time"] > end["old"]),
        "newly imputed": is_new & latest["imputed"],
        "within the old follow-up": is_new,
        "after the new follow-up": is_gone & (latest["time"] > end["new"]),
        "not yet confirmed": is_gone & (latest["confirmation_time"] > end["new"]),
        "within the new follow-up": is_gone,
    }
    table = latest[[*_SERIES, "time", "file", "rows"]].assign(
        change=pairs["change"],
        detail=np.select(list(details.values()), list(details), ""),
        time_old=before["time"],
        time_new=after["time"],
        days_moved=(after["time"] - before["time"]) / day,
        weight_old=before["weight"],
        weight_new=after["weight"],
    )
    return table.sort_values(["subject", "time", "component"], ignore_index=True).drop(columns="time")
