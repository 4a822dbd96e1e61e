"""The cells of one column in chosen rows, read as labels or numbers, and what is wrong with them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pseudomcf.arrays import Flags, Floats, Indices
from pseudomcf.errors import DataError
from pseudomcf.ingest.files.distinct import Values, meaning
from pseudomcf.ingest.files.file import NO_ROW, File
from pseudomcf.ingest.files.log import MOST_QUOTED, Log, listing, quoted
from pseudomcf.labels import sorted_levels
from pseudomcf.review import Severity


@dataclass(frozen=True)
class Cells:
    """Work is done once for each of the column's distinct `values`; `[codes]` spreads it over the cells."""

    file: File
    positions: Indices
    name: str
    values: Values

    @cached_property
    def codes(self) -> NDArray[np.int32]:
        return self.values.raw.codes[self.positions]

    @property
    def row_numbers(self) -> NDArray[np.int64]:
        return self.file.table.rows[self.positions]

    @property
    def missing(self) -> Flags:
        return self.values.missing[self.codes]

    @property
    def codes_present(self) -> NDArray[np.int32]:
        """The distinct values that these cells have, other than missing ones."""
        used = np.unique(self.codes)
        return used[~self.values.missing[used]]

    @property
    def unchecked_numbers(self) -> Floats:
        """NaN for whatever is no number, of which nothing is said. Codes for missing keep their number."""
        return self.values.numbers.values[self.codes]

    def take(self, chosen: Flags | Indices) -> Self:
        return replace(self, positions=self.positions[chosen])

    def beside(self, *names: str) -> "Cells | None":
        """The first of these columns that the file has, in the same rows; for a joined column, in its file.

        No setting asks for it, so one that cannot be read is passed over in silence.
        """
        file = self.file
        positions = self.positions
        if file.origin:
            positions = np.searchsorted(file.origin.table.rows, self.row_numbers)
            file = replace(file.origin, log=file.log)
        for name in filter(file.positions, names):
            with suppress(DataError):
                values = file.logging_to(Log()).values(name)
                return Cells(file, positions, name, values)
        return None

    def text(self, index: int) -> str:
        return self.values.raw.texts[int(self.codes[index])]

    def labels(self) -> NDArray[np.object_]:
        """Text, with None where missing."""
        return self.values.labels_of(self.codes)

    def levels(self) -> list[str]:
        return sorted_levels(self.values.labels[self.codes_present])

    def describe_levels(self) -> str:
        levels = list(map(quoted, self.levels()))
        if self.missing.any():
            levels.append('"" (empty)')
        return listing(levels) or "none"

    def is_one_of(self, codes: Sequence[str], beside: Sequence[str] = ()) -> Flags:
        """The code "" stands for a missing value.

        `beside` are the config's other codes for this column. A value whose label is among them is known by
        that label, and not by its number as well.
        """
        values = self.values
        found = values.equal_to(codes, exact_first=True)
        named = values.named_by_label([*codes, *beside])
        if named.any():
            found &= ~named | values.named_by_label(codes)
            by_code = found & values.labelled & ~named
            fact = "Some values were named by their labels, and these by their codes."
            remedy = "Check them in the config."
            self.review(by_code[self.codes], "codes_and_labels", "warning", fact, remedy=remedy)
        if "" in codes:
            found |= values.missing
        return found[self.codes]

    def numbers(self, advice: str = "") -> Floats:
        """Finite numbers, with NaN where missing. Anything else is refused, and NaN too."""
        present = ~self.missing
        values = self.unchecked_numbers
        unclear = self.values.numbers.unclear[self.codes]
        self.refuse(
            present & unclear,
            "the decimal mark is unclear, or differs from that of other values",
            "Use one mark throughout, and set `decimal: point` or `decimal: comma` for this file.",
        )
        self.refuse(
            present & np.isnan(values) & ~unclear,
            "a number is expected",
            f"Correct the value, or list it in `missing_values` if it means missing{advice}.",
        )
        self.refuse(present & np.isinf(values), "the value is infinite", "Give a finite number.")
        if self.values.raw.value_labels:
            labelled = self.values.labelled[self.codes]
            if (present & ~labelled).any():
                fact = "Labelled codes among measurements were taken as numbers."
                remedy = "See `missing_values`."
                self.review(present & labelled, "labelled_measurement", "warning", fact, remedy=remedy)
        return np.where(present & np.isfinite(values), values, np.nan)

    def measurements(self, advice: str = "") -> Floats:
        """`numbers` that have a scale of their own, as times, scores and weights do."""
        codes = self.values.raw.value_labels.keys()
        numbered = len(codes) > 1 and codes == {str(i + 1) for i in range(len(codes))}
        if numbered and (self.values.labelled[self.codes] | self.missing).all():
            fact = "The codes 1, 2, ... of labelled values were taken as numbers."
            remedy = "If the column is a factor, store the numbers that its labels stand for."
            self.remark("labelled_numbers", "warning", fact, remedy=remedy)
        return self.numbers(advice)

    def refuse(self, wrong: Flags, cause: str, mend: str) -> None:
        """Note one problem for all the `wrong` cells, and quote the first few."""
        if not wrong.any():
            return
        at = np.flatnonzero(wrong)
        in_file_order = at[np.argsort(self.row_numbers[at], kind="stable")]
        first = self.take(in_file_order[:1])
        others = self.take(in_file_order[1:MOST_QUOTED])
        problem = f"{self.file.name}, {first._what_was_found()}, but {cause}."
        if len(at) > 1:
            problem += f" Likewise {listing(others._places(), MOST_QUOTED - 1, total=len(at) - 1)}."
        self.file.log.problems.append(f"{problem} {mend}")

    def _what_was_found(self) -> str:
        """The place, text and subject of the first cell."""
        row = self.row_numbers[0]
        if row == NO_ROW:
            found = f"column {self.name}: found no row"
        else:
            found = f"row {row}, column {self.name}: found {quoted(self.text(0))}"
        subject = self.file.subjects(self.positions)[0]
        return f"{found} (subject {subject[:40]})" if subject else found

    def _places(self) -> list[str]:
        subjects = self.file.subjects(self.positions)
        places = []
        for i, row in enumerate(self.row_numbers):
            if row == NO_ROW:
                places.append(f"subject {subjects[i]}")
            else:
                places.append(f"row {row} ({quoted(self.text(i))})")
        return places

    def refuse_missing(self, cause: str, mend: str, among: Flags | bool = True) -> None:
        wrong = self.missing & among
        if any(self.values.raw.texts[code].isalpha() for code in np.unique(self.codes[wrong])):
            mend += " If the text is a real value, list it in `not_missing`."
        self.refuse(wrong, cause, mend)

    def review(self, chosen: Flags, kind: str, severity: Severity, fact: str, *, remedy: str = "") -> None:
        if chosen.any():
            texts: NDArray[Any] = np.array(self.values.raw.texts, dtype=object)[self.codes[chosen]]
            positions = self.positions[chosen]
            self.file.review(positions, kind, severity, fact, remedy=remedy, column=self.name, value=texts)

    def remark(self, kind: str, severity: Severity, fact: str, *, remedy: str = "") -> None:
        self.file.remark(kind, severity, fact, remedy=remedy, column=self.name)

    def review_words_for_missing(self) -> None:
        fact = "Text such as NA was taken as a real value."
        remedy = "List it in `missing_values` or `not_missing`."
        self.review(
            self.values.words_for_missing[self.codes], "word_for_missing", "warning", fact, remedy=remedy
        )

    def spelt_apart(self) -> Flags:
        """Cells whose label differs from a commoner one only by a typing slip."""
        labels = pd.Series(self.labels())
        counts = labels.value_counts().sort_index()
        commonest_first = counts.sort_values(ascending=False, kind="stable").index
        slips = commonest_first[commonest_first.map(meaning).duplicated()]
        return labels.isin(slips).to_numpy()
