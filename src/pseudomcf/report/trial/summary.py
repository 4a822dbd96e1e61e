"""Every analysis of the plan in one table and one forest plot."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from pseudomcf.config.testing import Testing
from pseudomcf.numbers import ABSENT, p_phrase, p_value, plain
from pseudomcf.report.model import Block, Column, Figure, Row, Table
from pseudomcf.report.plots.forest import Estimate, Forest
from pseudomcf.report.trial import summary_offers as offers
from pseudomcf.report.trial.look_decisions import NO_LOOK
from pseudomcf.report.trial.named import differing_settings, the_settings
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.report.trial.tables import estimate_cell, gathered
from pseudomcf.report.trial.testing import testing_section
from pseudomcf.wording import capitalised

if TYPE_CHECKING:
    from pseudomcf.report.canvas import Canvas

_ROLES = ("primary", "sensitivity", "supplementary", "secondary")
# The settings that `_attributes` puts into words. A row only names the others.
_IN_WORDS = ("tau", "estimand", "link", "covariates", "confidence", "margin")


class _Line(NamedTuple):
    """A row of the summary table, with the analysis that it is of."""

    results: Results
    row: Record

    @property
    def is_primary(self) -> bool:
        return bool(self.row["role"] == "primary")

    @property
    def estimated(self) -> bool:
        """One arm may lack its estimate while the analysis has the others'."""
        return bool(pd.isna(self.row["problem"]))

    @property
    def decimals(self) -> int:
        return self.results.effect_decimals if self.results.effects else self.results.decimals

    @property
    def compared(self) -> str:
        if self.results.estimated and self.results.effects:
            return self.results.contrast(self.row["arm"])
        return self.results.arm_label(self.row["arm"])


def blocks(summary: pd.DataFrame, analyses: Mapping[str, Results]) -> list[Block]:
    study = next(iter(analyses.values())).study
    if not offers.TABLE.applies(study):
        return []
    lines = [_Line(analyses[row["analysis"]], row) for row in summary.to_dict("records")]
    lines.sort(key=lambda line: _ROLES.index(line.row["role"]))
    estimated = [line for line in lines if line.estimated]
    shown: list[Block] = [_table(summary, lines), _figure(estimated)]
    if study.testing:
        shown.append(testing_section(study.testing, lines))
    return shown


def _table(summary: pd.DataFrame, lines: list[_Line]) -> Table:
    primary = lines[0].results
    testing = primary.study.testing if summary["decision"].notna().any() else None
    usual = _attributes(lines[0])
    by_arms = sum(line.results is primary for line in lines) > 1
    if by_arms:  # the arms head groups of rows
        del usual["arms"]
        lines = gathered(lines, lambda line: line.compared)
    differences = [_differences(line, primary, usual) for line in lines]

    rows = []
    for line, difference in zip(lines, differences, strict=True):
        cells = [line.results.short_title]
        if any(differences):
            cells.append(difference)
        cells += _result_cells(line)
        if testing:
            cells += _decision_cells(line, testing)
        rows.append(Row(cells, _group(line, by_arms), strong=line.is_primary))

    columns = [Column("Analysis", numeric=False)]
    if any(differences):
        columns.append(Column("Where it differs", numeric=False))
    columns += [Column("N"), Column(f"Estimate ({primary.ci})"), Column("p-value")]
    if testing:
        columns += [Column("Adjusted\np-value"), Column("Decision", numeric=False)]

    shared = "; ".join(value for key, value in usual.items() if key != "interval")
    of_rows = dict.fromkeys(note for line in lines for note in _notes(line))
    notes = [f"Unless a row says otherwise: {shared}.", *of_rows, _multiplicity(primary)]
    facts = [("Population", "as listed")]
    return Table(offers.TABLE.name, offers.TABLE.title, columns, rows, notes, summary, facts=facts)


def _attributes(line: _Line) -> dict[str, str]:
    """What a row estimates. The primary analysis's are said once, and another's only where they differ."""
    results, row = line
    return {
        "endpoint": results.endpoint_title(),
        "population": row["population"],
        "arms": line.compared,
        "measure": results.quantity if row["scale"] == "estimate" else results.effect_measure,
        "adjustment": results.adjustment if row["scale"] != "estimate" else "not adjusted for covariates",
        "interval": results.ci,
    }


