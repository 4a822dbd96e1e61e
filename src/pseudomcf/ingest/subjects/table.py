"""The subjects file: who is analysed, in which arm, from when to when."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.base import Comparison, Where
from pseudomcf.config.sources import Intake
from pseudomcf.errors import DataError
from pseudomcf.ingest.files.rows import Files, Rows
from pseudomcf.ingest.subjects.added import check_added, open_source
from pseudomcf.ingest.subjects.arms import read_arms, review_later_arms, single_arm
from pseudomcf.ingest.subjects.dummy_arms import in_analysed_arms
from pseudomcf.ingest.subjects.exits import read_exits, read_withdrawals
from pseudomcf.ingest.subjects.population import OR_LEAVE_OUT, Population, selected
from pseudomcf.ingest.tables import SUBJECTS, Ingested
from pseudomcf.ingest.text.dates import day_number
from pseudomcf.ingest.values.contradictions import review_recurring_subjects
from pseudomcf.ingest.values.dates import possible_days, read_dates
from pseudomcf.ingest.values.periods import from_days
from pseudomcf.ingest.values.selection import require_columns, require_match
from pseudomcf.review import DROPPED


def read_subjects(intake: Intake, base: Path) -> Ingested:
    """The analysed subjects, as `tables.SUBJECTS`. `base` is the folder that paths start from."""
    files = Files(intake, base, [])
    with files.log.collecting():
        subjects = subjects_table(files)
    files.log.raise_problems()
    return Ingested(subjects, files.log.take_review())


def subjects_table(files: Files) -> pd.DataFrame:
    """Problems go to the log, and leave gaps in the table."""
    population, start = _population(files)
    arm = single_arm(population)
    with files.log.collecting():
        arm = read_arms(population)
    end, terminal = read_exits(population, start)
    withdrew = read_withdrawals(population)
    cutoff = from_days(_cutoff_date(files.intake) - start, files.intake)
    table = {
        "subject": population.subjects,
        "arm": arm,
        "start": start.astype("datetime64[D]"),
        "end_day": end.at.day,
        "end_time": end.at.time,
        "terminal_day": terminal.at.day,
        "terminal_time": terminal.at.time,
        "end_latest_day": end.last.day,
        "end_latest_time": end.last.time,
        "terminal_earliest_time": terminal.first.time,
        "terminal_latest_day": terminal.last.day,
        "terminal_latest_time": terminal.last.time,
        "cutoff_day": cutoff.day,
        "cutoff_time": cutoff.time,
        "withdrew": withdrew,
        "file": files.intake.subjects.path,
        "row": population.first_rows().numbers,
    }
    return pd.DataFrame(table)[list(SUBJECTS)].astype(SUBJECTS)


def _cutoff_date(intake: Intake) -> float:
    """As a day number, or NaN."""
    return day_number(intake.cutoff) if intake.cutoff else np.nan


def _population(files: Files) -> tuple[Population, Floats]:
    """The analysed subjects, and their start dates as day numbers."""
    intake = files.intake
    everyone = open_source(files, intake.subjects)
    with files.log.collecting():
        require_columns(everyone, intake.subject_columns())
    population = selected(files)
    check_added(files, population.rows, where={}, names=everyone.file.added)
    _review_selection(everyone, population)
    population = _narrowed(population, intake.narrowed)
    population = in_analysed_arms(population)
    population, start = _started(population, intake)
    complete = _complete(population, intake.complete)
    if not complete.any():
        raise DataError(
            f"{everyone.file.name}: no subject is left to analyse. Check `subjects.id`, `subjects.where`, "
            "`cutoff`, and the covariates if `missing` is drop."
        )
    return population.keep(complete), start[complete]


def _review_selection(everyone: Rows, population: Population) -> None:
    everyone.file.remark_on_format()
    listed = Population.of(everyone)
    message = "Subjects outside the study's population were left out."
    listed.first_rows().review(~listed.subjects.isin(population.subjects), "not_selected", "note", message)
    _review_kept_by_empty_cells(everyone, population, everyone.file.intake.subjects.where, "subjects.where")
    population.rows.take(population.matched).review_duplicates("describe one subject")
    review_recurring_subjects(population.rows)


def _narrowed(population: Population, where: Where) -> Population:
    """The subjects with a row that matches a named analysis's `where`."""
    if not where:
        return population
    matched = require_match(population.rows, where, "where", " of the analysed subjects")
    chosen = population.has_any(matched)
    message = "Subjects outside this analysis's population were left out."
    population.first_rows().review(~chosen, "not_selected", "note", message)
    kept = population.keep(chosen)
    _review_kept_by_empty_cells(population.rows, kept, where, "where")
    return kept


def _review_kept_by_empty_cells(rows: Rows, kept: Population, where: Where, setting: str) -> None:
    """A long file may give a subject's value on one row only, and then their other rows meet any `not`."""
    for name, condition in where.items():
        if not isinstance(condition, Comparison) or condition.bounds or "" in condition.excluded:
            continue  # an empty cell does not meet it, or is asked for
        own = Population.of(rows, kept.subjects)
        cells = own.rows[name]
        excluded = cells.is_one_of(condition.excluded)
        kept_by_a_value = own.has_any(~excluded & ~cells.missing)[own.owner]
        fact = "Subjects with a value that excludes them were kept, as another of their rows is empty there."
        remedy = f"For `not` in `{setting}` to leave them out, fill in the column or derive it with `first`."
        cells.review(excluded & ~kept_by_a_value, "kept_by_empty_cell", "warning", fact, remedy=remedy)


def _started(population: Population, intake: Intake) -> tuple[Population, Floats]:
    """Those who had started by the cut-off, and their start dates."""
    name = intake.subjects.start
    if name is None or not population.rows.file.has(name):
        return population, np.full(len(population.subjects), np.nan)
    dates, first, last = read_dates(population.rows[name])
    if (first < last).any():
        dates = _before_exits(population, dates, first)
    chosen = population.agreed(name, dates)
    cells = population.rows[name].take(chosen)
    cells.refuse_missing("every subject needs a start date", OR_LEAVE_OUT)
    start = dates[chosen]
    later = start > _cutoff_date(intake)
    cells.review(
        later, "started_after_cutoff", "note", "Subjects who started after the cut-off were removed."
    )
    review_later_arms(population, later)
    return population.keep(~later), start[~later]


def _before_exits(population: Population, dates: Floats, first: Floats) -> Floats:
    """A partial start date does not follow the subject's end or death, if its period allows."""
    file = population.rows.file
    left_by = np.full(len(population.subjects), np.inf)
    for name in filter(file.has, file.intake.subjects.exit_columns()):
        np.fmin.at(left_by, population.owner, possible_days(population.rows[name]).last)
    limit = left_by[population.owner]
    return np.where(first <= limit, np.minimum(dates, limit), dates)


def _complete(population: Population, names: Sequence[str]) -> Flags:
    complete = np.ones(len(population.subjects), dtype=bool)
    for name in names:
        with population.rows.file.log.collecting():
            lacking = ~population.has_value(name)
            message = "Subjects without a value were dropped."
            population.first_rows()[name].review(lacking, DROPPED, "warning", message)
            complete &= ~lacking
    return complete
