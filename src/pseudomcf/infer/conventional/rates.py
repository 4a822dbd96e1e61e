"""What the fits of the conventional models share. Their design matrices have no intercept."""

from typing import NamedTuple

import numpy as np

from pseudomcf.arrays import Flags, Floats

# Of the log ratio over a column's whole range. A coefficient on its way to infinity has a far larger one.
LARGEST_SE = 100.0


class Rates(NamedTuple):
    """Log ratios, per unit of each column of the design."""

    coefficients: Floats
    se: Floats
    parts: Floats  # (columns, subjects): of the error, so that their squares sum to the robust variance
    unbounded: Flags  # the coefficients that are infinite or undetermined; the others are at their limits
    dispersion: float = np.nan


def scaled_columns(matrix: Floats) -> tuple[Floats, Floats]:
    """Columns of median 0 and range 1, and what each was divided by."""
    columns = np.array(matrix, order="F")  # the fits pass over one column at a time
    ranges = np.ptp(columns, axis=0)
    spread = np.where(ranges > 0, ranges, 1.0)
    for column in columns.T:
        column -= np.median(column)
    columns /= spread
    return columns, spread
