"""Subject-level columns as their file has them, so that the data sets can merge with it.

Nothing here is analysed. So a column that cannot be copied is passed over, and stops no run.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf.config.cdisc import IDENTIFIERS, is_population_flag, numeric_version
from pseudomcf.config.sources import Intake
from pseudomcf.config.text import fold
from pseudomcf.errors import DataError
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.subjects.population import Population

# As a number it would lose its leading zeros, or its last digits.
_ONLY_TEXT = re.compile(r"0\d|\d{16}")


def companions(intake: Intake) -> list[str]:
    """The columns that the data sets copy beside the covariates."""
    subjects = intake.subjects
    flags = filter(is_population_flag, [*subjects.where, *intake.narrowed])
    names = [*IDENTIFIERS, subjects.id, *flags]
    # Under `dummy_arms`, TRT01PN would tell the real arms as surely as TRT01P.
    if subjects.arm and not intake.dummy_arms:
        names += [subjects.arm, numeric_version(subjects.arm)]
    return names


def stored_tables(population: Population, names: Iterable[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The values, in the order of the subjects, and each `column`'s `label` and `order`. Names are folded."""
    values = {}
    descriptions = {}
    for name in names:
        cells = _subject_cells(population, name)
        if cells is not None:
            values[fold(name)] = _values(cells, as_text=name.upper() in IDENTIFIERS)
            descriptions[fold(name)] = (fold(name), _label(cells, name), _order(population, name, cells))
    described = pd.DataFrame(descriptions.values(), columns=["column", "label", "order"])
    return pd.DataFrame(values), described.astype({"column": "str", "label": "str"})


def file_labels(population: Population, names: Iterable[str]) -> dict[str, str]:
    """Only the labels of `stored_tables`."""
    found = {name: _subject_cells(population, name) for name in names}
    return {fold(name): _label(cells, name) for name, cells in found.items() if cells is not None}


def _order(population: Population, name: str, cells: Cells) -> list[str]:
    """The levels by ADaM's numeric companion, as AGEGR1's by AGEGR1N. Empty unless the two are one to one."""
    companion = numeric_version(name)
    file = population.rows.file
    if file.intake.subjects.ordered_levels(name) or not file.has(companion):
        return []
    codes = _subject_cells(population, companion)
    if codes is None:
        return []
    numbers = np.where(codes.missing, np.nan, codes.unchecked_numbers)
    pairs = pd.DataFrame({"level": cells.labels(), "number": numbers})[~cells.missing].drop_duplicates()
    if pairs["number"].isna().any() or not (pairs["level"].is_unique and pairs["number"].is_unique):
        return []
    return list(pairs.sort_values("number")["level"])


def _subject_cells(population: Population, name: str) -> Cells | None:
    """None if the column is absent or unreadable, or if a subject's rows disagree in it."""
    quiet = replace(population, rows=population.rows.quietly())
    try:
        cells = quiet.labels(name)
    except DataError:
        return None
    return None if quiet.rows.file.log.problems else cells


def _values(cells: Cells, as_text: bool) -> "pd.Series[Any]":
    texts = np.array(cells.values.raw.texts, dtype=object)[cells.codes]
    if as_text or not _holds_numbers(cells):
        return pd.Series(np.where(cells.missing, "", texts), dtype="str")
    return pd.Series(np.where(cells.missing, np.nan, cells.unchecked_numbers))


def _holds_numbers(cells: Cells) -> bool:
    """As the file declares. If it declares nothing, only where numbers would lose nothing."""
    raw = cells.values.raw
    if raw.kind not in ("number", "undeclared"):
        return False
    used = cells.codes_present
    numbers = cells.values.numbers.values[used]
    if not np.isfinite(numbers).all():
        return False
    if raw.kind == "number":
        return True
    if any(_ONLY_TEXT.match(raw.texts[code]) for code in used):
        return False
    return len(set(numbers)) == len(set(cells.values.labels[used]))  # 1.1 and 1.10 may be two levels


def _label(cells: Cells, name: str) -> str:
    """A label belongs to a name: "Analysis Value" says nothing of a baseline that was taken from AVAL."""
    return cells.values.raw.label if fold(cells.name) == fold(name) else ""
