"""The test of non-inferiority. Fewer events are better, so the margin bounds the effect from above."""

import numpy as np
import pandas as pd
from scipy import special

from pseudomcf.arrays import Floats
from pseudomcf.infer.decisions.effect import ReportedEffect
from pseudomcf.infer.intervals import effect_columns
from pseudomcf.infer.model.regression import Link


def null_bound(margin: float | None, is_ratio: bool) -> float:
    """The effect of the null hypothesis, on the scale of the link."""
    if margin is None:
        return 0.0
    return float(np.log(margin)) if is_ratio else margin


def margin_p_value(coefficient: Floats, se: Floats, df: float, margin: float, link: Link) -> Floats:
    """One-sided, of the hypothesis that the effect is `margin` or more. An error of 0 gives none.

    p = P(T < (coefficient - bound) / se), where T has Student's distribution and the bound is the margin on
    the scale of the link (Blackwelder, 1982).
    """
    bound = null_bound(margin, link == "log")
    usable_se = np.where(se > 0, se, np.nan)
    statistic = (coefficient - bound) / usable_se
    return np.asarray(special.stdtr(df, statistic))


def non_inferiority_table(
    labels: dict[str, object], effect: ReportedEffect, margin: float, confidence: float
) -> pd.DataFrame:
    """Each arm that has an estimate, against the margin. `labels` are the leading columns."""
    intervals = effect_columns(effect.value, effect.se, effect.link == "log", confidence, effect.df)
    p_value = margin_p_value(effect.value, effect.se, effect.df, margin, effect.link)
    # At half the level, the test succeeds just where the interval's upper limit lies below the margin.
    one_sided_level = (1 - confidence) / 2
    table = pd.DataFrame({**labels, "margin": margin, **intervals})
    table = table.assign(p_value=p_value, non_inferior=p_value < one_sided_level)
    return table.dropna(subset="estimate", ignore_index=True)
