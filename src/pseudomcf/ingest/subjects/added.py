"""The columns that `subjects.join` and `subjects.derived` add to the subjects file, as does a constant `end`.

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
from pseudomcf.ingest.subjects.constant_end import constant_end, is_constant
from pseudomcf.ingest.values.contradictions import review_mixed_rows, review_mixed_units, review_studies
from pseudomcf.ingest.values.identifiers import among, identified, places, review_others
from pseudomcf.ingest.values.selection import (
    matching,
    require_columns,
    require_match,
    uncontradicted,
)
from pseudomcf.ingest.values.subject_level import subject_rows
from pseudomcf.ingest.values.times import moments
from pseudomcf.ingest.values.transforms import any_dates, difference, transformed


def open_source(files: Files, source: Source, whole: bool = False) -> Rows:
    """All the rows of a source's file, with the added columns if it is the subjects file."""
    rows = files.open(source, whole)
    if rows.file.is_subjects_file:
        if files.added is None:
            files.added = _added(files)
        rows.file.added = files.added
    return rows


def check_added(files: Files, rows: Rows, where: Where, names: Iterable[str] = ()) -> None:
    """Check the columns of `where` in the rows whose choice rests on them, and `names` in those chosen."""
    name_in_where = {rows.file.added_name(name): name for name in where}
    # An added column matters in the rows that the file's own columns, and those added before it, leave in.
    settled = {name: condition for name, condition in where.items() if not rows.file.added_name(name)}
    for added in rows.file.added:
        if added in name_in_where:
            _check(files, rows, settled, [added])
            name = name_in_where[added]
            settled[name] = where[name]
    _check(files, rows, where, names)


def _check(files: Files, rows: Rows, where: Where, names: Iterable[str]) -> None:
    needed = _needed(rows.file, names)
    if not needed:
        return
    # The subjects' own options apply, whichever source asks.
    subjects_file = open_source(files, files.intake.subjects).file
    matched = matching(rows.quietly(), where, "where")
    chosen = Rows(subjects_file, rows.positions[matched]).quietly()
    for name in needed:
        _column(files, chosen, name)
    files.log.reviews += chosen.file.log.reviews
    chosen.file.log.raise_problems()  # now, as the empty cells would bring errors that mislead


def _needed(file: File, names: Iterable[str]) -> list[str]:
    """The added columns among `names`, and those that they are made from, in the order of making."""
    needed = set(map(file.added_name, names))
    for name, rule in reversed(file.intake.subjects.derived.items()):
        if name in needed:
            needed.update(map(file.added_name, rule.inputs()))
    return [name for name in file.added if name in needed]


def _added(files: Files) -> dict[str, File]:
    subjects = files.intake.subjects
    rows = files.open(subjects).quietly()
    taken = [name for join in subjects.join for name in join.taken]
    for name in [*taken, *subjects.derived]:
        if fold(name) in map(fold, rows.file.table.names):
            how = f"`subjects.join`, by `columns: {{NEW: {name}}}`" if name in taken else "`subjects.derived`"
            raise DataError(
                f"{rows.file.name}: there is a column {name} already. Choose another name in {how}."
            )
        rows.file.added[name] = _column(files, rows, name)
    if subjects.end and is_constant(subjects.end) and not rows.file.has(subjects.end):
        rows.file.added[subjects.end] = _column(files, rows, subjects.end)
    return rows.file.added


def _column(files: Files, rows: Rows, name: str) -> File:
    subjects = files.intake.subjects
    for join in subjects.join:
        if name in join.taken:
            return _joined(files, rows, join, join.taken[name])
    if name not in subjects.derived:
        raw, options = constant_end(rows, name)
        file = _beside(rows, rows.file, name, raw, rows.file.table.rows)
        return replace(file, options=options, is_constant=True)
    rule = subjects.derived[name]
    require_columns(rows, rule.inputs())
    if rule.first:
        return _first(rows, name, rule)
    if rule.difference:
        return _difference(rows, name, rule)
    cells = rows[rule.inputs()[0]]
    return _made_from(rows, cells, name, rule, transformed(cells, rule, f"subjects.derived.{name}"))


def _difference(rows: Rows, name: str, rule: Derivation) -> File:
    first, second = (rows[column] for column in rule.difference)
    file = _made_from(rows, first, name, rule, difference(first, second))
    if any_dates(first, second) or file.options.serial_dates or file.options.study_day:
        # As a time, it is a number of days whatever the file's other numbers are.
        in_days = {"input_time_unit": "days", "study_day": False, "serial_dates": None}
        return replace(file, options=file.options.model_copy(update=in_days))
    return file


