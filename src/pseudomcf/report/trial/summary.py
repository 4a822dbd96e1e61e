"""Every analysis of the plan in one table and one forest plot."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

import pandas as pd

from pseudomcf.config.named import INHERITED
from pseudomcf.numbers import ABSENT, p_phrase, p_value, plain
from pseudomcf.report.model import Block, Column, Figure, Row, Table
from pseudomcf.report.plots.forest import Estimate, Forest
from pseudomcf.report.trial import summary_offers as offers
from pseudomcf.report.trial.primary import estimate_cell
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.report.trial.testing import testing_section
from pseudomcf.wording import capitalised, listed

if TYPE_CHECKING:
    from pseudomcf.report.canvas import Canvas

_ROLES = ("primary", "sensitivity", "supplementary", "secondary")
_IN_WORDS = ("tau", "estimand", "link", "covariates", "confidence", "margin")
_SETTINGS = [key for key in INHERITED if key not in _IN_WORDS]  # a row can only name these


def blocks(summary: pd.DataFrame, analyses: Mapping[str, Results]) -> list[Block]:
    study = next(iter(analyses.values())).study
    if not offers.TABLE.applies(study):
        return []
    rows = [(analyses[row["analysis"]], row) for row in summary.to_dict("records")]
    rows.sort(key=lambda pair: _ROLES.index(pair[1]["role"]))
    shown: list[Block] = [_table(summary, rows), _figure([pair for pair in rows if pair[0].estimated])]
    if study.testing:
        shown.append(testing_section(study.testing, rows))
    return shown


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
    contrast = {"difference": "difference in the ", "ratio": "ratio of the "}.get(row["scale"], "")
    return contrast + results.quantity


def _attributes(results: Results, row: Record) -> dict[str, str]:
    """What a row estimates. The primary analysis's are said once, and another's only where they differ."""
    return {
        "endpoint": results.endpoint_title(),
        "population": row["population"],
        "arms": _compared(results, row),
        "measure": _measure(results, row),
        "adjustment": results.adjustment if row["scale"] != "estimate" else "not adjusted for covariates",
        "interval": results.ci,
    }


def _differences(results: Results, row: Record, primary: Results, usual: Mapping[str, str]) -> str:
    own = _attributes(results, row)
    if not results.study.named:
        del own["endpoint"]  # which is the row's name
    found = [own[key] for key in usual if own.get(key, usual[key]) != usual[key]]
    changed = [key for key in _SETTINGS if getattr(results.analysis, key) != getattr(primary.analysis, key)]
    if results.is_ratio != primary.is_ratio and "variance" in changed:
        changed.remove("variance")  # which only a ratio has
    found += [f"the setting{'s' * (len(changed) > 1)} {listed(changed)}"] if changed else []
    text = capitalised("; ".join(found))
    return "" if text == results.short_title else text


def _decision(row: Record, numbered: bool) -> list[str]:
    if pd.isna(row["decision"]):
        return ["", ""]
    number = f"{row['test_order']}. " if numbered else ""
    return [p_value(row["adjusted_p_value"]), number + row["decision"].capitalize()]


def _table(summary: pd.DataFrame, rows: list[tuple[Results, Record]]) -> Table:
    primary, usual = rows[0][0], _attributes(*rows[0])
    testing = primary.study.testing
    by_arms = sum(results is primary for results, _ in rows) > 1
    if by_arms:  # the arms head groups of rows
        del usual["arms"]
        order = [_compared(*pair) for pair in rows]
        rows = sorted(rows, key=lambda pair: order.index(_compared(*pair)))
    shared = "; ".join(value for key, value in usual.items() if key != "interval")
    notes = [f"Unless a row says otherwise: {shared}."]
    differing = any(_differences(*pair, primary, usual) for pair in rows)
    printed: list[Row] = []
    for results, row in rows:
        differences = [_differences(results, row, primary, usual)] * differing
        cells = [results.short_title, *differences, str(row["subjects"])]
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
        group = f"{_compared(results, row)}: {_group(row).lower()}" if by_arms else _group(row)
        printed.append(Row(cells, group, strong=row["role"] == "primary"))
    columns = [Column(title, numeric=False) for title in ["Analysis", *["Where it differs"] * differing]]
    columns += [Column("N"), Column(f"Estimate ({primary.ci})"), Column("p-value")]
    multiplicity = "P-values are two-sided, and none is adjusted for multiplicity."
    if testing:
        columns += [Column("Adjusted\np-value"), Column("Decision", numeric=False)]
        method = "Holm's method" if testing.method == "holm" else "a fixed sequence, in the order numbered"
        multiplicity = (
            f"P-values are two-sided. Only the adjusted ones, and the decisions, allow for multiplicity, by "
            f"{method}. With a margin they are of non-inferiority; otherwise of no effect."
        )
    notes.append(multiplicity)
    facts = [("Population", "as listed")]
    return Table(
        offers.TABLE.name,
        offers.TABLE.title,
        columns,
        printed,
        list(dict.fromkeys(notes)),
        summary,
        facts=facts,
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
        results, name = pair[0], pair[0].abbreviation
        scales = {"ratio": "Ratio (log scale)", "difference": f"Difference in the {name} ({results.unit})"}
        return scales.get(pair[1]["scale"], f"{capitalised(name)} ({results.unit})")

    primary, order, plots = rows[0][0], list(map(axis, rows)), []
    several = len({_compared(*pair) for pair in rows}) > 1
    for scale, panel in groupby(sorted(rows, key=lambda pair: order.index(axis(pair))), axis):
        estimates = []
        for results, row in panel:
            pairs = (results.quantity, primary.quantity), (results.ci, primary.ci)
            title = results.short_title if results.study.endpoint_name == primary.name else results.title
            label = ", ".join([title, *(own for own, usual in pairs if own != usual)])
            values = (row["estimate"], row["lower"], row["upper"], _decimals(results))
            group = _compared(results, row) if several else ""
            estimates.append(Estimate(label, *values, group=group, strong=row["role"] == "primary"))
        groups = [one.group for one in estimates]
        estimates.sort(key=lambda one: groups.index(one.group))
        title = f"Estimate ({primary.ci})"
        plots.append(Forest(estimates, scale, title, row["scale"] == "ratio", row["scale"] != "estimate"))
    caption = (
        f"The estimate of each analysis, with its confidence interval: of the {primary.quantity} for "
        f"{primary.title}, unless the row says otherwise. A diamond marks the reported primary result."
    )
    return Figure(offers.FIGURE.name, caption, _Stacked(plots))
