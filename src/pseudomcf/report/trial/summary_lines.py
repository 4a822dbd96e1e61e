"""The rows of the summary, each with its analysis, in the order shown."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from pseudomcf.report.trial.order import rank
from pseudomcf.report.trial.results import Record, Results

_ROLES = ("primary", "sensitivity", "supplementary", "secondary")


class Line(NamedTuple):
    """A row of the summary table, with the analysis that it is of."""

    results: Results
    row: Record
    decimals: int

    @property
    def is_primary(self) -> bool:
        return bool(self.row["role"] == "primary")

    @property
    def estimated(self) -> bool:
        """One arm may lack its estimate while the analysis has the others'."""
        return bool(pd.isna(self.row["problem"]))

    @property
    def compared(self) -> str:
        if self.results.compared:
            return self.results.contrast(self.row["arm"])
        return self.results.arm_label(self.row["arm"])

    @property
    def is_in_hierarchy(self) -> bool:
        return self.results.name in _hierarchy(self.results)

    @property
    def title(self) -> str:
        """In a hierarchy, no heading gives the role."""
        title = self.results.short_title
        return f"{title} ({self.row['role']})" if self.is_in_hierarchy else title


def _hierarchy(results: Results) -> list[str]:
    testing = results.study.testing
    return testing.analyses if testing and testing.method == "fixed_sequence" else []


def lines_of(analyses: Mapping[str, Results], summary: pd.DataFrame) -> list[Line]:
    """Rows that give one quantity of one endpoint are rounded alike, as the first of them is."""
    rounding: dict[tuple[str, str, str], int] = {}
    lines = []
    for row in summary.to_dict("records"):
        results = analyses[row["analysis"]]
        decimals = 0
        if pd.isna(row["problem"]):
            own = results.effect_decimals if results.effects else results.decimals
            decimals = rounding.setdefault((row["endpoint"], results.measure_name, row["scale"]), own)
        lines.append(Line(results, row, decimals))
    return _in_order(lines)


def _in_order(lines: list[Line]) -> list[Line]:
    """A hierarchy in its order, after a primary analysis that is not in it; then the others by role."""
    names = [line.results.name for line in lines]

    def place(line: Line) -> tuple[int, ...]:
        results, row, _ = line
        leads = line.is_primary and not line.is_in_hierarchy
        step = -1 if leads else rank(results.name, _hierarchy(results))
        return step, _ROLES.index(row["role"]), names.index(results.name), rank(row["arm"], results.arms)

    return sorted(lines, key=place)


def primary_line(lines: list[Line]) -> Line:
    return next(line for line in lines if line.is_primary)


def definitions_of(lines: list[Line]) -> list[str]:
    """Each abbreviation once, with the unit that it first has."""
    definitions: dict[str, str] = {}
    for results, *_ in lines:
        definitions.setdefault(results.rate_model or results.abbreviation, results.definition)
    return list(definitions.values())
