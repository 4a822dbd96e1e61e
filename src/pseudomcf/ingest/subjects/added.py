"""The columns that `subjects.join` and `subjects.derived` add to the subjects file.

Each is a `File` of two columns, the subject and the value, with a row for each row of the subjects file. It
has the name, options and row numbers of the file that the values came from, so messages point there.

The columns are made for all rows in silence, since `subjects.where` may need them, and a row that cannot have
a value is left empty. `check_added` makes them again for the rows in use, and refuses those.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from pseudomcf.arrays import Indices
from pseudomcf.config import cdisc
from pseudomcf.config.base import Where
from pseudomcf.config.derived import Derivation
from pseudomcf.config.sources import Join, Source
from pseudomcf.config.text import fold
from pseudomcf.errors import DataError
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.files.file import NO_ROW, File
from pseudomcf.ingest.files.formats.raw import RawColumn
from pseudomcf.ingest.files.rows import Files, Rows
from pseudomcf.ingest.values.contradictions import review_mixed_rows, review_mixed_units, review_studies
from pseudomcf.ingest.values.identifiers import identified, places, review_others
from pseudomcf.ingest.values.selection import (
    matching,
    require_columns,
    require_match,
    subject_rows,
    uncontradicted,
)
from pseudomcf.ingest.values.times import moments
from pseudomcf.ingest.values.transforms import transformed


def open_source(files: Files, source: Source, whole: bool = False) -> Rows:
    """All the rows of a source's file, with the added columns if it is the subjects file."""
    rows, subjects = files.open(source, whole), files.intake.subjects
    if (rows.file.options.path, rows.file.options.sheet) == (subjects.path, subjects.sheet):
        if files.added is None:
            files.added = _added(files)
        rows.file.added = files.added
    return rows


def check_added(files: Files, rows: Rows, where: Where, names: Iterable[str] = ()) -> None:
    """Check the columns of `where` in the rows whose choice rests on them, and `names` in those chosen."""
    tested = {rows.file.added_name(name): name for name in where}
    settled = {name: condition for name, condition in where.items() if not rows.file.added_name(name)}
    for added in filter(tested.__contains__, rows.file.added):
        _check(files, rows, settled, [added])
        settled[tested[added]] = where[tested[added]]
    _check(files, rows, where, names)


def _check(files: Files, rows: Rows, where: Where, names: Iterable[str]) -> None:
    needed = set(map(rows.file.added_name, names)) - {None}
    if not needed:
        return
    for name, rule in reversed(files.intake.subjects.derived.items()):
        needed.update(map(rows.file.added_name, rule.inputs() if name in needed else []))
    # The subjects' own options apply, whichever source asks.
    chosen = Rows(open_source(files, files.intake.subjects).file, rows.positions).quietly()
    chosen = chosen.take(matching(rows.quietly(), where, "where"))
    for name in filter(needed.__contains__, rows.file.added):
        _column(files, chosen, name)
    files.log.reviews += chosen.file.log.reviews
    chosen.file.log.raise_problems()  # now, as the empty cells would bring errors that mislead


def _added(files: Files) -> dict[str, File]:
    subjects = files.intake.subjects
    rows, taken = files.open(subjects).quietly(), [name for join in subjects.join for name in join.taken]
    for name in [*taken, *subjects.derived]:
        if fold(name) in map(fold, rows.file.table.names):
            how = f"`subjects.join`, by `columns: {{NEW: {name}}}`" if name in taken else "`subjects.derived`"
            raise DataError(
                f"{rows.file.name}: there is a column {name} already. Choose another name in {how}."
            )
        rows.file.added[name] = _column(files, rows, name)
    return rows.file.added


def _column(files: Files, rows: Rows, name: str) -> File:
    subjects = files.intake.subjects
    if name not in subjects.derived:
        join = next(join for join in subjects.join if name in join.taken)
        return _joined(files, rows, join, join.taken[name])
    rule = subjects.derived[name]
    require_columns(rows, rule.inputs())
    if rule.first:
        return _first(rows, name, rule)
    cells = rows[rule.inputs()[0]]
    raw = transformed(cells, rule, f"subjects.derived.{name}")
    codes = np.full(len(rows.file.table.rows), raw.texts.index(""), dtype=np.int32)
    codes[rows.positions] = raw.codes
    file = _beside(rows, cells.file, name, replace(raw, codes=codes), cells.file.table.rows)
    real = [*rule.ordered_levels(), *(file.options.not_missing or [])]
    return replace(
        file, options=file.options.model_copy(update={"missing_values": None, "not_missing": real})
    )


