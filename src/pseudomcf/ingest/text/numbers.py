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


class Numbers(NamedTuple):
    values: Floats  # NaN where the text is not a number
    unclear: Flags  # numbers under some other convention


def rounded_to(marks: Iterable[float], values: Floats) -> Floats:
    """A value that misses a mark by rounding alone is that mark.

    From 5.5 to 6.6 is 20%, which is calculated as 19.999999999999993. A whole number is exact, however large.
    """
    calculated = values != np.floor(values)
    for mark in marks:
        near = np.isclose(values, mark, rtol=_RELATIVE_ROUNDING, atol=0 if mark else _ROUNDING_AT_ZERO)
        values = np.where(calculated & near, mark, values)
    return values


def _matches(texts: pa.Array, pattern: str) -> Flags:
    found: Flags = pc.match_substring_regex(texts, f"^(?:{pattern})$").to_numpy(zero_copy_only=False)
    return found


def _plain(mark: str) -> str:
    return rf"[+-]?(\d+[{mark}]?\d*|[{mark}]\d+)([eE][+-]?\d+)?|(?i:[+-]?inf(inity)?)"


def _grouped(mark: str) -> str:
    return rf"[+-]?[1-9]\d{{0,2}}([{',' if mark == '.' else '.'} ']\d{{3}})+([{mark}]\d*)?"


def _evidence(texts: pa.Array) -> dict[str, int]:
    """For each mark, how many texts are numbers with that mark only; 1,234 shows nothing."""
    readable = {mark: _matches(texts, f"{_plain(mark)}|{_grouped(mark)}") for mark in ".,"}
    return {
        ".": int((readable["."] & ~readable[","]).sum()),
        ",": int((readable[","] & ~readable["."]).sum()),
    }


def _decimal_mark(texts: pa.Array, sample: Sequence[str], separator: str) -> str | None:
    own = _evidence(texts)
    if any(own.values()):
        return max(own, key=own.__getitem__)
    if separator == ",":
        return "."
    shown = [mark for mark, count in _evidence(pa.array(sample, pa.large_string())).items() if count]
    if len(shown) == 1:
        return shown[0]
    return None if shown or separator == ";" else "."


def parse_numbers(
    texts: Sequence[str], decimal: str | None, sample: Sequence[str], separator: str
) -> Numbers:
    """Thousands separators are read only when `decimal` is stated, since 1,234 has two meanings."""
    array = pa.array([text if text.isascii() else _ascii(text) for text in texts], pa.large_string())
    mark = _MARKS[decimal] if decimal else _decimal_mark(array, sample, separator)
    pattern = _plain(mark) if mark else r"[+-]?\d+([eE][+-]?\d+)?|(?i:[+-]?inf(inity)?)"
    # Outside delimited text, 1.234 may come from a number cell, where the point never marks thousands.
    grouping = decimal == "point" or (decimal and separator)
    valid = _matches(array, f"{pattern}|{_grouped(mark)}" if grouping and mark else pattern)
    digits = pc.replace_substring_regex(array.filter(valid), "[. ']" if mark == "," else "[, ']|^[+]", "")
    values = np.full(len(array), np.nan)
    values[valid] = pc.replace_substring(digits, ",", ".").cast(pa.float64()).to_numpy()
    any_convention = "|".join(form(mark) for form in (_plain, _grouped) for mark in ".,")
    return Numbers(values, ~valid & _matches(array, any_convention))


def _ascii(text: str) -> str:
    """Full-width digits, typographic minus signs and thin spaces; not superscripts or fractions."""
    wide = re.sub("[\uff01-\uff5e\u2009\u202f]+", lambda found: unicodedata.normalize("NFKC", found[0]), text)
    return wide.replace("\u2212", "-")
