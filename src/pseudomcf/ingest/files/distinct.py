"""What the distinct values of a column mean: labels, numbers, codes of the config, or nothing."""

import re
from collections.abc import Iterable
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.sources import Source
from pseudomcf.config.text import fold, plain_label
from pseudomcf.ingest.files.formats.raw import RawColumn, RawTable
from pseudomcf.ingest.text.clock import without_time
from pseudomcf.ingest.text.numbers import NUMBER, Numbers, parse_numbers, rounded_to

_MISSING = re.compile(r"\.[a-z_]?|na|n/a|nan|nat|null|<na>", re.IGNORECASE)
# Excel's errors, in any language. They stay when a sheet is saved in another format.
_ERROR = re.compile(r"#(N/[ABD]|NV|Н/Д|[¡¿]?[^\W\d][\w/]+[!?])")

_SHORTEST_DATE = len("1/1/1900")


class Values:
    """A column's distinct values under a source's options. Arrays have one entry for each."""

    def __init__(self, raw: RawColumn, table: RawTable, options: Source) -> None:
        self.raw = raw
        self._table = table
        self._options = options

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
        texts = self.raw.texts
        spellings = self._usual_codes_for_missing()
        spellings.update(compress(texts, self.errors), self.raw.declared_missing)
        spellings.difference_update(self._options.not_missing or [])
        spellings.add("")
        missing = np.fromiter(map(spellings.__contains__, texts), bool, len(texts))
        return missing | self.stated_missing

    def _usual_codes_for_missing(self) -> set[str]:
        """Those that the column has: NA and its like, and SAS's full stop with or without a letter."""
        codes = {text for text in self.raw.texts if len(text) < 5 and _MISSING.fullmatch(text)}
        if self.raw.kind != "text":
            return codes
        # A format with nulls of its own has no need of NA, so among words it is a word: North America.
        others = set(self.raw.texts) - codes
        has_words = any(text and not re.search(r"\d", text) for text in others)
        if has_words:
            return {code for code in codes if code.startswith(".")}
        return codes

    @cached_property
    def errors(self) -> Flags:
        return np.array([text[:1] == "#" and bool(_ERROR.fullmatch(text)) for text in self.raw.texts], bool)

    @cached_property
    def stated_missing(self) -> Flags:
        codes = self._options.missing_values or []
        stated = self.equal_to(codes)
        # A date that stands for "unknown" does so at any time of day.
        dates = {code.lower() for code in codes if len(code) >= _SHORTEST_DATE and not NUMBER.fullmatch(code)}
        if dates:
            stated |= np.array([without_time(text) in dates for text in self.raw.texts], dtype=bool)
        return stated

    @cached_property
    def labelled(self) -> Flags:
        """Numbers that Stata or SPSS shows as words."""
        named = self.raw.value_labels
        return np.array(
            [text in named and not NUMBER.fullmatch(named[text]) for text in self.raw.texts], bool
        )

    def named_by_label(self, codes: Iterable[str]) -> Flags:
        if not self.raw.value_labels:
            return np.zeros(len(self.raw.texts), dtype=bool)
        return self.labelled & pd.Index(self.labels).isin(list(codes))

    @cached_property
    def words_for_missing(self) -> Flags:
        """Values such as NA that were taken as real, though no setting says so."""
        words = np.array([bool(_MISSING.fullmatch(text)) for text in self.raw.texts], dtype=bool)
        return words & ~self.missing & ~self.equal_to(self._options.not_missing or [])

    @cached_property
    def numbers(self) -> Numbers:
        decimal = "point" if self.raw.kind == "number" else self._options.decimal
        return parse_numbers(self.raw.texts, decimal, self._table.sample, self._table.separator)

    def equal_to(self, codes: Iterable[str], *, exact_first: bool = False) -> Flags:
        """Which values a config's codes stand for. With `exact_first`, 1.10 is 1.1 only if no 1.10 occurs."""
        found = np.zeros(len(self.raw.texts), dtype=bool)
        for code in codes:
            number = _as_number(code, padded=self.raw.kind == "number")
            same_label = self.labels == plain_label(code)
            same_number = self._as_numbers == number
            same_once_rounded = ~same_number & (rounded_to([number], self._as_numbers) == number)
            found |= same_label | same_once_rounded
            if not (exact_first and same_label.any()):
                found |= same_number
        return found

    @cached_property
    def _as_numbers(self) -> Floats:
        return np.array([_as_number(text, padded=False) for text in self.raw.texts], dtype=float)


def _as_number(text: str, padded: bool) -> float:
    """A code's numeric value. Leading zeros make it text, unless `padded` allows them."""
    if NUMBER.fullmatch(text) and (padded or not re.match(r"0\d", text)):
        return float(text.replace(",", "."))
    return {"true": 1.0, "false": 0.0}.get(text.lower(), np.nan)


def loosely(label: str) -> str:
    """Equal for labels that differ as typing slips do: in case, spacing or a closing full stop."""
    return fold(label).rstrip(".")


def meaning(label: str) -> str:
    """Equal for labels that differ by a typing slip, or as 2.5 and 2.50 do."""
    number = _as_number(label, padded=False)
    if np.isnan(number) or label.isalnum():
        return loosely(label)
    return repr(number)
