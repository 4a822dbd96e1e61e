"""What the report calls a trial's terminal event, which need not be death."""

import re

from pseudomcf.config.base import Where
from pseudomcf.config.sources import Flag
from pseudomcf.config.study import Scope

DEATH = "death"
UNNAMED = "terminal event"

_LIKE_DEATH = re.compile(r"(?<![a-z])(death|dead|died|dth)", re.IGNORECASE)


def own_terminal(scope: Scope) -> str | None:
    """None if the endpoint has none. Without a `label`, the names of its columns and codes decide."""
    terminal = scope.subjects.terminal
    records = scope.endpoint.records
    if records and not records.terminal:
        return None
    if terminal and terminal.label:
        return terminal.label
    if records and isinstance(records.terminal, Flag):
        is_death = _marks_death(records.terminal.where)
    elif records:
        # A code without letters, such as 2, says nothing against death.
        words = [code for code in records.codes()["terminal"] if any(map(str.isalpha, code))]
        is_death = _all_death(words)
    elif terminal and terminal.where:
        is_death = _marks_death(terminal.where)
    elif terminal:
        is_death = _all_death(terminal.time)
    else:
        return None
    return DEATH if is_death else UNNAMED


def _all_death(names: list[str]) -> bool:
    return all(map(_LIKE_DEATH.search, names))


def _marks_death(where: Where) -> bool:
    return any(
        _all_death([column]) or (isinstance(values, list) and _all_death(values))
        for column, values in where.items()
    )
