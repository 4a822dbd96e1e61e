"""Every analysis of the plan in one forest plot."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from pseudomcf.report.model import Figure
from pseudomcf.report.plots.forest import Estimate, Forest
from pseudomcf.report.trial import summary_offers as offers
from pseudomcf.report.trial.results import Results
from pseudomcf.report.trial.summary_lines import Line, definitions_of, primary_line
from pseudomcf.report.trial.tables import gathered
from pseudomcf.wording import capitalised

if TYPE_CHECKING:
    from pseudomcf.report.canvas import Canvas


@dataclass(frozen=True)
class _Stacked:
    plots: list[Forest]

    def __call__(self, canvas: "Canvas") -> None:
        for plot in self.plots:
            plot(canvas)
            canvas.top += 0.15


def summary_figure(lines: list[Line]) -> Figure:
    """Estimates share an axis only if they have the same unit."""
    primary = primary_line(lines).results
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
        f"{primary.title}, unless the row says otherwise. A diamond marks the reported primary result. "
    )
    caption += " ".join(definitions_of([primary_line(lines), *lines]))
    return Figure(offers.FIGURE.name, caption, _Stacked(plots))


def _axis(line: Line) -> str:
    results, row, _ = line
    if row["scale"] == "ratio":
        return "Ratio (log scale)"
    if row["scale"] == "difference":
        return f"Difference in the {results.abbreviation} ({results.unit})"
    return f"{capitalised(results.abbreviation)} ({results.unit})"


def _estimate(line: Line, primary: Results, by_arms: bool) -> Estimate:
    results, row, _ = line
    same_endpoint = results.study.endpoint_name == primary.name
    label = results.short_title if same_endpoint else results.title
    if results.measure_name != primary.measure_name:
        label += f", {results.measure_name}"
    if results.ci != primary.ci:
        label += f", {results.ci}"
    group = line.compared if by_arms else ""
    return Estimate.of(label, row, line.decimals, group, strong=line.is_primary)
