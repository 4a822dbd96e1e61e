"""Deaths that the subjects file shows and the config does not take as such."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config import cdisc
from pseudomcf.config.strategies import Intercurrent
from pseudomcf.config.text import fold
from pseudomcf.ingest.events.listing import Roster
from pseudomcf.ingest.files.cells import Cells
from pseudomcf.ingest.files.rows import Files, Rows
from pseudomcf.ingest.subjects.added import open_source
from pseudomcf.ingest.values.identifiers import places
from pseudomcf.ingest.values.times import possible_days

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
    owner = places(rows.ids, roster.subjects)
    rows, owner = rows.take(owner >= 0), owner[owner >= 0]
    one_each = ~pd.Index(owner).duplicated()
    terminal, end = roster.terminal.day[owner], roster.end.day[owner]

    after_end = np.zeros(len(rows), dtype=bool)
    if dates := rows.ids.beside(*cdisc.DEATH_DATES):
        earliest, latest = (day - roster.start[owner] for day in possible_days(dates))
        after_end = earliest > end
        if files.intake.subjects.terminal and files.intake.subjects.terminal.where:
            _review_misdated(dates.take(one_each), terminal[one_each], earliest[one_each], latest[one_each])

    of_death = [name for name, source in sources.items() if _reads_deaths(source)]
    has_strategy = roster.subjects.isin(intercurrent["subject"][intercurrent["component"].isin(of_death)])
    has_record = roster.subjects.isin(records["subject"][records["terminal"]])
    untold = np.isnan(terminal) & ~after_end & ~(has_strategy | has_record)[owner]
    for name in _SIGNS:
        if cells := rows.ids.beside(name):
            dead = untold & _says_dead(cells)
            untold &= ~np.isin(owner, owner[dead])
            dead[dead] = ~pd.Index(owner[dead]).duplicated()
            cells.review(dead, "death_not_terminal", "warning", _message(rows, name))


def _reads_deaths(source: Intercurrent) -> bool:
    return any(cdisc.is_named(name, *_SIGNS) for name in source.columns())


def _says_dead(cells: Cells) -> Flags:
    if cells.name not in cdisc.DEATH_MARKS:
        return ~cells.missing
    mark = fold(cdisc.DEATH_MARKS[cells.name])
    return np.array([fold(label) == mark for label in cells.values.labels], dtype=bool)[cells.codes]


def _message(rows: Rows, name: str) -> str:
    terminal = rows.file.intake.subjects.terminal
    if terminal is None:
        remedy = "Set `subjects.terminal`."
    elif terminal.where:
        remedy = "Check `subjects.terminal.where`."
    else:
        remedy = f"Fill in {' or '.join(terminal.time)}, or mark their end as a death with `terminal.where`."
    return (
        f"Subjects who died, by {name}, have no terminal event and were censored, as if they could still "
        f"have events. That raises the estimates, unless they died after follow-up. {remedy}"
    )


def _review_misdated(dates: Cells, terminal: Floats, earliest: Floats, latest: Floats) -> None:
    message = (
        f"`subjects.terminal.where` put these deaths at the subject's end, but {dates.name} gives another "
        f"day. `terminal: {dates.name}` uses that."
    )
    dates.review((terminal < earliest) | (terminal > latest), "death_misdated", "warning", message)
