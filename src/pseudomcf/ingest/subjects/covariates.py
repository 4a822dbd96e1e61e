"""Subject-level columns that the analysis adjusts for or groups by."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pseudomcf.config.cdisc import numeric_version
from pseudomcf.config.sources import BaselineColumns, Intake
from pseudomcf.errors import DataError
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.files.rows import Files
from pseudomcf.ingest.subjects.as_stored import companions, stored_tables
from pseudomcf.ingest.subjects.population import Population, analysed
from pseudomcf.labels import ARM, sorted_levels

_RESERVED = ("subject", ARM, "intercept")
_MANY_LEVELS = 10


class Covariates(NamedTuple):
    table: pd.DataFrame
    review: pd.DataFrame
    as_stored: pd.DataFrame
    input_labels: pd.DataFrame


def read_covariates(
    intake: Intake, columns: BaselineColumns, subjects: pd.DataFrame, base: Path
) -> Covariates:
    """A row for each of `subjects`, in their order. Columns are float64 or str, with NaN where missing.

    Levels that the config puts in order make an ordered categorical.
    """
    analysed_names = [*columns.modelled, *columns.grouping]
    names = [*analysed_names, *companions(intake)]
    if not intake.dummy_arms:  # else one of these may be the real arm
        names += intake.narrowed
    files = Files(intake, base, [*names, *map(numeric_version, analysed_names)])
    with files.log.collecting():
        table = covariates_table(files, columns, subjects)
    files.log.raise_problems()
    review = files.log.take_review()
    population = analysed(files, pd.Index(table["subject"]))
    as_stored, input_labels = stored_tables(population, names)
    return Covariates(table, review, as_stored, input_labels)


def covariates_table(files: Files, columns: BaselineColumns, subjects: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame({"subject": subjects["subject"].astype("str").reset_index(drop=True)})
    population = analysed(files, pd.Index(table["subject"]))
    for name in dict.fromkeys([*columns.modelled, *columns.grouping]):
        with files.log.collecting():
            if name in _RESERVED:
                raise DataError(
                    f"A covariate cannot be called {name}, which has its own meaning in the results. "
                    f"Write it as {name.upper()} in the config: columns are found in any case."
                )
            table[name] = _covariate(population, name, columns)
    return table


def _covariate(population: Population, name: str, columns: BaselineColumns) -> "pd.Series[Any]":
    order = population.rows.file.intake.subjects.ordered_levels(name)
    stated_categorical = bool(order) or name in columns.categorical
    defines_groups = name in columns.grouping
    if stated_categorical or defines_groups or not _is_numeric(population.rows[name]):
        cells, values = _categories(population, name, order)
        imputed = "a level of their own"
    else:
        cells, values = _numbers(population, name)
        imputed = "the mean"

    if defines_groups:
        cells.refuse_missing("every subject needs a group", "Fill it in, or set `analysis.missing: drop`.")
        if name in columns.modelled and not stated_categorical and _all_numbers(cells):
            message = "This covariate also defines groups, so its numbers were taken as categories."
            cells.remark("grouping_covariate", "warning", message)
    elif columns.missing == "impute":
        cells.review(cells.missing, "imputed_covariate", "warning", f"Missing values were given {imputed}.")
    else:
        mend = "Fill it in, or set `analysis.missing` to impute or drop."
        cells.refuse_missing("a covariate needs a value for every subject", mend)
    return values


def _numbers(population: Population, name: str) -> tuple[Cells, "pd.Series[Any]"]:
    """Each subject's cell and value."""
    cells = population.rows[name]
    numbers = cells.numbers("; if the column holds categories, list it in `analysis.categorical`")
    _review_factor(cells)
    chosen = population.agreed(name, numbers)
    return cells.take(chosen), pd.Series(numbers[chosen])


def _categories(population: Population, name: str, order: Sequence[str]) -> tuple[Cells, "pd.Series[Any]"]:
    """Each subject's cell and level."""
    cells = population.labels(name)
    message = "Levels that differ from another only in case or spelling were kept apart."
    cells.review(cells.spelt_apart(), "similar_levels", "warning", message)
    cells.review_words_for_missing()
    labels = pd.Series(cells.labels(), dtype="str")
    if not order:
        return cells, labels
    levels = sorted_levels(cells.levels(), order)
    return cells, pd.Series(pd.Categorical(labels, levels, ordered=True))


def _review_factor(cells: Cells) -> None:
    raw = cells.values.raw
    texts = {raw.texts[code] for code in cells.codes_present}
    if len(texts) > 2 and texts <= {*raw.value_labels, *raw.relabelled.values()}:
        fact = "Labelled values were taken as numbers."
        remedy = "If they are categories, list them in `categorical`."
        cells.remark("labelled_numbers", "warning", fact, remedy=remedy)


def _all_numbers(cells: Cells) -> bool:
    return not np.isnan(cells.unchecked_numbers[~cells.missing]).any()


def _is_numeric(cells: Cells) -> bool:
    """One number makes a column numeric, so that text among numbers is refused rather than made a level."""
    raw = cells.values.raw
    used = cells.codes_present
    texts = [raw.texts[code] for code in used]
    if raw.kind == "number" or not texts:
        return True
    parsed = cells.values.numbers
    like_a_number = ~np.isnan(parsed.values[used]) | parsed.unclear[used]
    if not like_a_number.any():
        if len(texts) > _MANY_LEVELS and all(re.match(r"\W*\d", text) for text in texts):
            message = "Values look like dates or measurements with units, but were taken as categories."
            cells.remark("measurements_as_text", "warning", message)
        return False
    if all(text.isdecimal() for text in texts):
        if raw.kind == "text" or any(re.match(r"0\d", text) for text in texts):
            fact = "Digits stored as text or with leading zeros were taken as categories."
            remedy = "List the column in `categorical` to confirm this, or store it as numbers."
            cells.remark("digits_as_text", "warning", fact, remedy=remedy)
            return False
    elif raw.kind == "text":
        cells.remark("text_as_numbers", "note", "Numbers stored as text were taken as numbers.")
    return True
