"""A subject's one value of a column, in a file that gives them several rows."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pseudomcf.arrays import Flags, Indices
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.files.log import quoted
from pseudomcf.units import SAME_TIME


def subject_rows(cells: Cells, owner: Indices, values: NDArray[Any], count: int, cause: str = "") -> Indices:
    """For each of `count` subjects, the row with their value of a subject-level column; -1 without rows.

    `values` are the cells as read. Empty cells give way to filled ones, which must agree.
    """
    present = ~pd.isna(values)
    first = _first_rows(owner, np.arange(len(owner)), count)
    first_filled = _first_rows(owner, np.flatnonzero(present), count)
    chosen = np.where(first_filled >= 0, first_filled, first)

    deciding_row = chosen[owner]
    differs = differing(values, values[deciding_row])
    if differs.any():
        other = deciding_row[differs][0]
        cause = cause or "a subject's rows must agree in this column"
        cells.refuse(
            differs,
            f"row {cells.row_numbers[other]} has {quoted(cells.text(other))}, and {cause}",
            "Correct the file, or choose the right rows with `where`.",
        )
    message = "Empty cells of a subject-level column took the value in the subject's other rows."
    cells.review(cells.missing & present[deciding_row], "filled_from_other_row", "note", message)
    return chosen


def _first_rows(owner: Indices, candidates: Indices, count: int) -> Indices:
    """Each subject's first row among the `candidates`, or -1."""
    rows = np.full(count, -1)
    subjects, first = np.unique(owner[candidates], return_index=True)
    rows[subjects] = candidates[first]
    return rows


def once_a_subject(flagged: Flags, owner: Indices) -> Flags:
    """The first of each subject's flagged rows, so that the review lists a subject once."""
    first = flagged.copy()
    first[flagged] = ~pd.Index(owner[flagged]).duplicated()
    return first


def differing(values: NDArray[Any], others: NDArray[Any]) -> Flags:
    """Which values are present, and differ from the other by more than rounding."""
    are_labels = values.dtype == object
    same = values == others if are_labels else np.isclose(values, others, rtol=SAME_TIME - 1, atol=0)
    return np.asarray(~pd.isna(values) & ~same, dtype=bool)
