"""Adjusted p-values and decisions. A hypothesis is one arm against the reference, in one analysis."""

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats, Indices
from pseudomcf.config.testing import Testing

COLUMNS = {"test_order": "Int64", "adjusted_p_value": "float64", "decision": "str"}
SUCCESSES = ("superior", "non-inferior")


def holm(p_values: Floats) -> Floats:
    """Holm's (1979) adjustment. A missing p-value counts among the m hypotheses, and stays missing.

    The i-th smallest becomes the largest of (m - j + 1) p_(j) over j <= i, and at most 1.
    """
    rising = np.argsort(p_values)  # the missing sort last
    hypotheses_left = np.arange(len(p_values), 0, -1)
    adjusted = np.empty(len(p_values))
    adjusted[rising] = np.maximum.accumulate(p_values[rising] * hypotheses_left)
    return np.minimum(adjusted, 1.0)


def adjusted_p_values(p_values: Floats, step: Indices, level: float, harmful: Flags | bool = False) -> Floats:
    """A hypothesis succeeds if this is below `level`, unless its effect is `harmful`.

    A step is tested by Holm's method, and opens the next only if all its hypotheses succeed. So no adjusted
    p-value is below the largest of the steps before it.
    """
    adjusted = np.full(len(p_values), np.nan)
    floor = 0.0
    for number in np.unique(step):
        own = step == number
        adjusted[own] = np.maximum(holm(p_values[own]), floor)
        # However small its p-value, a harm opens nothing.
        blocks_all_later = np.isnan(adjusted) | (harmful & (adjusted < level))
        floor = 1.0 if blocks_all_later[own].any() else float(adjusted[own].max())
    return adjusted


def decisions(
    summary: pd.DataFrame, testing: Testing, level: float, at_look: pd.DataFrame | None = None
) -> pd.DataFrame:
    """COLUMNS for the summary's rows that are tested, at the two-sided `level`.

    At a look, the sequential p-values in `at_look` replace the summary's. They test for benefit alone.
    """
    rows = summary[summary["analysis"].isin(testing.analyses)]
    step = np.asarray(rows["analysis"].map(_steps(testing)), dtype=np.intp)
    has_margin = rows["margin"].notna().to_numpy()
    if at_look is None:
        p_values = _two_sided(rows)
        no_effect = np.where(rows["scale"] == "ratio", 1.0, 0.0)
        harmful = ~has_margin & (rows["estimate"].to_numpy() >= no_effect)
    else:
        sequential = at_look.set_index(["analysis", "arm"])["sequential_p_value"]
        p_values = rows.join(sequential, on=["analysis", "arm"])["sequential_p_value"].to_numpy(float)
        harmful = np.zeros(len(rows), dtype=bool)

    adjusted = adjusted_p_values(p_values, step, level, harmful)
    significant = adjusted < level
    last_step_reached = step[harmful | ~significant].min(initial=step.max())
    # The first condition that holds is the decision.
    conditions = {
        "not estimated": np.isnan(adjusted),
        "not tested": step > last_step_reached,
        "not shown": ~significant,
        "non-inferior": has_margin,
        "harm": harmful,
    }
    decided = np.select(list(conditions.values()), list(conditions), default="superior")
    columns = {"test_order": step, "adjusted_p_value": adjusted, "decision": decided}
    return pd.DataFrame(columns, index=rows.index)


def _steps(testing: Testing) -> dict[str, int]:
    """Each analysis's step. A fixed sequence has a step for each, and `holm` is a single step."""
    if testing.method == "holm":
        return dict.fromkeys(testing.analyses, 1)
    return {name: number for number, name in enumerate(testing.analyses, start=1)}


def _two_sided(rows: pd.DataFrame) -> Floats:
    """Non-inferiority is one-sided at half the level, so its p-value is doubled."""
    doubled = np.minimum(2 * rows["margin_p_value"], 1.0)
    return np.where(rows["margin"].notna(), doubled, rows["p_value"])
