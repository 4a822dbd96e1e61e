"""Choosing rows by `where`, and what to say when a code is misspelt or matches nothing."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from pseudomcf.arrays import Flags
from pseudomcf.config.base import Comparison, Condition, Where, listed_codes
from pseudomcf.errors import DataError
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.files.distinct import loosely
from pseudomcf.ingest.files.log import Log, quoted
from pseudomcf.ingest.files.rows import Rows
from pseudomcf.ingest.values.conditions import meets, meets_bounds, meets_codes
from pseudomcf.wording import listed


def require_columns(rows: Rows, names: Iterable[str]) -> None:
    """Name every absent column at once."""
    log = Log()
    for name in names:
        with log.collecting():
            rows[name]
    log.raise_problems()


def matching(rows: Rows, where: Where, setting: str) -> Flags:
    """The rows that meet every condition. Rows that a typing slip alone decides are refused."""
    require_columns(rows, where)
    exact = np.ones(len(rows), dtype=bool)
    but_for_slips = np.ones(len(rows), dtype=bool)
    slips = {}
    for name, condition in where.items():
        met = meets_codes(rows[name], condition)
        slips[name] = misspelt(rows[name], listed_codes(condition))
        exact &= met
        but_for_slips &= met | slips[name]

    # Bounds come second, so that they read only the rows that the codes have chosen.
    for name, condition in where.items():
        if isinstance(condition, Comparison) and condition.bounds:
            fact = "Rows without a value meet no comparison, and were not chosen."
            remedy = f"See `{setting}`."
            rows[name].review(but_for_slips & rows[name].missing, "not_compared", "note", fact, remedy=remedy)
            but_for_slips = meets_bounds(rows[name], condition, but_for_slips)
    exact &= but_for_slips

    for name, condition in where.items():
        deciding_slips = slips[name] & but_for_slips
        review_codes(rows[name], listed_codes(condition), deciding_slips, setting, expected=bool(exact.any()))
    return exact


def uncontradicted(rows: Rows, where: Where) -> Flags:
    """The rows that meet each condition or are empty in its column. `matching` tells of their problems."""
    rows = rows.quietly()
    heard = np.ones(len(rows), dtype=bool)
    for name, condition in where.items():
        heard &= rows[name].missing | meets(rows[name], condition)
    return heard


def misspelt(cells: Cells, codes: Sequence[str]) -> Flags:
    """The cells that miss being one of `codes` by a typing slip."""
    wanted = set(map(loosely, codes)) - {""}
    alike = np.array([loosely(label) in wanted for label in cells.values.labels], dtype=bool)
    return alike[cells.codes] & ~cells.is_one_of(codes)


def review_codes(cells: Cells, codes: Sequence[str], slips: Flags, setting: str, expected: bool) -> None:
    """Refuse the `slips`, and warn of other spellings of numbers and of `expected` codes that never occur."""
    cells.refuse(
        slips,
        f"`{setting}` asks for {' or '.join(map(quoted, codes))}, which differs only in case or spelling",
        f"Correct the file or the setting, or list both spellings in `{setting}`.",
    )
    respelt = cells.values.equal_to(codes)[cells.codes] & ~cells.is_one_of(codes)
    fact = "Rows that have the number asked for in another spelling did not match."
    remedy = f"List that spelling too in `{setting}`, if it is meant."
    cells.review(respelt, "other_spelling", "warning", fact, remedy=remedy)
    if expected:
        _review_unused(cells, [code for code in codes if code and not cells.is_one_of([code]).any()], setting)


def _review_unused(cells: Cells, unused: Sequence[str], setting: str) -> None:
    """A code that only a `where` removed is no slip."""
    if not unused:
        return
    whole_column = replace(cells, positions=np.arange(len(cells.file.table.rows)))
    left_out = [code for code in unused if whole_column.is_one_of([code]).any()]
    absent = [code for code in unused if code not in left_out]
    remedy = f"See `{setting}`."
    if left_out:
        fact = f"The plan lists {_which_occur(left_out, 'only in rows that are left out')}."
        cells.remark("code_left_out", "note", fact, remedy=remedy)
    if absent:
        fact = f"The plan lists {_which_occur(absent, 'in no row')}."
        cells.remark("unused_code", "warning", fact, remedy=remedy)


def _which_occur(codes: Sequence[str], where: str) -> str:
    verb = "occurs" if len(codes) == 1 else "occur"
    return f"{listed(map(repr, codes))}, which {verb} {where}"


def _occurring(rows: Rows, where: Where) -> str:
    def asked(condition: Condition) -> str:
        if isinstance(condition, Comparison):
            return f"a value that is {condition.worded(quoted)}"
        return " or ".join(map(quoted, condition))

    there = "" if rows.is_whole_file else "in the rows in use "
    return " ".join(
        f"It asks {name} for {asked(condition)}; {there}{name} holds {rows[name].describe_levels()}."
        for name, condition in where.items()
    )


def require_match(rows: Rows, where: Where, setting: str, among: str = "") -> Flags:
    if not len(rows):
        raise DataError(f"{rows.file.name}: there are no rows below the header. Export the file again.")
    found = matching(rows, where, setting)
    if not found.any():
        raise DataError(f"{rows.file.name}: `{setting}` matches no row{among}. {_occurring(rows, where)}")
    return found


def expect_match(rows: Rows, where: Where, setting: str, what: str) -> Flags:
    """For rows that a trial may well not have, such as deaths."""
    found = matching(rows, where, setting)
    if not found.any():
        # The values go in a column of their own, because the report prints the message and holds no data.
        cause = "The conditions match no row" if where else "The file has no rows"
        if not rows.is_whole_file:
            cause += " of those in use"
        fact = f"{cause}, so there are no {what}."
        remedy = f"Check `{setting}`." if where else ""
        rows.file.remark("nothing_matched", "warning", fact, remedy=remedy, value=_occurring(rows, where))
    return found
