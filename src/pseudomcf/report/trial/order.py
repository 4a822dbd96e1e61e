"""The order in which arms and levels are shown. It may differ from that in which they are stored."""

from collections.abc import Sequence

import numpy as np
import pandas as pd


def rank(level: str, order: Sequence[str]) -> int:
    """Levels that `order` lacks, such as that of missing values, come last."""
    return order.index(level) if level in order else len(order)


def reordered(table: pd.DataFrame, column: str, stored: Sequence[str], shown: Sequence[str]) -> pd.DataFrame:
    """Each pass that the rows make through the `stored` values of `column`, in the order `shown` instead."""
    stored_rank = np.array([rank(value, stored) for value in table[column]], dtype=int)
    shown_rank = np.array([rank(value, shown) for value in table[column]], dtype=int)
    starts_again = np.diff(stored_rank, prepend=0) < 0
    return table.take(np.lexsort((shown_rank, starts_again.cumsum())))
