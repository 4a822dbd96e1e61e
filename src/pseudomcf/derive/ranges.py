"""Look-ups in arrays that hold all subjects' rows, sorted by subject, so that no loop runs over subjects.

A *position* is an index into such arrays. A *range* is the positions from `first` up to, but without, `stop`.
"""

import numpy as np

from pseudomcf.arrays import Flags, Floats, Indices

NONE = -1  # in place of a position


def first_of_each(sorted_codes: Indices) -> Flags:
    """Where a new code begins: 4, 4, 7 gives true, false, true."""
    first: Flags = np.diff(sorted_codes, prepend=-1) != 0
    return first


def first_flagged(flags: Flags, first: Indices, stop: Indices) -> Indices:
    """The first position in each range whose flag is set, or NONE."""
    # One more flag past the end gives every search something to find.
    flagged = np.flatnonzero(np.append(flags, True))
    next_flagged = flagged[np.searchsorted(flagged, first)]
    return np.where(next_flagged < stop, next_flagged, NONE)


def spread(first: Indices, stop: Indices) -> tuple[Indices, Indices]:
    """The ranges laid end to end: for each of their positions, the number of its range, and itself.

    The ranges 3 to 5 and 8 to 9 give 0, 0, 1 and 3, 4, 8.
    """
    length = stop - first
    owner = np.repeat(np.arange(len(first)), length)
    in_earlier_ranges = np.cumsum(length) - length
    place_in_range = np.arange(len(owner)) - in_earlier_ranges[owner]
    return owner, first[owner] + place_in_range


def up_to_first(flags: Flags, sorted_codes: Indices) -> Flags:
    """Each code's entries up to and including its first flagged one; all of them if it has none.

    Those are the entries with no more flags before them than their code's first entry has.
    """
    flags_before: Indices = np.cumsum(flags) - flags
    first_of_code = np.searchsorted(sorted_codes, sorted_codes)
    chosen: Flags = flags_before == flags_before[first_of_code]
    return chosen


def value_at(values: Floats, positions: Indices) -> Floats:
    """NaN where the position is NONE."""
    return np.append(values, np.nan)[positions]  # NONE is -1, and so picks the last
