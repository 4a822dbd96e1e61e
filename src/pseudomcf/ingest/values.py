"""What the distinct values of a column mean: labels, numbers, codes of the config, or nothing."""

import re
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.sources import Source
from pseudomcf.config.text import fold, plain_label
from pseudomcf.ingest.formats.raw import RawColumn, RawTable
from pseudomcf.ingest.numbers import Numbers, parse_numbers

_MISSING = re.compile(r"\.[a-z_]?|na|n/a|nan|nat|null|<na>", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)


class Values:
    """A column's distinct values under a source's options. Arrays have one entry for each."""

    def __init__(self, raw: RawColumn, table: RawTable, options: Source) -> None:
        self.raw, self._table, self._options = raw, table, options

    @cached_property
    def labels(self) -> NDArray[np.object_]:
        named = self.raw.value_labels
        return np.array([named.get(text) or plain_label(text) for text in self.raw.texts], dtype=object)

    def labels_of(self, codes: NDArray[np.int32]) -> NDArray[np.object_]:
        """With None where missing."""
        labels = self.labels.copy()
        labels[self.missing] = None
        return labels[codes]

    @cached_property
    def missing(self) -> Flags:
        texts, options = self.raw.texts, self._options
        coded = {text for text in texts if len(text) < 5 and _MISSING.fullmatch(text)}
        # A format with nulls of its own has no need of NA, so among words it is a word: North America.
        if self.raw.kind == "text" and any(text and not re.search(r"\d", text) for text in {*texts} - coded):
            coded = {text for text in coded if text.startswith(".")}
        coded = {"", *(coded | self.raw.declared_missing).difference(options.not_missing or [])}
        missing = np.fromiter(map(coded.__contains__, texts), bool, len(texts))
        return missing | self.stated_missing

    @cached_property
    def stated_missing(self) -> Flags:
        return self.equal_to(self._options.missing_values or [])

    @cached_property
    def words_for_missing(self) -> Flags:
        """Values such as NA that were taken as real, though no setting says so."""
        words = np.array([bool(_MISSING.fullmatch(text)) for text in self.raw.texts], dtype=bool)
        return words & ~self.missing & ~self.equal_to(self._options.not_missing or [])

    @cached_property
    def numbers(self) -> Numbers:
        table, typed = self._table, self.raw.kind == "number"
        decimal = "point" if typed else self._options.decimal
        return parse_numbers(self.raw.texts, decimal, table.sample, table.separator)

    def equal_to(self, codes: Iterable[str], *, exact_first: bool = False) -> Flags:
        """Which values a config's codes stand for. With `exact_first`, 1.10 is 1.1 only if no 1.10 occurs."""
        found = np.zeros(len(self.raw.texts), dtype=bool)
        for code in codes:
            same = self.labels == plain_label(code)
            if not (exact_first and same.any()):
                same |= self._as_numbers == _as_number(code, padded=self.raw.kind == "number")
            found |= same
        return found

    @cached_property
    def _as_numbers(self) -> Floats:
        return np.array([_as_number(text, padded=False) for text in self.raw.texts], dtype=float)


def _as_number(text: str, padded: bool) -> float:
    """A code's numeric value. Leading zeros make it text, unless `padded` allows them."""
    if _NUMBER.fullmatch(text) and (padded or not re.match(r"0\d", text)):
        return float(text.replace(",", "."))
    return {"true": 1.0, "false": 0.0}.get(text.lower(), np.nan)


def loosely(label: str) -> str:
    """Equal for labels that differ as typing slips do: in case, spacing or a closing full stop."""
    return fold(label).rstrip(".")


def meaning(label: str) -> str:
    """Equal for labels that differ by a typing slip, or as 2.5 and 2.50 do."""
    number = _as_number(label, padded=False)
    return loosely(label) if np.isnan(number) or label.isalnum() else f"{number!r}"
