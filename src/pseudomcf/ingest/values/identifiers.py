"""Whose rows a file holds: those of nobody, of subjects who are not analysed, and of unknown ones."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Indices
from pseudomcf.config.text import fold
from pseudomcf.errors import DataError
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.files.log import listing, quoted
from pseudomcf.ingest.files.rows import Files, Rows

_NOT_A_SUBJECT = re.compile(r"(grand )?totals?:?|sum|mean|average", re.IGNORECASE)
_ROUNDED_BY_A_SPREADSHEET = re.compile(r"\d([.,]\d+)?E\+\d\d")


def places(ids: Cells, subjects: pd.Index) -> Indices:
    """Each row's place in `subjects`, or -1."""
    return subjects.get_indexer(pd.Index(ids.values.labels, dtype="str"))[ids.codes]


def identified(rows: Rows) -> Rows:
    """Refuse rows that belong to no subject, and return the others."""
    ids = rows.ids
    ids.refuse_missing("every row needs a subject", "Fill it in, or remove the row if it is not data.")
    summary = _spelt_like(ids, _NOT_A_SUBJECT)
    ids.refuse(summary, "this looks like a summary row", "Remove the row.")
    rounded = _spelt_like(ids, _ROUNDED_BY_A_SPREADSHEET)
    ids.refuse(rounded, "a spreadsheet has rounded this identifier", "Export the column as text.")
    return rows.take(~(ids.missing | summary | rounded))


def _spelt_like(ids: Cells, pattern: re.Pattern[str]) -> Flags:
    return np.array([bool(pattern.fullmatch(text)) for text in ids.values.raw.texts], bool)[ids.codes]


def among(ids: Cells, subjects: pd.Index) -> Flags:
    return places(ids, subjects) >= 0


def review_others(files: Files, everything: Rows, others: Rows) -> None:
    """`others` are the rows in use whose subjects are not analysed; `everything` is their whole file."""
    known = pd.Index(files.open(files.intake.subjects).ids.levels(), dtype="str")
    ids = others.ids
    if not among(everything.ids, known).any():
        raise DataError(
            f"{others.file.name}, column {ids.name}: no subject is in {files.intake.subjects.path}. "
            f"It has {_examples(ids.levels())}, not {_examples(known)}. "
            "Write identifiers alike in both files: leading zeros and case count."
        )
    unknown = ~among(ids, known)
    others.review(~unknown, "not_analysed", "note", "Rows of subjects who are not analysed were left out.")
    if unknown.any():
        bare_known = set(map(_bare, known))
        alike = np.array([_bare(label) in bare_known for label in ids.values.labels])[ids.codes]
        message = "Rows of subjects who are not in the subjects file were left out"
        ids.review(unknown & ~alike, "unknown_subject", "warning", f"{message}.")
        hint = "their identifiers differ from known ones only in leading zeros or case"
        ids.review(unknown & alike, "unknown_subject", "warning", f"{message}; {hint}.")


def _examples(subjects: Iterable[str]) -> str:
    return listing(list(map(quoted, subjects)), most=3)


def _bare(subject: str) -> str:
    return fold(subject).lstrip("0")
