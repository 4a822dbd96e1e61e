"""The one sort of the estimators."""

import numpy as np

from pseudomcf.arrays import Floats, Indices


def distinct_times(values: Floats, same: float = 1.0) -> tuple[Floats, Indices]:
    """Each row's distinct values in increasing order, and each value's flat position among them.

    `values` is (k,) or (B, k), and not negative. Rows with fewer distinct values repeat their largest.
    A value at most `same` times the one before it counts as that one.
    """
    order, ordered = _sort(values)
    opens = np.ones(values.shape, dtype=bool)
    np.greater(ordered[..., 1:], ordered[..., :-1] * same, out=opens[..., 1:])
    rank = np.cumsum(opens, axis=-1)
    rank -= 1
    if values.ndim == 1:
        times = ordered[opens]
    else:
        times = np.repeat(ordered[:, -1:], rank[:, -1].max() + 1, axis=1)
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
    low = (1 << values.shape[-1].bit_length()) - 1
    keys = np.asarray(values, dtype=np.float64).view(np.int64) & (
        np.iinfo(np.int64).max - low
    )  # drops the sign of -0.0 too
    keys |= np.arange(values.shape[-1])
    keys.sort(axis=-1)
    order = keys & low
    keys ^= order
    if values.ndim > 1:
        order += _row_starts(values)
    ordered = values.take(order)
    for row in np.flatnonzero((ordered[..., 1:] < ordered[..., :-1]).any(axis=-1)):
        _mend(np.atleast_2d(order)[row], np.atleast_2d(ordered)[row], np.atleast_2d(keys)[row])
    return order, ordered


def _mend(order: Indices, ordered: Floats, high: Indices) -> None:
    """Finish a nearly sorted row in place. Only runs of values with the same `high` bits can be wrong."""
    runs = np.unique(high[np.flatnonzero(ordered[1:] < ordered[:-1])])
    first = np.searchsorted(high, runs)
    lengths = np.searchsorted(high, runs, side="right") - first
    places = np.repeat(first - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
    sources = places[np.argsort(ordered[places])]
    order[places], ordered[places] = order[sources], ordered[sources]


def _row_starts(rows: Floats) -> Indices:
    return np.arange(len(rows))[:, None] * int(rows.shape[1])