def _joined(files: Files, rows: Rows, join: Join, name: str) -> File:
    everything = files.open(join)
    everything = replace(everything, file=everything.file.logging_to(rows.file.log))
    require_columns(everything, join.columns())
    for kind, message in everything.file.table.notes.items():
        everything.file.remark(kind, "note", message)
    found = identified(everything.take(require_match(everything, join.where, "subjects.join.where")))
    subjects = pd.Index(rows.ids.levels(), dtype="str")
    owner = places(found.ids, subjects)
    review_others(files, everything, found.take(owner < 0))
    used = found.take(owner >= 0)
    cells, cause = used[name], "`subjects.join` takes one value a subject"
    review_studies(files, used.take(~cells.missing))
    if cdisc.is_result(name):
        review_mixed_rows(used.take(~cells.missing))
        review_mixed_units(cells)
    chosen = subject_rows(cells, owner[owner >= 0], cells.labels(), len(subjects), cause)
    file = _spread(rows, cells, chosen, subjects)
    lacking = rows.positions[
        (file.table.rows[rows.positions] == NO_ROW) & ~pd.Index(rows.ids.codes).duplicated()
    ]
    file.review(
        lacking,
        "not_joined",
        "warning",
        "Subjects without a row in the joined file have no value.",
        column=name,
    )
    return file


def _first(rows: Rows, name: str, rule: Derivation) -> File:
    """Among the rows that `subjects.where` allows, as far as its columns are made before this one."""
    file, subjects = rows.file, pd.Index(rows.ids.levels(), dtype="str")
    derived = list(map(fold, file.intake.subjects.derived))
    later = derived[derived.index(fold(name)) :]
    where = {key: own for key, own in file.intake.subjects.where.items() if fold(key) not in later}
    own = Rows(file, np.arange(len(file.table.rows)))
    require_columns(own, where)
    own = own.take(uncontradicted(own, where) & (places(own.ids, subjects) >= 0))
    (cells, by), owner = (own[column] for column in rule.inputs()), places(own.ids, subjects)
    message = f"Values without a time were passed over for `subjects.derived.{name}`."
    by.review(by.missing & ~cells.missing, "no_time", "warning", message)
    opens, closes = moments(by)
    soonest = np.full(len(subjects), np.nan)
    np.fmin.at(soonest, owner, closes)
    may_be_first = opens <= soonest[owner]
    cells, owner = cells.take(may_be_first), owner[may_be_first]
    cause = f"`subjects.derived.{name}` takes one value from the subject's earliest {rule.by}"
    return _spread(rows, cells, subject_rows(cells, owner, cells.labels(), len(subjects), cause), subjects)


def _spread(rows: Rows, cells: Cells, chosen: Indices, subjects: pd.Index) -> File:
    """Give each row the cell that is `chosen` for its subject, or an empty one for -1."""
    ids = Rows(rows.file, np.arange(len(rows.file.table.rows))).ids
    picked, raw = np.append(chosen, -1)[places(ids, subjects)], cells.values.raw
    codes = np.append(cells.codes, np.int32(len(raw.texts)))[picked]
    seconds = None if raw.seconds is None else np.append(raw.seconds[cells.positions], np.nan)[picked]
    raw = replace(raw, codes=codes, texts=[*raw.texts, ""], seconds=seconds)
    return _beside(rows, cells.file, cells.name, raw, np.append(cells.row_numbers, NO_ROW)[picked])


def _beside(rows: Rows, origin: File, name: str, raw: RawColumn, numbers: Indices) -> File:
    ids = rows.ids
    table = replace(origin.table, names=[ids.name, name], columns={0: ids.values.raw, 1: raw}, rows=numbers)
    return File(table, origin.options, origin.intake, rows.file.log, origin=origin.origin or origin)
