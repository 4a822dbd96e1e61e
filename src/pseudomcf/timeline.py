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
    near = np.flatnonzero(times < _SAME_AS_ZERO)
    zero = near[(times[near] > -_SAME_AS_ZERO) & (times[near] != 0)]
    if len(zero):
        times = times.copy()
        times[zero] = 0.0
    return times


def unobserved_before(subject: Indices, start: Floats, stop: Floats) -> tuple[Flags, Flags]:
    """Which (start, stop] rows are a late entry, and which follow a gap. Rows may overlap."""
    order = np.lexsort((stop, start, subject))
    owner = subject[order]
    reached = np.empty(len(order))
    reached[order] = pd.Series(stop[order]).groupby(owner).cummax().groupby(owner).shift()
    first = np.empty(len(order), dtype=bool)
    first[order] = np.diff(owner, prepend=-1) != 0
    after = start > np.fmax(reached, 0) * SAME_TIME
    return after & first, after & ~first & ~np.isnan(reached)