def _made_from(rows: Rows, cells: Cells, name: str, rule: Derivation, raw: RawColumn) -> File:
    """`raw` has a value for each of `rows`. The file's other rows are left empty."""
    codes = np.full(len(rows.file.table.rows), raw.texts.index(""), dtype=np.int32)
    codes[rows.positions] = raw.codes
    file = _beside(rows, cells.file, name, replace(raw, codes=codes), cells.file.table.rows)
    # The input's codes for missing have been applied, and a level may be called NA.
    real = [*rule.ordered_levels(), *(file.options.not_missing or [])]
    options = file.options.model_copy(update={"missing_values": None, "not_missing": real})
    return replace(file, options=options)


def _joined(files: Files, rows: Rows, join: Join, name: str) -> File:
    everything = Rows.all_of(files.open(join).file.logging_to(rows.file.log))
    require_columns(everything, join.columns())
    everything.file.remark_on_format()
    matched = require_match(everything, join.where, "subjects.join.where")
    found = identified(everything.take(matched))
    subjects = pd.Index(rows.ids.levels(), dtype="str")
    owner = places(found.ids, subjects)
    review_others(files, everything, found.take(owner < 0))

    used = found.take(owner >= 0)
    cells = used[name]
    with_value = used.take(~cells.missing)
    review_studies(files, with_value)
    if cdisc.is_result(name):
        review_mixed_rows(with_value)
        review_mixed_units(cells)
    cause = "`subjects.join` takes one value a subject"
    chosen = subject_rows(cells, owner[owner >= 0], cells.labels(), len(subjects), cause)
    file = _spread(rows, cells, chosen, subjects)

    not_joined = file.table.rows[rows.positions] == NO_ROW
    first_of_subject = ~pd.Index(rows.ids.codes).duplicated()
    message = "Subjects without a row in the joined file have no value."
    file.review(rows.positions[not_joined & first_of_subject], "not_joined", "warning", message, column=name)
    return file


def _first(rows: Rows, name: str, rule: Derivation) -> File:
    """Each subject's value at their earliest time."""
    subjects = pd.Index(rows.ids.levels(), dtype="str")
    candidates = _allowed_rows(rows.file, name, subjects)
    value_column, time_column = rule.inputs()
    cells = candidates[value_column]
    times = candidates[time_column]
    fact = f"Values without a time were passed over in deriving {name}."
    times.review(times.missing & ~cells.missing, "no_time", "warning", fact)

    # A row may be the first if it can begin before any other of its subject's has surely ended.
    owner = places(candidates.ids, subjects)
    opens, closes = moments(times)
    soonest_close = np.full(len(subjects), np.nan)
    np.fmin.at(soonest_close, owner, closes)
    may_be_first = opens <= soonest_close[owner]

    cells = cells.take(may_be_first)
    cause = f"`subjects.derived.{name}` takes one value from the subject's earliest {rule.by}"
    chosen = subject_rows(cells, owner[may_be_first], cells.labels(), len(subjects), cause)
    return _spread(rows, cells, chosen, subjects)


def _allowed_rows(file: File, name: str, subjects: pd.Index) -> Rows:
    """The rows of `subjects` that `subjects.where` allows, as far as its columns are made before `name`."""
    derived = list(map(fold, file.intake.subjects.derived))
    not_yet_made = derived[derived.index(fold(name)) :]
    where = {key: own for key, own in file.intake.subjects.where.items() if fold(key) not in not_yet_made}
    rows = Rows.all_of(file)
    require_columns(rows, where)
    return rows.take(uncontradicted(rows, where) & among(rows.ids, subjects))


def _spread(rows: Rows, cells: Cells, chosen: Indices, subjects: pd.Index) -> File:
    """Give each row the cell that is `chosen` for its subject, or an empty one for -1."""
    owner = places(Rows.all_of(rows.file).ids, subjects)
    # Each array gets one more entry, for an empty cell, which is the one that an index of -1 finds.
    picked = np.append(chosen, -1)[owner]
    raw = cells.values.raw
    codes = np.append(cells.codes, np.int32(len(raw.texts)))[picked]
    numbers = np.append(cells.row_numbers, NO_ROW)[picked]
    seconds = None
    if raw.seconds is not None:
        seconds = np.append(raw.seconds[cells.positions], np.nan)[picked]
    raw = replace(raw, codes=codes, texts=[*raw.texts, ""], seconds=seconds)
    return _beside(rows, cells.file, cells.name, raw, numbers)


def _beside(rows: Rows, origin: File, name: str, raw: RawColumn, numbers: Indices) -> File:
    """The file of two columns, whose row `numbers` point into `origin`."""
    ids = rows.ids
    table = replace(origin.table, names=[ids.name, name], columns={0: ids.values.raw, 1: raw}, rows=numbers)
    return File(table, origin.options, origin.intake, rows.file.log, origin=origin.origin or origin)
