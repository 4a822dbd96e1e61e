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
_NO_EVENT = -1  # in the place of an identifier
# With the value that stands in where a table lacks the column.
_EVIDENCE: dict[str, Any] = {"file": "", "rows": "", "confirmation_time": np.nan, "imputed": False}


def changed_events(old: pd.DataFrame, new: pd.DataFrame, ends: pd.DataFrame, day: float) -> pd.DataFrame:
    """Events that are new, gone, moved or reweighted.

    `ends` has each subject's follow-up as `old` and `new`, NaN for a subject whom that side lacks.
    All times are in one unit, in which a day lasts `day`.
    """
    old, new = _with_instants(old, new, SAME_DAYS * day)
    same = _equal(old, new, ["instant", "weight"])
    old = old.drop(same["id_old"])
    new = new.drop(same["id_new"])

    reweighted = _equal(old, new, ["instant"])
    unpaired_old = old.drop(reweighted["id_old"])
    unpaired_new = new.drop(reweighted["id_new"])

    shared_end = ends.min(axis="columns")
    moves = list(_moves(unpaired_old, unpaired_new, shared_end, NEAR_DAYS * day))
    moved = pd.DataFrame(moves, columns=["id_old", "id_new"], dtype="int64")
    only_new = unpaired_new.index.difference(pd.Index(moved["id_new"]))
    only_old = unpaired_old.index.difference(pd.Index(moved["id_old"]))

    kinds = {
        "new": pd.DataFrame({"id_old": _NO_EVENT, "id_new": only_new}),
        "gone": pd.DataFrame({"id_old": only_old, "id_new": _NO_EVENT}),
        "moved": moved,
        "reweighted": reweighted,
    }
    pairs = pd.concat([found.assign(change=kind) for kind, found in kinds.items()], ignore_index=True)
    return _described(pairs, old, new, ends, day)


def _with_instants(
    old: pd.DataFrame, new: pd.DataFrame, tolerance: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Number the times of each subject's component, giving times within the tolerance one number.

    The index of the tables returned identifies an event among those of both sides.
    """
    events = pd.concat([_with_evidence(old), _with_evidence(new)], ignore_index=True)
    events = events.sort_values([*_SERIES, "time"])
    opens_series = ~events.duplicated(_SERIES)
    is_later = events["time"].diff() > tolerance
    events["instant"] = (opens_series | is_later).cumsum()
    is_old = events.index < len(old)
    return events[is_old], events[~is_old]


def _with_evidence(events: pd.DataFrame) -> pd.DataFrame:
    absent = {name: value for name, value in _EVIDENCE.items() if name not in events}
    return events.assign(**absent)[[*_SERIES, "time", "weight", *_EVIDENCE]]


def _equal(old: pd.DataFrame, new: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Pair events one to one where the keys agree: the first copy with the first, and so on."""

    def numbered(side: pd.DataFrame) -> pd.DataFrame:
        return side[keys].assign(copy=side.groupby(keys).cumcount(), id=side.index)

    pairs = numbered(old).merge(numbered(new), on=[*keys, "copy"], suffixes=SIDES)
    return pairs[["id_old", "id_new"]]


def _moves(
    old: pd.DataFrame, new: pd.DataFrame, shared_end: pd.Series, near: float
) -> Iterator[tuple[int, int]]:
    """The old and new identifier of each event that moved within its subject's component."""
    old_times = old["time"].to_numpy()
    new_times = new["time"].to_numpy()
    subjects = old["subject"].to_numpy()
    new_rows_of = new.groupby(_SERIES).indices
    for series, old_rows in old.groupby(_SERIES).indices.items():
        if series not in new_rows_of:
            continue
        new_rows = new_rows_of[series]
        subject = subjects[old_rows[0]]
        for i, j in _nearest(old_times[old_rows], new_times[new_rows], shared_end[subject], near):
            yield old.index[old_rows[i]], new.index[new_rows[j]]


def _nearest(before: Floats, after: Floats, shared_end: float, near: float) -> list[tuple[int, int]]:
    """As many pairs as may be, with the least sum of squared shifts, which keeps the events in order."""
    slack = 1 + 1e-9
    shift = np.abs(before[:, None] - after)  # a row for each old event, and a column for each new one
    both_in_shared_follow_up = np.maximum(before[:, None], after) <= shared_end * slack
    allowed = both_in_shared_follow_up | (shift <= near * slack)
    # An allowed pair costs at most 1, so one that is not allowed costs more than all of those together.
    relative_shift = shift / max(shift.max(), near)
    cost = np.where(allowed, relative_shift**2, shift.size + 1)
    rows, columns = linear_sum_assignment(cost)
    return [(int(i), int(j)) for i, j in zip(rows, columns, strict=True) if allowed[i, j]]


def _described(
    pairs: pd.DataFrame, old: pd.DataFrame, new: pd.DataFrame, ends: pd.DataFrame, day: float
) -> pd.DataFrame:
    """Each pair with its times, weights and the likely cause of the change."""
    before = old.reindex(pairs["id_old"]).set_axis(pairs.index)
    after = new.reindex(pairs["id_new"]).set_axis(pairs.index)
    is_new = pairs["change"] == "new"
    is_gone = pairs["change"] == "gone"
    latest_id = pairs["id_new"].mask(is_gone, pairs["id_old"])
    latest = pd.concat([old, new]).loc[latest_id].set_axis(pairs.index)
    end = ends.reindex(latest["subject"]).set_axis(pairs.index) + SAME_DAYS * day
    details = {  # the first that holds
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
