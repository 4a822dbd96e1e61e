"""The subjects file: who is analysed, in which arm, from when to when."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pseudomcf.arrays import Flags, Floats, Indices
from pseudomcf.config.sources import ONLY_ARM, Intake, Subjects
from pseudomcf.errors import DataError
from pseudomcf.ingest.cells import Cells
from pseudomcf.ingest.dates import day_number
from pseudomcf.ingest.log import quoted
from pseudomcf.ingest.rows import Files, Rows
from pseudomcf.ingest.selection import expect_match, require_columns, require_match, subject_rows
from pseudomcf.ingest.tables import SUBJECTS, Ingested
from pseudomcf.ingest.times import Times, from_days, read_dates, read_times
from pseudomcf.labels import sorted_levels

_NOT_A_SUBJECT = re.compile(r"(grand )?totals?:?|sum|mean|average", re.IGNORECASE)
_ROUNDED_BY_A_SPREADSHEET = re.compile(r"\d([.,]\d+)?E\+\d\d")
_OR_LEAVE_OUT = "Fill it in, or leave such subjects out with `subjects.where`."


@dataclass(frozen=True)
class Population:
    """Rows of the subjects file; `owner` gives each row's place in `subjects`."""

    rows: Rows
    owner: Indices
    subjects: pd.Index

    @classmethod
    def of(cls, rows: Rows, subjects: pd.Index | None = None) -> Self:
        """The rows of `subjects`, by default of all in sorted order."""
        ids = rows.ids
        subjects = pd.Index(sorted(ids.levels()), dtype="str") if subjects is None else subjects
        owner = subjects.get_indexer(pd.Index(ids.values.labels, dtype="str"))[ids.codes]
        return cls(rows.take(owner >= 0), owner[owner >= 0], subjects)

    def keep(self, chosen: Flags) -> Self:
        return self.of(self.rows, self.subjects[chosen])

    def first_rows(self) -> Rows:
        return self.rows.take(np.unique(self.owner, return_index=True)[1])

    def has_value(self, name: str) -> Flags:
        """For each subject, whether any of their rows has a value in the column."""
        return np.bincount(self.owner[~self.rows[name].missing], minlength=len(self.subjects)) > 0

    def agreed(self, name: str, values: NDArray[Any], cause: str = "") -> Indices:
        """The row that holds each subject's value."""
        return subject_rows(self.rows[name], self.owner, values, len(self.subjects), cause)

    def labels(self, name: str, cause: str = "") -> Cells:
        cells = self.rows[name]
        return cells.take(self.agreed(name, cells.labels(), cause))


def read_subjects(intake: Intake, base: Path) -> Ingested:
    """The analysed subjects, as `tables.SUBJECTS`. `base` is the folder that paths start from."""
    files = Files(intake, base, [])
    with files.log.collecting():
        subjects = subjects_table(files)
    files.log.raise_problems()
    return Ingested(subjects, files.log.take_review())


def identified(rows: Rows) -> Rows:
    """Refuse rows that belong to no subject, and return the others."""
    ids = rows.ids
    ids.refuse_missing("every row needs a subject", "Fill it in, or remove the row if it is not data.")
    wrong = ids.missing
    for pattern, cause, mend in (
        (_NOT_A_SUBJECT, "this looks like a summary row", "Remove the row."),
        (
            _ROUNDED_BY_A_SPREADSHEET,
            "a spreadsheet has rounded this identifier",
            "Export the column as text.",
        ),
    ):
        found = np.array([bool(pattern.fullmatch(text)) for text in ids.values.raw.texts], bool)[ids.codes]
        ids.refuse(found, cause, mend)
        wrong = wrong | found
    return rows.take(~wrong)


def selected_rows(files: Files) -> Rows:
    """The rows of the subjects file that `subjects.where` keeps."""
    rows = files.open(files.intake.subjects)
    return rows.take(require_match(rows, files.intake.subjects.where, "subjects.where"))


def analysed(files: Files, subjects: pd.Index) -> Population:
    """The rows of `subjects` again. Their choice was reviewed with the subjects, and is not twice."""
    reviewed = len(files.log.reviews)
    population = Population.of(selected_rows(files), subjects)
    del files.log.reviews[reviewed:]
    return population


