"""Warnings that a source's rows are not what the config takes them for, by CDISC's columns beside them."""

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags
from pseudomcf.config import cdisc
from pseudomcf.config.base import Comparison
from pseudomcf.config.text import fold
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.files.rows import Files, Rows
from pseudomcf.ingest.values.selection import uncontradicted


def _asked_for(cells: Cells) -> bool:
    """Whether the source's `where` chooses this column's values. A `not` alone lets the unforeseen in."""
    for name, condition in cells.file.options.where.items():
        if fold(name) == fold(cells.name):
            return not isinstance(condition, Comparison) or bool(condition.bounds)
    return False


def review_mixed_rows(rows: Rows) -> None:
    """Rows of several parameters, or rows that a programmer imputed, are seldom meant to be used."""
    for name in cdisc.PARAMETER_CODES:
        codes = rows.ids.beside(name)
        if codes and not _asked_for(codes) and len(codes.levels()) > 1:
            fact = "Rows of several parameters were used together."
            remedy = f"Name those meant: `where: {{{name}: ...}}`."
            codes.remark("several_parameters", "warning", fact, remedy=remedy)
    derivation = rows.ids.beside(cdisc.DERIVATION)
    if derivation and not _asked_for(derivation):
        fact = "Derived rows were used as if observed."
        remedy = f'`where: {{{derivation.name}: ""}}` leaves them out; list there any kinds that are meant.'
        derivation.review(~derivation.missing, "derived_rows", "warning", fact, remedy=remedy)


def review_mixed_units(values: Cells) -> None:
    """Measurements are compared as they stand, so they need one unit."""
    units = values.take(~values.missing).beside(*cdisc.unit_columns(values.name))
    if units and len(set(map(fold, units.levels()))) > 1:
        fact = (
            f"{units.name} gives the values of {values.name} several units, and they were used as they stand."
        )
        remedy = "Convert them to one unit, or choose one with `where`."
        units.remark("several_units", "warning", fact, remedy=remedy)


def review_censored_events(times: Cells, remedy: str) -> None:
    """`times` are those that were taken for events."""
    if not cdisc.is_analysis_time(times.name):
        return
    censor = times.take(~times.missing).beside(cdisc.CENSOR)
    if censor and not _asked_for(censor):
        fact = f"Rows that {censor.name} marks as censored were taken as events, though only its 0 is one."
        censor.review(censor.unchecked_numbers > 0, "censored_as_event", "warning", fact, remedy=remedy)


def review_studies(files: Files, rows: Rows) -> None:
    """In pooled files, a subject's number can be that of someone else in another study."""
    everyone = files.open(files.intake.subjects)
    listed = everyone.ids.beside(cdisc.STUDY)
    own = rows.ids.beside(cdisc.STUDY)
    if len(_study_names(listed) | _study_names(own)) < 2:
        return
    if own and _asked_for(own):
        return
    if own and listed:
        _review_foreign_rows(own, everyone, listed)
    elif own:
        review_recurring_subjects(rows)
    elif listed:
        recurring = set(everyone.ids.take(_in_several_studies(listed)).levels())
        fact = (
            f"These subjects' identifiers recur across {listed.name} in the subjects file, and this file has "
            "no such column. All their rows were used."
        )
        remedy = "Check that they are of the study analysed."
        rows.review(
            pd.Index(rows.ids.labels()).isin(recurring), "other_study", "warning", fact, remedy=remedy
        )


def _study_names(studies: Cells | None) -> set[str]:
    return set(map(fold, studies.levels())) if studies else set()


def _review_foreign_rows(own: Cells, everyone: Rows, listed: Cells) -> None:
    """`own` are the studies of a source's rows, and `listed` those of `everyone` in the subjects file."""
    # Joined and derived columns may not be made yet.
    where = everyone.file.intake.subjects.where
    where = {name: condition for name, condition in where.items() if everyone.file.has(name)}
    known = _pairs(listed.take(uncontradicted(everyone, where) & ~listed.missing))
    pairs = _pairs(own)
    subject_is_known = pairs.isin(known.levels[0], level=0)
    foreign = ~own.missing & subject_is_known & ~pairs.isin(known)
    fact = f"Rows whose {own.name} is not their subject's in the subjects file were used."
    remedy = f"Choose the study with `where: {{{cdisc.STUDY}: ...}}`, or use an `id` that does not recur."
    own.review(foreign, "other_study", "warning", fact, remedy=remedy)


def review_recurring_subjects(rows: Rows) -> None:
    studies = rows.ids.beside(cdisc.STUDY)
    if studies and len(studies.levels()) > 1:
        fact = f"Rows with one identifier and several values of {studies.name} were taken as one subject's."
        remedy = (
            f"Choose the study with `where: {{{studies.name}: ...}}`, or use an `id` that does not recur."
        )
        studies.review(_in_several_studies(studies), "other_study", "warning", fact, remedy=remedy)


def _pairs(studies: Cells) -> pd.MultiIndex:
    """Each row's subject and study."""
    folded = np.array([fold(label) for label in studies.values.labels], dtype=object)
    return pd.MultiIndex.from_arrays([studies.file.subjects(studies.positions), folded[studies.codes]])


def _in_several_studies(studies: Cells) -> Flags:
    """The rows of subjects who occur with more than one study."""
    distinct_pairs = _pairs(studies.take(~studies.missing)).unique()
    subjects = distinct_pairs.get_level_values(0)
    recurring = subjects[subjects.duplicated()]
    return pd.Index(studies.file.subjects(studies.positions)).isin(recurring)
