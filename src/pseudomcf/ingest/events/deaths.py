"""Deaths that the subjects file shows and the config does not take as such."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Indices
from pseudomcf.config import cdisc
from pseudomcf.config.strategies import Intercurrent
from pseudomcf.config.text import fold
from pseudomcf.ingest.events.listing import Roster
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.files.rows import Files, Rows
from pseudomcf.ingest.subjects.added import open_source
from pseudomcf.ingest.values.dates import possible_days
from pseudomcf.ingest.values.identifiers import among, places
from pseudomcf.ingest.values.subject_level import once_a_subject

_SIGNS = (*cdisc.DEATH_MARKS, *cdisc.DEATH_DATES)


def review_deaths(
    files: Files,
    roster: Roster,
    records: pd.DataFrame,
    sources: Mapping[str, Intercurrent],
    intercurrent: pd.DataFrame,
) -> None:
    """A death is allowed for by `subjects.terminal`, a terminal record or an intercurrent event."""
    rows = open_source(files, files.intake.subjects)
    rows = rows.take(among(rows.ids, roster.subjects))
    owner = places(rows.ids, roster.subjects)

    after_end = np.zeros(len(rows), dtype=bool)
    if dates := rows.ids.beside(*cdisc.DEATH_DATES):
        death = possible_days(dates).since(roster.start[owner])
        after_end = death.first > roster.end.day[owner]
        terminal = files.intake.subjects.terminal
        if terminal and terminal.where:
            first_of_subject = ~pd.Index(owner).duplicated()
            _review_misdated(dates, first_of_subject & death.exclude(roster.terminal.day[owner]))

    of_death = [name for name, source in sources.items() if _reads_deaths(source)]
    has_strategy = roster.subjects.isin(intercurrent["subject"][intercurrent["component"].isin(of_death)])
    has_record = roster.subjects.isin(records["subject"][records["terminal"]])
    has_terminal = ~np.isnan(roster.terminal.day)
    allowed_for = has_terminal | has_record | has_strategy
    _review_censored_deaths(rows, owner, suspect=~allowed_for[owner] & ~after_end)


def _review_censored_deaths(rows: Rows, owner: Indices, suspect: Flags) -> None:
    """A subject is listed once, under the first column that shows their death."""
    for name in _SIGNS:
        if cells := rows.ids.beside(name):
            dead = suspect & _says_dead(cells)
            fact = (
                f"Subjects who died, by {name}, have no terminal event and were censored, as if they could "
                "still have events. That raises the estimates, unless they died after follow-up."
            )
            cells.review(
                once_a_subject(dead, owner), "death_not_terminal", "warning", fact, remedy=_remedy(rows)
            )
            suspect = suspect & ~np.isin(owner, owner[dead])


def _reads_deaths(source: Intercurrent) -> bool:
    return any(cdisc.is_named(name, *_SIGNS) for name in source.columns())


def _says_dead(cells: Cells) -> Flags:
    if cells.name not in cdisc.DEATH_MARKS:
        return ~cells.missing
    mark = fold(cdisc.DEATH_MARKS[cells.name])
    return np.array([fold(label) == mark for label in cells.values.labels], dtype=bool)[cells.codes]


def _remedy(rows: Rows) -> str:
    terminal = rows.file.intake.subjects.terminal
    if terminal is None:
        return "Set `subjects.terminal`."
    if terminal.where:
        return "Check `subjects.terminal.where`."
    return f"Fill in {' or '.join(terminal.time)}, or mark their end as a death with `terminal.where`."


def _review_misdated(dates: Cells, misdated: Flags) -> None:
    fact = f"These deaths were put at the subject's end, but {dates.name} gives another day."
    remedy = f"`subjects.terminal.where` did that; `terminal: {dates.name}` uses the other."
    dates.review(misdated, "death_misdated", "warning", fact, remedy=remedy)
