"""Every analysis of the plan in one table and one forest plot."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

import pandas as pd

from pseudomcf.report.model import Block, Column, Figure, Row, Table
from pseudomcf.report.numbers import ABSENT, p_phrase, p_value, plain
from pseudomcf.report.plots.forest import Estimate, Forest
from pseudomcf.report.trial.primary import estimate_cell
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.report.trial.testing import testing_section

if TYPE_CHECKING:
    from pseudomcf.report.canvas import Canvas

_ROLES = ("primary", "sensitivity", "supplementary", "secondary")


def blocks(summary: pd.DataFrame, analyses: Mapping[str, Results]) -> list[Block]:
    testing = next(iter(analyses.values())).study.testing
    if len(analyses) < 2 and not testing:
        return []
    rows = [(analyses[row["analysis"]], row) for row in summary.to_dict("records")]
    rows.sort(key=lambda pair: _ROLES.index(pair[1]["role"]))
    shown: list[Block] = [_table(summary, rows), _figure([pair for pair in rows if pair[0].estimated])]
    return [*shown, testing_section(testing, rows)] if testing else shown


def _decimals(results: Results) -> int:
    return results.effect_decimals if results.effects else results.decimals


def _group(row: Record) -> str:
    return "Primary analysis" if row["role"] == "primary" else f"{row['role'].capitalize()} analyses"


def _compared(results: Results, row: Record) -> str:
    return (
        results.contrast(row["arm"])
        if results.estimated and results.effects
        else results.arm_label(row["arm"])
    )


def _measure(results: Results, row: Record) -> str:
    return {"difference": "Difference in the ", "ratio": "Ratio of the "}.get(
        row["scale"], ""
    ) + results.quantity


def _decision(row: Record, numbered: bool) -> list[str]:
    if pd.isna(row["decision"]):
        return ["", ""]
    number = f"{row['test_order']}. " if numbered else ""
    return [p_value(row["adjusted_p_value"]), number + row["decision"].capitalize()]


def _table(summary: pd.DataFrame, rows: list[tuple[Results, Record]]) -> Table:
    primary, notes = rows[0][0], []
    printed: list[Row] = []
    testing = primary.study.testing
    for results, row in rows:
        measure = _measure(results, row) + (f" ({results.ci})" if results.ci != primary.ci else "")
        cells = [results.title, f"{row['population']} ({row['subjects']})", _compared(results, row), measure]
        if results.estimated:
            cells += [estimate_cell(row, _decimals(results)), p_value(row["p_value"])]
            notes.append(results.definition)
        else:
            cells += ["Not estimated", ABSENT]
            notes.append(f"{results.title} was not estimated. {row['problem']}")
        if pd.notna(row["margin_p_value"]):
            notes.append(
                f"{results.title}, {_compared(results, row)}: against the non-inferiority margin of "
                f"{plain(row['margin'])}, one-sided {p_phrase(row['margin_p_value'])}."
            )
        if testing:
            cells += _decision(row, numbered=testing.method == "fixed_sequence")
        printed.append(Row(cells, _group(row), strong=row["role"] == "primary"))
    columns = [Column(title, numeric=False) for title in ("Analysis", "Population (N)", "Arms", "Measure")]
    columns += [Column(f"Estimate ({primary.ci})"), Column("p-value")]
    multiplicity = "P-values are two-sided, and none is adjusted for multiplicity."
    if testing:
        columns += [Column("Adjusted p-value"), Column("Decision", numeric=False)]
        method = "Holm's method" if testing.method == "holm" else "a fixed sequence, in the order numbered"
        multiplicity = (
            f"P-values are two-sided. Only the adjusted ones, and the decisions, allow for multiplicity, by "
            f"{method}. With a margin they are of non-inferiority; otherwise of no effect."
        )
    notes.append(
        f"Each estimate is that of the analysis's own section, which names its covariates. {multiplicity}"
    )
    facts = [("Population", "as listed")]
    return Table(
        "summary", "All analyses", columns, printed, list(dict.fromkeys(notes)), summary, facts=facts
    )


@dataclass(frozen=True)
class _Stacked:
    plots: list[Forest]

    def __call__(self, canvas: "Canvas") -> None:
        for plot in self.plots:
            plot(canvas)
            canvas.top += 0.15


def _figure(rows: list[tuple[Results, Record]]) -> Figure:
    """Estimates share an axis only if they have the same unit."""

    def axis(pair: tuple[Results, Record]) -> str:
        results, name = pair[0], pair[0].estimand.upper()
        scales = {"ratio": "Ratio (log scale)", "difference": f"Difference in the {name} ({results.unit})"}
        return scales.get(pair[1]["scale"], f"{name} ({results.unit})")

    primary, order, plots = rows[0][0], list(map(axis, rows)), []
    several = len({_compared(*pair) for pair in rows}) > 1
    for scale, panel in groupby(sorted(rows, key=lambda pair: order.index(axis(pair))), axis):
        estimates = []
        for results, row in panel:
            details = [
                own
                for own, usual in ((results.quantity, primary.quantity), (results.ci, primary.ci))
                if own != usual
            ]
            label = ", ".join([results.title, *details])
            values = (row["estimate"], row["lower"], row["upper"], _decimals(results))
            group = _compared(results, row) if several else ""
            estimates.append(Estimate(label, *values, group=group, strong=row["role"] == "primary"))
        groups = [one.group for one in estimates]
        estimates.sort(key=lambda one: groups.index(one.group))
        title = f"Estimate ({primary.ci})"
        plots.append(Forest(estimates, scale, title, row["scale"] == "ratio", row["scale"] != "estimate"))
    caption = (
        f"The estimate of each analysis, with its confidence interval: of the {primary.quantity}, unless the "
        "row says otherwise. A diamond marks the primary analysis."
    )
    return Figure("summary", caption, _Stacked(plots))
