"""Numbers from text, with the decimal mark decided for the whole column."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pseudomcf.arrays import Flags, Floats

NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)

_RELATIVE_ROUNDING = 1e-9  # as for the thresholds of progression
_ROUNDING_AT_ZERO = 1e-12
_MARKS = {"point": ".", "comma": ","}
_THOUSANDS_MARKS = {".": ", '", ",": ". '"}  # by decimal mark
_INFINITY = r"(?i:[+-]?inf(inity)?)"
_WITHOUT_MARK = rf"[+-]?\d+([eE][+-]?\d+)?|{_INFINITY}"


class Numbers(NamedTuple):
    values: Floats  # NaN where the text is not a number
    unclear: Flags  # numbers under some other convention


def rounded_to(marks: Iterable[float], values: Floats) -> Floats:
    """A value that misses a mark by rounding alone is that mark.

    From 5.5 to 6.6 is 20%, which is calculated as 19.999999999999993. A whole number is exact, however large.
    """
    calculated = values != np.floor(values)
    for mark in marks:
        absolute = _ROUNDING_AT_ZERO if mark == 0 else 0
        near = np.isclose(values, mark, rtol=_RELATIVE_ROUNDING, atol=absolute)
        values = np.where(calculated & near, mark, values)
    return values


def _matches(texts: pa.Array, pattern: str) -> Flags:
    found: Flags = pc.match_substring_regex(texts, f"^(?:{pattern})$").to_numpy(zero_copy_only=False)
    return found


def _plain(mark: str) -> str:
    """The pattern of 1234.5, .5 and 1.2e3."""
    return rf"[+-]?(\d+[{mark}]?\d*|[{mark}]\d+)([eE][+-]?\d+)?|{_INFINITY}"


def _grouped(mark: str) -> str:
    """The pattern of 1,234.5."""
    return rf"[+-]?[1-9]\d{{0,2}}([{_THOUSANDS_MARKS[mark]}]\d{{3}})+([{mark}]\d*)?"


def _plain_or_grouped(mark: str) -> str:
    return f"{_plain(mark)}|{_grouped(mark)}"


def _evidence(texts: pa.Array) -> dict[str, int]:
    """For each mark, how many texts are numbers with that mark only; 1,234 shows nothing."""
    with_point = _matches(texts, _plain_or_grouped("."))
    with_comma = _matches(texts, _plain_or_grouped(","))
    return {".": int((with_point & ~with_comma).sum()), ",": int((with_comma & ~with_point).sum())}


def _decimal_mark(texts: pa.Array, sample: Sequence[str], separator: str) -> str | None:
    """By the column itself or, failing that, by its file. None if neither settles it."""
    in_column = _evidence(texts)
    if any(in_column.values()):
        return "," if in_column[","] > in_column["."] else "."
    if separator == ",":
        return "."
    in_file = _evidence(pa.array(sample, pa.large_string()))
    shown = [mark for mark, count in in_file.items() if count]
    if len(shown) == 1:
        return shown[0]
    if shown or separator == ";":
        return None
    return "."


def parse_numbers(
    texts: Sequence[str], decimal: str | None, sample: Sequence[str], separator: str
) -> Numbers:
    """Thousands separators are read only when `decimal` is stated, since 1,234 has two meanings."""
    array = pa.array([text if text.isascii() else _ascii(text) for text in texts], pa.large_string())
    mark = _MARKS[decimal] if decimal else _decimal_mark(array, sample, separator)
    # Outside delimited text, 1.234 may come from a number cell, where the point never marks thousands.
    reads_thousands = decimal == "point" or (decimal == "comma" and separator != "")
    if mark is None:
        valid = _matches(array, _WITHOUT_MARK)
    elif reads_thousands:
        valid = _matches(array, _plain_or_grouped(mark))
    else:
        valid = _matches(array, _plain(mark))
    values = np.full(len(array), np.nan)
    values[valid] = _as_floats(array.filter(valid), mark)
    under_either_mark = _matches(array, f"{_plain_or_grouped('.')}|{_plain_or_grouped(',')}")
    return Numbers(values, unclear=~valid & under_either_mark)


def _as_floats(numbers: pa.Array, mark: str | None) -> Floats:
    ignored = "[. ']" if mark == "," else "[, ']|^[+]"
    digits = pc.replace_substring_regex(numbers, ignored, "")
    values: Floats = pc.replace_substring(digits, ",", ".").cast(pa.float64()).to_numpy()
    return values


def _ascii(text: str) -> str:
    """Full-width digits, typographic minus signs and thin spaces; not superscripts or fractions."""
    wide = re.sub("[\uff01-\uff5e\u2009\u202f]+", lambda found: unicodedata.normalize("NFKC", found[0]), text)
    return wide.replace("\u2212", "-")
