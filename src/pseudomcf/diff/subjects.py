"""Changes in who was analysed, in which arm, with which covariates and for how long."""

import numpy as np
import pandas as pd

SIDES = ("_old", "_new")

# Far above the noise of a change of unit, and far below a second.
SAME_DAYS = 1e-7


def changed_subjects(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """From the two follow-up tables."""
    columns = ["subject", "arm"]
    both = old[columns].merge(new[columns], how="outer", on="subject", suffixes=SIDES)
    added = both["arm_old"].isna()
    lost = both["arm_new"].isna()
    both["change"] = np.select([added, lost], ["added", "lost"], default="changed arm")
    return both[both["arm_old"] != both["arm_new"]]


def changed_follow_up(old: pd.DataFrame, new: pd.DataFrame, tolerance: float) -> pd.DataFrame:
    """Of the subjects on both sides. A change in how follow-up ends is named before one of its length."""
    columns = ["subject", "time", "terminal"]
    both = old[columns].merge(new[columns], on="subject", suffixes=SIDES)
    gain = both["time_new"] - both["time_old"]
    kinds = {
        "now terminal": both["terminal_new"] & ~both["terminal_old"],
        "no longer terminal": both["terminal_old"] & ~both["terminal_new"],
        "longer": gain > tolerance,
        "shorter": gain < -tolerance,
    }
    both["change"] = np.select(list(kinds.values()), list(kinds), "")
    return both[both["change"] != ""]


def changed_covariates(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Of the subjects and covariates on both sides. Values are compared as text: 1 is the level `1`."""
    subjects = new.index.intersection(old.index)
    found = []
    for name in new.columns.intersection(old.columns):
        before = old.loc[subjects, name].map(_text)
        after = new.loc[subjects, name].map(_text)
        found += [(one, name, before[one], after[one]) for one in subjects[before != after]]
    return pd.DataFrame(sorted(found), columns=["subject", "covariate", "value_old", "value_new"])


def _text(value: str | float) -> str:
    if isinstance(value, str):
        return value
    return "" if pd.isna(value) else str(value).removesuffix(".0")
