"""Array types, and the one grouped sum that every stage needs."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


def sum_by(index: NDArray[np.signedinteger], weight: Floats | None, length: int) -> Floats:
    """The total weight at each index from 0 to `length` - 1, or the count if there are no weights."""
    return np.bincount(index, weight, length).astype(np.float64, copy=False)


def sort_keys(subject: Indices, time: Floats | float) -> NDArray[np.complex128]:
    """NumPy orders complex numbers by the real part and then the imaginary: here by subject and then time."""
    keys = subject.astype(np.complex128)
    keys.imag = time
    return keys
