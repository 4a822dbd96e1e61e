"""Adjusted p-values and decisions. A hypothesis is one arm against the reference, in one analysis."""

from typing import Any

import numpy as np
import pandas as pd

from pseudomcf.arrays import Floats
from pseudomcf.config.testing import Testing

COLUMNS = {"test_order": "Int64", "adjusted_p_value": "float64", "decision": "str"}
_SUCCESSES = {"superior", "non-inferior"}


def holm(p_values: Floats) -> Floats:
    """Holm's (1979) adjustment. A missing p-value counts among the m hypotheses, and stays missing.

    The i-th smallest becomes the largest of (m - j + 1) p_(j) over j <= i, and at most 1.
    """
    rising = np.argsort(p_values)  # the missing sort last
    hypotheses_left = np.arange(len(p_values), 0, -1)
    adjusted = np.empty(len(p_values))
    adjusted[rising] = np.maximum.accumulate(p_values[rising] * hypotheses_left)
    return np.minimum(adjusted, 1.0)


def decisions(summary: pd.DataFrame, testing: Testing, level: float) -> pd.DataFrame:
    """COLUMNS for the summary's rows that are tested, at the two-sided `level`.

    A step is tested by Holm's method, and opens the next only if all its hypotheses succeed. So no adjusted
    p-value is below the largest of the steps before it.
    """
    blocks = []
    floor = 0.0
    reached = True
    for order, names in enumerate(_steps(testing), start=1):
        rows = summary[summary["analysis"].isin(names)]
        adjusted = np.maximum(holm(_two_sided(rows)), floor)
        decided = [
            _decide(row, p_value, level, reached)
            for row, p_value in zip(rows.to_dict("records"), adjusted, strict=True)
        ]
        columns = {"test_order": order, "adjusted_p_value": adjusted, "decision": decided}
        blocks.append(pd.DataFrame(columns, index=rows.index))
        # However small its p-value, a harm opens nothing.
        blocks_all_later = "harm" in decided or "not estimated" in decided
        floor = 1.0 if blocks_all_later else float(adjusted.max())
        reached = all(decision in _SUCCESSES for decision in decided)
    return pd.concat(blocks)


def _steps(testing: Testing) -> list[list[str]]:
    """A fixed sequence has a step for each analysis, and `holm` is a single step."""
    if testing.method == "holm":
        return [list(testing.analyses)]
    return [[name] for name in testing.analyses]


def _two_sided(rows: pd.DataFrame) -> Floats:
    """Non-inferiority is one-sided at half the level, so its p-value is doubled."""
    doubled = np.minimum(2 * rows["margin_p_value"], 1.0)
    return np.where(rows["margin"].notna(), doubled, rows["p_value"])


def _decide(row: dict[Any, Any], adjusted_p_value: float, level: float, reached: bool) -> str:
    if np.isnan(adjusted_p_value):
        return "not estimated"
    if not reached:
        return "not tested"
    if adjusted_p_value >= level:
        return "not shown"
    if pd.notna(row["margin"]):
        return "non-inferior"
    no_effect = 1.0 if row["scale"] == "ratio" else 0.0
    return "superior" if row["estimate"] < no_effect else "harm"
