"""Adjusted p-values and decisions. A hypothesis is one arm against the reference, in one analysis."""

import numpy as np
import pandas as pd

from pseudomcf.arrays import Floats
from pseudomcf.config.testing import Testing

COLUMNS = {"test_order": "Int64", "adjusted_p_value": "float64", "decision": "str"}
_SUCCESSES = ["superior", "non-inferior"]


def holm(p_values: Floats) -> Floats:
    """A missing p-value counts among the hypotheses, and stays missing."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))  # the missing sort last
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)


def decisions(summary: pd.DataFrame, testing: Testing, level: float) -> pd.DataFrame:
    """COLUMNS for the summary's rows that are tested, at the two-sided `level`.

    A step is tested by Holm's method, and opens the next only if all its hypotheses succeed. A fixed sequence
    has a step for each analysis, and `holm` is a single step.
    """
    steps = [testing.analyses] if testing.method == "holm" else [[name] for name in testing.analyses]
    blocks, floor, reached = [], 0.0, True
    for order, names in enumerate(steps, start=1):
        rows = summary[summary["analysis"].isin(names)]
        adjusted = np.maximum(holm(_two_sided(rows)), floor)
        decision = _decide(rows, adjusted, level, reached)
        columns = {"test_order": order, "adjusted_p_value": adjusted, "decision": decision}
        blocks.append(pd.DataFrame(columns, index=rows.index))
        # However small its p-value, a harm opens nothing.
        floor = 1.0 if {"harm", "not estimated"} & set(decision) else float(adjusted.max())
        reached = set(decision) <= set(_SUCCESSES)
    return pd.concat(blocks)


def _two_sided(rows: pd.DataFrame) -> Floats:
    """Non-inferiority is one-sided at half the level, so its p-value is doubled."""
    doubled = np.minimum(2 * rows["margin_p_value"], 1.0)
    return np.where(rows["margin"].notna(), doubled, rows["p_value"])


def _decide(rows: pd.DataFrame, adjusted: Floats, level: float, reached: bool) -> list[str]:
    rules = {  # the first that holds
        "not estimated": np.isnan(adjusted),
        "not tested": np.full(len(rows), not reached),
        "not shown": adjusted >= level,
        "non-inferior": rows["margin"].notna().to_numpy(),
        "superior": rows["estimate"].to_numpy() < np.where(rows["scale"] == "ratio", 1.0, 0.0),
    }
    return list(np.select(list(rules.values()), list(rules), "harm").tolist())
