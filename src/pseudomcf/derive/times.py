"""How rows lie to their subject's end. Tables of subjects are indexed by subject."""

import numpy as np
import pandas as pd

from pseudomcf.arrays import Indices
from pseudomcf.units import SAME_TIME

# Days converted from another unit are rounded to six decimals.
DAY_ROUNDING = 2e-6


def subject_codes(rows: pd.DataFrame, subjects: pd.DataFrame) -> Indices:
    """The place of each row's subject in `subjects`."""
    return subjects.index.get_indexer(pd.Index(rows["subject"]))


def exit_time(subjects: pd.DataFrame) -> pd.Series:
    """The earlier of each subject's end and terminal event."""
    return subjects[["end_time", "terminal_time"]].min(axis="columns")


def is_after(rows: pd.DataFrame, limit: pd.Series) -> pd.Series:
    """Whether each row follows its subject's limit; never, where the limit is missing."""
    return rows["time"] > limit.reindex(rows["subject"]).to_numpy() * SAME_TIME


def up_to_exit(events: pd.DataFrame, follow_up: pd.DataFrame) -> pd.DataFrame:
    """An event at the last instant may exceed it by rounding, when the two came in different units."""
    end = follow_up["time"].reindex(events["subject"]).to_numpy()
    return events.assign(time=np.minimum(events["time"], end))
