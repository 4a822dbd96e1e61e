"""Number subjects in the order of their identifiers. Done plainly, this costs more than estimating."""

import math
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pseudomcf.arrays import Indices

_LONGEST_PADDED = 32
_ASCII_CHARACTERS = 128


def number_subjects(ids: pd.Series) -> tuple[Indices, pd.Index]:
    """`pd.factorize(ids, sort=True)`, but quicker for compact integers and sorted or short text."""
    if len(ids) and ids.dtype == np.int64:
        return _number_integers(ids.to_numpy())
    if len(ids) and isinstance(ids.dtype, pd.StringDtype) and not ids.hasnans:
        return _number_text(ids)
    return pd.factorize(ids, sort=True)


def _number_text(ids: pd.Series) -> tuple[Indices, pd.Index]:
    text: Any = ids.array
    is_sorted = (text[1:] >= text[:-1]).all()
    if is_sorted:
        opens_subject = np.append(True, np.asarray(text[1:] != text[:-1], dtype=bool))
        return np.cumsum(opens_subject) - 1, pd.Index(text[opens_subject])
    keys = _as_integers(ids)
    if keys is None:
        return pd.factorize(ids, sort=True)
    codes, distinct = _number_integers(keys)
    row_of_subject = np.empty(len(distinct), dtype=np.intp)
    row_of_subject[codes] = np.arange(len(codes))  # any one of their rows
    return codes, pd.Index(text.take(row_of_subject))


def _number_integers(values: Indices) -> tuple[Indices, pd.Index]:
    """Where the integers lie close together, a table of those present replaces a sort."""
    least = int(values.min())
    if int(values.max()) - least > 4 * len(values):
        return pd.factorize(pd.Series(values), sort=True)
    offset = values - least
    present = np.zeros(offset.max() + 1, dtype=bool)
    present[offset] = True
    code_of_offset = np.cumsum(present) - 1
    return code_of_offset.take(offset), pd.Index(np.flatnonzero(present) + least, copy=False)


def _bytes_of(text: Any) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """The bytes of all the strings, and the length of each."""
    _, offsets, content = text.buffers()
    # Arrow keeps where each string starts, and where the last ends. A slice shares its parent's buffers.
    bounds = np.frombuffer(offsets, np.int64, count=len(text) + 1, offset=8 * text.offset)
    return np.frombuffer(content, np.uint8)[bounds[0] : bounds[-1]], np.diff(bounds)


def _as_integers(ids: pd.Series) -> Indices | None:
    """Integers in the order of the text, each byte a digit; None if 63 bits are too few."""
    text = pa.array(ids, pa.large_string())
    if isinstance(text, pa.ChunkedArray):
        text = text.combine_chunks()
    content, lengths = _bytes_of(text)
    if lengths.min() < lengths.max():
        # Padding that sorts below every character keeps the order.
        if lengths.max() > _LONGEST_PADDED or not 0 < content.min() < _ASCII_CHARACTERS:
            return None
        padding = chr(content.min() - 1)
        content, _ = _bytes_of(pc.ascii_rpad(text, int(lengths.max()), padding))
    # A row for each place in the text. Its base is the range of the bytes found there.
    places = content.reshape(len(text), -1).T.copy()
    places -= places.min(axis=1, keepdims=True)
    bases = [int(largest) + 1 for largest in places.max(axis=1)]
    if math.prod(bases) >= 2**63:
        return None
    keys = np.zeros(len(text), dtype=np.intp)
    for digits, base in zip(places, bases, strict=True):
        if base > 1:
            keys *= base
            keys += digits
    return keys
