"""Changes in who was analysed, in which arm, with which covariates and for how long."""

import numpy as np
import pandas as pd

SIDES = ("_old", "_new")

# Far above the noise of a change of unit, and far below a second.
SAME_DAYS = 1e-7


def changed_subjects(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """From the two follow-up tables."""
    both = old[["subject", "arm"]].merge(new[["subject", "arm"]], "outer", "subject", suffixes=SIDES)
    change = np.select([both["arm_old"].isna(), both["arm_new"].isna()], ["added", "lost"], "changed arm")
    return both.assign(change=change)[both["arm_old"] != both["arm_new"]]


def changed_follow_up(old: pd.DataFrame, new: pd.DataFrame, tolerance: float) -> pd.DataFrame:
    """Of the subjects on both sides. A change in how follow-up ends is named before one of its length."""
    columns = ["subject", "time", "terminal"]
    both = old[columns].merge(new[columns], on="subject", suffixes=SIDES)
    gain, before, after = both["time_new"] - both["time_old"], both["terminal_old"], both["terminal_new"]
    kinds = {
        "now terminal": after & ~before,
        "no longer terminal": before & ~after,
        "longer": gain > tolerance,
        "shorter": gain < -tolerance,
    }
    both["change"] = np.select(list(kinds.values()), list(kinds), "")
    return both[both["change"] != ""]


def changed_covariates(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Of the subjects and covariates on both sides. Values are compared as text: 1 is the level `1`."""
    subjects, found = new.index.intersection(old.index), []
    for name in new.columns.intersection(old.columns):
        before, after = (side.loc[subjects, name].map(_text) for side in (old, new))
        found += [(one, name, before[one], after[one]) for one in subjects[before != after]]
    return pd.DataFrame(sorted(found), columns=["subject", "covariate", "value_old", "value_new"])


def _text(value: str | float) -> str:
    if isinstance(value, str):
        return value
    return "" if pd.isna(value) else str(value).removesuffix(".0")
