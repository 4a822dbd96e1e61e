"""The subjects file: who is analysed, in which arm, from when to when."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.base import Comparison, Where
from pseudomcf.config.limits import MOST_ARMS
from pseudomcf.config.sources import ONLY_ARM, Intake, Subjects
from pseudomcf.errors import DataError
from pseudomcf.ingest.files.log import quoted
from pseudomcf.ingest.files.rows import Files, Rows
from pseudomcf.ingest.subjects.added import check_added, open_source
from pseudomcf.ingest.subjects.dummy_arms import dummy_arms
from pseudomcf.ingest.subjects.population import Population, selected
from pseudomcf.ingest.tables import SUBJECTS, Ingested
from pseudomcf.ingest.text.dates import day_number
from pseudomcf.ingest.values.conditions import meets
from pseudomcf.ingest.values.contradictions import review_censored_events, review_recurring_subjects
from pseudomcf.ingest.values.counted_times import review_counted_times
from pseudomcf.ingest.values.periods import Periods, Times, from_days
from pseudomcf.ingest.values.selection import expect_match, matching, require_columns, require_match
from pseudomcf.ingest.values.times import possible_days, read_dates, read_times
from pseudomcf.labels import sorted_levels
from pseudomcf.marks import DUMMY_ARMS
from pseudomcf.review import DROPPED

_OR_LEAVE_OUT = "Fill it in, or leave such subjects out with `subjects.where`."


def read_subjects(intake: Intake, base: Path) -> Ingested:
    """The analysed subjects, as `tables.SUBJECTS`. `base` is the folder that paths start from."""
    files = Files(intake, base, [])
    with files.log.collecting():
        subjects = subjects_table(files)
    files.log.raise_problems()
    return Ingested(subjects, files.log.take_review())


def subjects_table(files: Files) -> pd.DataFrame:
    """Problems go to the log, and leave gaps in the table."""
    intake, settings = files.intake, files.intake.subjects
    everyone = open_source(files, settings)
    with files.log.collecting():
        require_columns(everyone, intake.subject_columns())
    population = selected(files)
    check_added(files, population.rows, {}, everyone.file.added)
    _review_selection(everyone, population)
    population, start = _started(_narrowed(population, intake.narrowed), intake)
    complete = _complete(population, intake.complete)
    population, start = population.keep(complete), start[complete]
    if not len(start):
        raise DataError(
            f"{everyone.file.name}: no subject is left to analyse. Check `subjects.id`, `subjects.where`, "
            "`cutoff`, and the covariates if `missing` is drop."
        )

    cutoff = from_days((day_number(intake.cutoff) if intake.cutoff else np.nan) - start, intake)
    arm, withdrew = pd.Categorical([ONLY_ARM] * len(start)), np.zeros(len(start), dtype=bool)
    end = terminal = Periods.exactly(Times.unknown(len(start)))
    with files.log.collecting():
        if intake.dummy_arms:
            everyone.file.remark("dummy_arms", "warning", f"{DUMMY_ARMS}. Remove `dummy_arms` to unblind.")
            arm = dummy_arms(population.subjects, intake.dummy_arms, settings.reference or "")
        elif settings.arm:
            arm = _arms(population, settings.arm, settings.reference or "")
    with files.log.collecting():
        end = _subject_times(population, settings.end, start, "the end") if settings.end else end
    with files.log.collecting():
        terminal = _terminal(population, settings, start, end) or terminal
    # Where a partial date allows it, a subject dies within the study and leaves it then.
    terminal = terminal.not_after(end.last)
    end = end.not_after(terminal.last).not_before(terminal.at)
    with files.log.collecting():
        if settings.withdrew:
            withdrew = _flag(population, settings.withdrew.where, "subjects.withdrew.where", "withdrawals")
    table = {
        "subject": population.subjects,
        "arm": arm,
        "start": start.astype("datetime64[D]"),
        "withdrew": withdrew,
        "terminal_earliest_time": terminal.first.time,
        "file": settings.path,
        "row": population.first_rows().numbers,
    }
    latest = {"end_latest": end.last, "terminal_latest": terminal.last}
    for name, times in ({"end": end.at, "terminal": terminal.at, "cutoff": cutoff} | latest).items():
        table |= {f"{name}_day": times.day, f"{name}_time": times.time}
    return pd.DataFrame(table)[list(SUBJECTS)].astype(SUBJECTS)


def _review_selection(everyone: Rows, population: Population) -> None:
    for kind, message in everyone.file.table.notes.items():
        everyone.file.remark(kind, "note", message)
    listed = Population.of(everyone)
    message = "Subjects who do not match `subjects.where` were left out."
    listed.first_rows().review(~listed.subjects.isin(population.subjects), "not_selected", "note", message)
    _review_kept_by_empty_cells(everyone, population, everyone.file.intake.subjects.where, "subjects.where")
    population.rows.take(population.matched).review_duplicates("describe one subject")
    review_recurring_subjects(population.rows)


def _narrowed(population: Population, where: Where) -> Population:
    """The subjects with a row that matches a named analysis's `where`."""
    if not where:
        return population
    matched = require_match(population.rows, where, "where", " of the analysed subjects")
    chosen = np.bincount(population.owner[matched], minlength=len(population.subjects)) > 0
    message = "Subjects who do not match the analysis's `where` were left out."
    population.first_rows().review(~chosen, "not_selected", "note", message)
    _review_kept_by_empty_cells(population.rows, population.keep(chosen), where, "where")
    return population.keep(chosen)