def _differences(line: _Line, primary: Results, usual: Mapping[str, str]) -> str:
    results = line.results
    own = _attributes(line)
    if not results.study.named:
        del own["endpoint"]  # which is the row's name
    found = [value for key, value in own.items() if key in usual and value != usual[key]]
    changed = [key for key in differing_settings(results, primary) if key not in _IN_WORDS]
    if results.is_ratio != primary.is_ratio and "variance" in changed:
        changed.remove("variance")  # which only a ratio has
    if changed:
        found.append(the_settings(changed))
    text = capitalised("; ".join(found))
    return "" if text == results.short_title else text


def _group(line: _Line, by_arms: bool) -> str:
    role = "primary analysis" if line.is_primary else f"{line.row['role']} analyses"
    return f"{line.compared}: {role}" if by_arms else capitalised(role)


def _result_cells(line: _Line) -> list[str]:
    subjects = str(line.row["subjects"])
    if not line.estimated:
        return [subjects, "Not estimated", ABSENT]
    return [subjects, estimate_cell(line.row, line.decimals), p_value(line.row["p_value"])]


def _decision_cells(line: _Line, testing: Testing) -> list[str]:
    results, row = line
    if pd.isna(row["decision"]):
        return ["", ""]
    decision = row["decision"].capitalize()
    if testing.method == "fixed_sequence":
        decision = f"{row['test_order']}. {decision}"
    if results.among_cuts.is_tested_again:
        decision += " (looks not allowed for)"
    return [p_value(row["adjusted_p_value"]), decision]


def _notes(line: _Line) -> Iterator[str]:
    results, row = line
    if line.estimated:
        yield results.definition
    elif results.estimated:
        yield f"{results.title}, {line.compared}, was not estimated. {row['problem']}"
    else:
        yield f"{results.title} was not estimated. {row['problem']}"
    if pd.notna(row["margin_p_value"]):
        yield (
            f"{results.title}, {line.compared}: against the non-inferiority margin of "
            f"{plain(row['margin'])}, one-sided {p_phrase(row['margin_p_value'])}."
        )


def _multiplicity(primary: Results) -> str:
    testing = primary.study.testing
    unadjusted = "P-values are two-sided, and none is adjusted for multiplicity."
    if not testing:
        return unadjusted
    if testing.spending and not primary.among_cuts.looks:
        return f"{unadjusted} {NO_LOOK}"
    method = "Holm's method" if testing.method == "holm" else "a fixed sequence, in the order numbered"
    note = (
        "P-values are two-sided. Only the adjusted ones, and the decisions, allow for multiplicity, by "
        f"{method}"
    )
    if testing.spending:
        return f"{note}, and for the looks so far. They test for benefit, or against any margin."
    note += ". With a margin they are of non-inferiority; otherwise of no effect."
    if primary.among_cuts.is_tested_again:
        note += " Each data cut is tested at the full level, so over all cuts the level is exceeded."
    return note


@dataclass(frozen=True)
class _Stacked:
    plots: list[Forest]

    def __call__(self, canvas: "Canvas") -> None:
        for plot in self.plots:
            plot(canvas)
            canvas.top += 0.15


def _figure(lines: list[_Line]) -> Figure:
    """Estimates share an axis only if they have the same unit."""
    primary = lines[0].results
    by_arms = len({line.compared for line in lines}) > 1
    plots = []
    for axis in dict.fromkeys(map(_axis, lines)):
        panel = [line for line in lines if _axis(line) == axis]
        estimates = [_estimate(line, primary, by_arms) for line in panel]
        scale = panel[0].row["scale"]
        plot = Forest(
            gathered(estimates, lambda estimate: estimate.group),
            axis,
            f"Estimate ({primary.ci})",
            ratio=scale == "ratio",
            null_line=scale != "estimate",
        )
        plots.append(plot)
    caption = (
        f"The estimate of each analysis, with its confidence interval: of the {primary.quantity} for "
        f"{primary.title}, unless the row says otherwise. A diamond marks the reported primary result."
    )
    return Figure(offers.FIGURE.name, caption, _Stacked(plots))


def _axis(line: _Line) -> str:
    results, row = line
    if row["scale"] == "ratio":
        return "Ratio (log scale)"
    if row["scale"] == "difference":
        return f"Difference in the {results.abbreviation} ({results.unit})"
    return f"{capitalised(results.abbreviation)} ({results.unit})"


def _estimate(line: _Line, primary: Results, by_arms: bool) -> Estimate:
    results, row = line
    same_endpoint = results.study.endpoint_name == primary.name
    label = results.short_title if same_endpoint else results.title
    if results.measure_name != primary.measure_name:
        label += f", {results.measure_name}"
    if results.ci != primary.ci:
        label += f", {results.ci}"
    group = line.compared if by_arms else ""
    return Estimate.of(label, row, line.decimals, group, strong=line.is_primary)
