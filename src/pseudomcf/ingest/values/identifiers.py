"""Whose rows a file holds: those of nobody, of subjects who are not analysed, and of unknown ones."""

import re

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


def _among(ids: Cells, subjects: pd.Index) -> Flags:
    return places(ids, subjects) >= 0


def review_others(files: Files, everything: Rows, others: Rows) -> None:
    known = pd.Index(files.open(files.intake.subjects).ids.levels(), dtype="str")
    ids = others.ids
    if not _among(everything.ids, known).any():
        raise DataError(
            f"{others.file.name}, column {ids.name}: no subject is in {files.intake.subjects.path}. "
            f"It has {listing([*map(quoted, ids.levels())], 3)}, not {listing([*map(quoted, known)], 3)}. "
            "Write identifiers alike in both files: leading zeros and case count."
        )
    unknown = ~_among(ids, known)
    others.review(~unknown, "not_analysed", "note", "Rows of subjects who are not analysed were left out.")
    if unknown.any():
        bare = {fold(subject).lstrip("0") for subject in known}
        alike = np.array([fold(label).lstrip("0") in bare for label in ids.values.labels])[ids.codes]
        message = "Rows of subjects who are not in the subjects file were left out"
        ids.review(unknown & ~alike, "unknown_subject", "warning", f"{message}.")
        hint = "their identifiers differ from known ones only in leading zeros or case"
        ids.review(unknown & alike, "unknown_subject", "warning", f"{message}; {hint}.")
