"""Each subject's arm."""

from typing import Any

import pandas as pd

from pseudomcf.arrays import Flags
from pseudomcf.config.limits import MOST_ARMS
from pseudomcf.config.sources import ONLY_ARM
from pseudomcf.errors import DataError
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.files.log import quoted
from pseudomcf.ingest.subjects.dummy_arms import dummy_arms
from pseudomcf.ingest.subjects.population import OR_LEAVE_OUT, Population
from pseudomcf.labels import sorted_levels
from pseudomcf.marks import DUMMY_ARMS
from pseudomcf.review import ARM_NOT_STARTED, findings


def read_arms(population: Population) -> "pd.Categorical[Any]":
    """The reference is the first category."""
    file = population.rows.file
    settings = file.intake.subjects
    if file.intake.dummy_arms:
        file.remark("dummy_arms", "warning", f"{DUMMY_ARMS}.", remedy="Remove `dummy_arms` to unblind.")
        analysed = file.intake.analysed_arms
        return dummy_arms(population.subjects, file.intake.dummy_arms, analysed, settings.reference or "")
    if settings.arm:
        return _from_column(population, settings.arm, settings.reference or "")
    return single_arm(population)


def single_arm(population: Population) -> "pd.Categorical[Any]":
    return pd.Categorical([ONLY_ARM] * len(population.subjects))


def review_later_arms(population: Population, later: Flags) -> None:
    """The arms of only those subjects who start `later` than the cut-off. A test over looks counts them."""
    file = population.rows.file
    name = file.intake.subjects.arm
    if not (later.any() and name and file.has(name)) or file.intake.dummy_arms:
        return
    labels = population.rows[name].labels()
    arms = pd.DataFrame({"value": labels, "later": later[population.owner]})
    only_later = arms.groupby("value", as_index=False).all().query("later")
    fact = "No subject of this arm had started by the cut-off."
    file.log.reviews.append(
        findings(ARM_NOT_STARTED, "note", fact, only_later, file=str(file.options.path), column=name)
    )


def _from_column(population: Population, name: str, stated_reference: str) -> "pd.Categorical[Any]":
    cells = population.labels(name, "a subject cannot be in two arms")
    arms = cells.levels()
    if len(arms) > MOST_ARMS:
        raise DataError(
            f"{cells.file.name}, column {name}: its {len(arms):,} values would be as many arms, and the "
            f"limit is {MOST_ARMS}. Check `arm`, or pool its values with a `recode` under `subjects.derived`."
        )
    cells.refuse_missing("every subject needs an arm", OR_LEAVE_OUT)
    cells.refuse(
        cells.spelt_apart(), "another arm differs from it only in case or spelling", "Spell them alike."
    )
    cells.review_words_for_missing()
    reference = _reference(cells, name, stated_reference)
    others = sorted_levels(set(arms) - {reference}, cells.file.intake.subjects.ordered_levels(name))
    return pd.Categorical(cells.labels(), categories=[reference, *others])


def _reference(cells: Cells, name: str, stated: str) -> str:
    """The reference arm as the data spell it."""
    # Among doses, say, a reference that is no label can only be a code.
    label_of_code = cells.values.raw.relabelled.get(stated, stated)
    for spelling in (stated, label_of_code):
        found = cells.take(cells.is_one_of([spelling])).levels()
        if found:
            return found[0]
    raise DataError(
        f"{cells.file.name}, column {name}: no analysed subject is in the reference arm "
        f"{quoted(stated)}. Set `subjects.reference` to one of {cells.describe_levels()}."
    )
