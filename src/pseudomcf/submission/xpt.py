"""SAS transport files, version 5, in the layout of SAS's technical note TS-140.

pyreadstat writes the format too, but cell by cell, which is slow for a large trial, and with the time of day.
"""

import struct
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from pseudomcf.arrays import Floats
from pseudomcf.submission.model import STAMP, Dataset, Variable

_RECORD = 80
_NUMBER = 1
_TEXT = 2
_MISSING = ord(".") << 56  # a full stop, then seven zero bytes
_STAMP = f"{STAMP:%d}JAN{STAMP:%y:%H:%M:%S}"  # %b would follow the locale

# Type, hash, length, number, name, label; format and informat, both unused; position in the row.
_NAMESTR = struct.Struct(">4h8s40s8s8x8s4xi52x")


def write_xpt(dataset: Dataset, path: Path) -> None:
    """`dataset` has been through `fit_to_xpt`."""
    rows = np.rec.fromarrays([_encoded(variable) for variable in dataset.variables])
    parts = [_headers(dataset), _namestrs(dataset, rows.dtype), _header("OBS").encode(), rows.tobytes()]
    with path.open("wb") as file:
        for part in parts:
            to_end_of_record = -len(part) % _RECORD
            file.write(part)
            file.write(b" " * to_end_of_record)


def _header(kind: str, numbers: str = "") -> str:
    return f"HEADER RECORD*******{kind:8}HEADER RECORD!!!!!!!{numbers:0<30}"


def _headers(dataset: Dataset) -> bytes:
    def creation(name: str, kind: str) -> str:
        # The release is that of the layout; the operating system is left blank.
        return f"SAS     {name:8}{kind:8}{'6.06':40}{_STAMP}"

    records = [
        _header("LIBRARY"),
        creation("SAS", "SASLIB"),
        _STAMP,
        _header("MEMBER", f"{160:020}{_NAMESTR.size:010}"),
        _header("DSCRPTR"),
        creation(dataset.name, "SASDATA"),
        f"{_STAMP:32}{dataset.label}",
        _header("NAMESTR", f"{len(dataset.variables):010}"),
    ]
    return "".join(record.ljust(_RECORD) for record in records).encode("ascii")


def _namestrs(dataset: Dataset, row: np.dtype[Any]) -> bytes:
    """A NAMESTR record for each variable."""
    no_format = b" " * 8
    records = []
    position = 0
    for index, variable in enumerate(dataset.variables):
        kind = _TEXT if variable.is_text else _NUMBER
        width = row[index].itemsize
        name = variable.name.encode("ascii").ljust(8)
        label = variable.label.encode("ascii").ljust(40)
        records.append(_NAMESTR.pack(kind, 0, width, index + 1, name, label, no_format, no_format, position))
        position += width
    return b"".join(records)


def _encoded(variable: Variable) -> npt.NDArray[Any]:
    if not variable.is_text:
        return _ibm_floats(variable.values.to_numpy(float))
    width = variable.width
    # Each distinct text is encoded once.
    codes, texts = pd.factorize(variable.values)
    padded = [text.encode("ascii").ljust(width) for text in texts.tolist()]
    return np.array(padded, f"S{width}")[codes]


def _ibm_floats(values: Floats) -> npt.NDArray[np.uint64]:
    """A sign bit, a power of 16 plus 64 in seven bits, and a 56-bit fraction, in which a double's 53 fit."""
    # |value| = fraction * 2**twos = (fraction / 2**shift) * 16**sixteens, with a shift of 0 to 3.
    fraction, twos = np.frexp(np.abs(np.nan_to_num(values)))
    sixteens = (twos + 3) // 4
    shift = 4 * sixteens - twos
    digits = np.ldexp(fraction, 56 - shift).astype(np.uint64)
    sign_bit = np.where(values < 0, 128, 0)
    first_byte = np.where(fraction == 0, 0, sign_bit + 64 + sixteens).astype(np.uint64)
    bits = (first_byte << 56) | digits
    return np.where(np.isnan(values), np.uint64(_MISSING), bits).astype(">u8")