def subjects_table(files: Files) -> pd.DataFrame:
    """Problems go to the log, and leave gaps in the table."""
    intake, settings = files.intake, files.intake.subjects
    everyone = files.open(settings)
    with files.log.collecting():
        require_columns(everyone, settings.columns())
    population = Population.of(identified(selected_rows(files)))
    _review_selection(everyone, population)
    population, start = _started(population, intake)
    complete = _complete(population, intake.complete)
    population, start = population.keep(complete), start[complete]
    if not len(start):
        raise DataError(
            f"{everyone.file.name}: no subject is left to analyse. Check `subjects.id`, `subjects.where`, "
            "`cutoff`, and the covariates if `missing` is drop."
        )

    cutoff = from_days((day_number(intake.cutoff) if intake.cutoff else np.nan) - start, intake)
    arm, withdrew = pd.Categorical([ONLY_ARM] * len(start)), np.zeros(len(start), dtype=bool)
    end = terminal = from_days(np.full(len(start), np.nan), intake)
    with files.log.collecting():
        arm = _arms(population, settings.arm, settings.reference or "") if settings.arm else arm
    with files.log.collecting():
        end = _subject_times(population, settings.end, start, "the end") if settings.end else end
    with files.log.collecting():
        terminal = _terminal(population, settings, start, end) or terminal
    with files.log.collecting():
        if settings.withdrew:
            withdrew = _flag(population, settings.withdrew.where, "subjects.withdrew.where", "withdrawals")
    table = {
        "subject": population.subjects,
        "arm": arm,
        "start": start.astype("datetime64[D]"),
        "withdrew": withdrew,
        "file": settings.path,
        "row": population.first_rows().numbers,
    }
    for name, times in {"end": end, "terminal": terminal, "cutoff": cutoff}.items():
        table |= {f"{name}_day": times.day, f"{name}_time": times.time}
    return pd.DataFrame(table)[list(SUBJECTS)].astype(SUBJECTS)


def _review_selection(everyone: Rows, population: Population) -> None:
    for kind, message in everyone.file.table.notes.items():
        everyone.file.remark(kind, "note", message)
    listed = Population.of(everyone)
    message = "Subjects who do not match `subjects.where` were left out."
    listed.first_rows().review(~listed.subjects.isin(population.subjects), "not_selected", "note", message)
    population.rows.review_duplicates("describe one subject")


def _started(population: Population, intake: Intake) -> tuple[Population, Floats]:
    """Those who had started by the cut-off, and their start dates."""
    start, name = np.full(len(population.subjects), np.nan), intake.subjects.start
    if name is None or not population.rows.file.positions(name):
        return population, start
    dates = read_dates(population.rows[name])
    chosen = population.agreed(name, dates)
    cells, start = population.rows[name].take(chosen), dates[chosen]
    cells.refuse_missing("every subject needs a start date", _OR_LEAVE_OUT)
    later = start > (day_number(intake.cutoff) if intake.cutoff else np.inf)
    cells.review(
        later, "started_after_cutoff", "note", "Subjects who started after the cut-off were removed."
    )
    return population.keep(~later), start[~later]


def _complete(population: Population, names: Sequence[str]) -> Flags:
    complete = np.ones(len(population.subjects), dtype=bool)
    for name in names:
        with population.rows.file.log.collecting():
            lacking = ~population.has_value(name)
            message = "Subjects without a value were dropped (`missing: drop`)."
            population.first_rows()[name].review(lacking, "dropped_incomplete", "warning", message)
            complete &= ~lacking
    return complete


def _arms(population: Population, name: str, reference: str) -> "pd.Categorical[Any]":
    cells = population.labels(name, "a subject cannot be in two arms")
    cells.refuse_missing("every subject needs an arm", _OR_LEAVE_OUT)
    cells.refuse(
        cells.spelt_apart(), "another arm differs from it only in case or spelling", "Spell them alike."
    )
    cells.review_words_for_missing()
    found = cells.take(cells.is_one_of([reference])).levels()
    if not found:
        raise DataError(
            f"{cells.file.name}, column {name}: no analysed subject is in the reference arm "
            f"{quoted(reference)}. Set `subjects.reference` to one of {cells.describe_levels()}."
        )
    others = sorted_levels(set(cells.levels()) - {found[0]})
    return pd.Categorical(cells.labels(), categories=[found[0], *others])


def _subject_times(population: Population, name: str, start: Floats, what: str) -> Times:
    times = read_times(population.rows[name], start[population.owner])
    chosen = population.agreed(name, times.time)
    times = times.take(chosen)
    population.rows[name].take(chosen).refuse(
        times.time < 0, f"{what} cannot be before the start", "Correct this value or the start date."
    )
    return times


def _flag(population: Population, where: Mapping[str, Sequence[str]], setting: str, what: str) -> Flags:
    flagged = np.ones(len(population.subjects), dtype=bool)
    for name, codes in where.items():
        flagged &= population.labels(name).is_one_of(codes)
    expect_match(population.rows, where, setting, what)
    return flagged


def _terminal(population: Population, settings: Subjects, start: Floats, end: Times) -> Times | None:
    if settings.terminal is None:
        return None
    if settings.terminal.where and settings.end:
        died = _flag(population, settings.terminal.where, "subjects.terminal.where", "terminal events")
        population.first_rows()[settings.end].refuse(
            died & ~population.has_value(settings.end),
            "`subjects.terminal.where` marks this subject's end as a terminal event",
            "Fill in its time.",
        )
        return Times(*np.where(died, end, np.nan))
    columns = [_subject_times(population, name, start, "a terminal event") for name in settings.terminal.time]
    return Times(*np.fmin.reduce(np.array(columns), axis=0))
