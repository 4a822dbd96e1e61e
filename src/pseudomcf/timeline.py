"""Rules on times that files and data frames share."""

import re

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats, Indices
from pseudomcf.units import SAME_TIME

# What the first column of (start, stop] rows is usually called.
START_NAME = re.compile(r"t?[._]?(start|entry)[._]?(time|day)?|_?t(ime)?0", re.IGNORECASE)
NO_GAPS = "the estimates take every subject to be observed from time zero to their last row"

_SAME_AS_ZERO = 1e-12


def without_rounding_at_zero(times: Floats) -> Floats:
    """0.1 + 0.2 - 0.3 is 0, which the factor `SAME_TIME` cannot say."""
    below = np.flatnonzero(times < _SAME_AS_ZERO)
    zero = below[(times[below] > -_SAME_AS_ZERO) & (times[below] != 0)]
    if len(zero):
        times = times.copy()
        times[zero] = 0.0
    return times


def unobserved_before(subject: Indices, start: Floats, stop: Floats) -> tuple[Flags, Flags]:
    """Which (start, stop] rows are a late entry, and which follow a gap. Rows may overlap."""
    order = np.lexsort((stop, start, subject))
    owner = subject[order]

    # The latest stop among the subject's earlier rows; NaN for their first.
    latest_stop = pd.Series(stop[order]).groupby(owner).cummax()
    reached = np.empty(len(order))
    reached[order] = latest_stop.groupby(owner).shift()

    # In that order, a subject's first row is where the subject changes.
    is_first = np.empty(len(order), dtype=bool)
    is_first[order] = np.diff(owner, prepend=-1) != 0

    starts_later = start > np.fmax(reached, 0) * SAME_TIME
    late_entry = starts_later & is_first
    after_gap = starts_later & ~is_first & ~np.isnan(reached)
    return late_entry, after_gap
