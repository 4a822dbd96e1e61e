"""The order in which arms and levels are shown. It may differ from that in which they are stored."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd


def rank(level: str, order: Sequence[str]) -> int:
    """Levels that `order` lacks, such as that of missing values, come last."""
    return order.index(level) if level in order else len(order)


def in_level_order(
    rows: Sequence[dict[Any, Any]], order_of: Callable[[str], Sequence[str]]
) -> list[dict[Any, Any]]:
    """Rows with a `variable` and a `level`. Those of one variable and arm stay together."""
    groups = [(row["variable"], row.get("arm")) for row in rows]

    def place(row: dict[Any, Any]) -> tuple[int, int]:
        group = groups.index((row["variable"], row.get("arm")))
        return group, rank(row["level"], order_of(row["variable"]))

    return sorted(rows, key=place)


def reordered(table: pd.DataFrame, column: str, stored: Sequence[str], shown: Sequence[str]) -> pd.DataFrame:
    """Each pass that the rows make through the `stored` values of `column`, in the order `shown` instead."""
    stored_rank = np.array([rank(value, stored) for value in table[column]], dtype=int)
    shown_rank = np.array([rank(value, shown) for value in table[column]], dtype=int)
    starts_again = np.diff(stored_rank, prepend=0) < 0
    return table.take(np.lexsort((shown_rank, starts_again.cumsum())))
