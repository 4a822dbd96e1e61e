"""The one sort of the estimators."""

import numpy as np

from pseudomcf.arrays import Floats, Indices


def distinct_times(values: Floats, same: float = 1.0) -> tuple[Floats, Indices]:
    """Each row's distinct values in increasing order, and each value's flat position among them.

    `values` is (k,) or (B, k), and not negative. Rows with fewer distinct values repeat their largest.
    A value at most `same` times the one before it counts as that one.
    """
    order, ordered = _sort(values)
    opens = np.ones(values.shape, dtype=bool)  # whether a value is the first of a distinct time
    np.greater(ordered[..., 1:], ordered[..., :-1] * same, out=opens[..., 1:])
    rank = np.cumsum(opens, axis=-1)
    rank -= 1
    if values.ndim == 1:
        times = ordered[opens]
    else:
        most_distinct = rank[:, -1].max() + 1
        times = np.repeat(ordered[:, -1:], most_distinct, axis=1)
        rank += _row_starts(times)
        times.ravel()[rank[opens]] = ordered[opens]
    index = np.empty(values.shape, dtype=np.intp)
    index.ravel()[order] = rank
    return times, index


def _sort(values: Floats) -> tuple[Indices, Floats]:
    """Flat positions in each row's order, and the values there.

    Sorting integers is several times quicker than argsort. The bits of a float that is not negative sort as
    it does, so each value's position rides in its lowest bits; values that differ only there are mended.
    """
    length = values.shape[-1]
    position_bits = (1 << length.bit_length()) - 1
    value_bits = np.iinfo(np.int64).max - position_bits  # without the sign, so that -0.0 is 0
    keys = np.asarray(values, dtype=np.float64).view(np.int64) & value_bits
    keys |= np.arange(length)
    keys.sort(axis=-1)
    order = keys & position_bits
    keys &= value_bits
    if values.ndim > 1:
        order += _row_starts(values)
    ordered = values.take(order)
    descends = ordered[..., 1:] < ordered[..., :-1]
    for row in np.flatnonzero(descends.any(axis=-1)):
        _mend(np.atleast_2d(order)[row], np.atleast_2d(ordered)[row], np.atleast_2d(keys)[row])
    return order, ordered


def _mend(order: Indices, ordered: Floats, keys: Indices) -> None:
    """Finish a nearly sorted row in place. Only runs of values with the same key can be wrong."""
    descents = np.flatnonzero(ordered[1:] < ordered[:-1])
    wrong_runs = np.unique(keys[descents])
    first = np.searchsorted(keys, wrong_runs)
    lengths = np.searchsorted(keys, wrong_runs, side="right") - first
    # Every position in those runs: count through them all, and move each run's counts to where it starts.
    in_earlier_runs = np.cumsum(lengths) - lengths
    places = np.arange(lengths.sum()) + np.repeat(first - in_earlier_runs, lengths)
    sources = places[np.argsort(ordered[places])]
    order[places] = order[sources]
    ordered[places] = ordered[sources]


def _row_starts(rows: Floats) -> Indices:
    """The flat position of each row's first value, shape (B, 1)."""
    return np.arange(len(rows))[:, None] * int(rows.shape[1])