def _review_kept_by_empty_cells(rows: Rows, kept: Population, where: Where, setting: str) -> None:
    """A long file may give a subject's value on one row only, and then their other rows meet any `not`."""
    for name, condition in where.items():
        if isinstance(condition, Comparison) and not condition.bounds and "" not in condition.excluded:
            own = Population.of(rows, kept.subjects)
            cells = own.rows[name]
            excluded = cells.is_one_of(condition.excluded)
            by_value = np.isin(own.owner, own.owner[~excluded & ~cells.missing])
            message = (
                f"Subjects with a value that `not` lists in `{setting}` were kept, as another of their rows "
                "is empty there. To leave them out, fill in the column or derive it with `first`."
            )
            cells.review(excluded & ~by_value, "kept_by_empty_cell", "warning", message)


def _started(population: Population, intake: Intake) -> tuple[Population, Floats]:
    """Those who had started by the cut-off, and their start dates."""
    start, name = np.full(len(population.subjects), np.nan), intake.subjects.start
    if name is None or not population.rows.file.has(name):
        return population, start
    dates, first, last = read_dates(population.rows[name])
    if (first < last).any():
        dates = _before_exits(population, dates, first)
    chosen = population.agreed(name, dates)
    cells, start = population.rows[name].take(chosen), dates[chosen]
    cells.refuse_missing("every subject needs a start date", _OR_LEAVE_OUT)
    later = start > (day_number(intake.cutoff) if intake.cutoff else np.inf)
    cells.review(
        later, "started_after_cutoff", "note", "Subjects who started after the cut-off were removed."
    )
    return population.keep(~later), start[~later]


def _before_exits(population: Population, dates: Floats, first: Floats) -> Floats:
    """A partial start date does not follow the subject's end or death, if its period allows."""
    file, left = population.rows.file, np.full(len(population.subjects), np.inf)
    for name in filter(file.has, file.intake.subjects.exit_columns()):
        np.fmin.at(left, population.owner, possible_days(population.rows[name])[1])
    limit = left[population.owner]
    return np.where(first <= limit, np.minimum(dates, limit), dates)


def _complete(population: Population, names: Sequence[str]) -> Flags:
    complete = np.ones(len(population.subjects), dtype=bool)
    for name in names:
        with population.rows.file.log.collecting():
            lacking = ~population.has_value(name)
            message = "Subjects without a value were dropped (`missing: drop`)."
            population.first_rows()[name].review(lacking, DROPPED, "warning", message)
            complete &= ~lacking
    return complete


def _arms(population: Population, name: str, reference: str) -> "pd.Categorical[Any]":
    cells = population.labels(name, "a subject cannot be in two arms")
    if (count := len(cells.levels())) > MOST_ARMS:
        raise DataError(
            f"{cells.file.name}, column {name}: its {count:,} values would be as many arms, and the limit is "
            f"{MOST_ARMS}. Check `arm`, or pool its values with a `recode` under `subjects.derived`."
        )
    cells.refuse_missing("every subject needs an arm", _OR_LEAVE_OUT)
    cells.refuse(
        cells.spelt_apart(), "another arm differs from it only in case or spelling", "Spell them alike."
    )
    cells.review_words_for_missing()
    # Among doses, say, a reference that is no label can only be a code.
    label = cells.values.raw.relabelled.get(reference, reference)
    found = cells.take(cells.is_one_of([reference])).levels() or cells.take(cells.is_one_of([label])).levels()
    if not found:
        raise DataError(
            f"{cells.file.name}, column {name}: no analysed subject is in the reference arm "
            f"{quoted(reference)}. Set `subjects.reference` to one of {cells.describe_levels()}."
        )
    others = sorted_levels(set(cells.levels()) - {found[0]}, cells.file.intake.subjects.ordered_levels(name))
    return pd.Categorical(cells.labels(), categories=[found[0], *others])


def _subject_times(population: Population, name: str, start: Floats, what: str) -> Periods:
    periods = read_times(population.rows[name], start[population.owner])
    chosen = population.agreed(name, periods.at.time)
    periods = periods.take(chosen)
    review_counted_times(population.rows[name].take(chosen), start)
    population.rows[name].take(chosen).refuse(
        periods.at.time < 0, f"{what} cannot be before the start", "Correct this value or the start date."
    )
    return periods


def _flag(population: Population, where: Where, setting: str, what: str) -> Flags:
    flagged = np.ones(len(population.subjects), dtype=bool)
    for name, condition in where.items():
        flagged &= meets(population.labels(name), condition)
    # In a long file, a subject can meet the conditions on different rows.
    if flagged.any():
        matching(population.rows, where, setting)
    else:
        expect_match(population.rows, where, setting, what)
    return flagged


def _terminal(population: Population, settings: Subjects, start: Floats, end: Periods) -> Periods | None:
    if settings.terminal is None:
        return None
    if settings.terminal.where and settings.end:
        died = _flag(population, settings.terminal.where, "subjects.terminal.where", "terminal events")
        population.first_rows()[settings.end].refuse(
            died & ~population.has_value(settings.end),
            "`subjects.terminal.where` marks this subject's end as a terminal event",
            "Fill in its time.",
        )
        review_censored_events(population.first_rows()[settings.end].take(died), "Check `terminal.where`.")
        return Periods(*(Times(*np.where(died, times, np.nan)) for times in end))
    for name in settings.terminal.time:
        remedy = "Use the column as `end`, and mark the deaths with `terminal.where`."
        review_censored_events(population.rows[name], remedy)
    columns = [_subject_times(population, name, start, "a terminal event") for name in settings.terminal.time]
    return Periods(*(Times(*times) for times in np.fmin.reduce(np.array(columns), axis=0)))
