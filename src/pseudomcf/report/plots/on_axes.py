"""The report's plots on axes that a caller owns.

The marks are the report's. The words around them are attached to the axes, so that they follow any layout.
"""

import math

from matplotlib.axes import Axes

from pseudomcf.report.canvas import Canvas
from pseudomcf.report.plots.curves import Curves
from pseudomcf.report.plots.forest import Estimate, Forest

# In points.
_LINE = 13
_BELOW_TIME_SCALE = 46
_BESIDE_COUNTS = 22
_BESIDE_AXES = 8


def draw_curves(plot: Curves, axes: Axes) -> None:
    plot.plot(Canvas(), axes)
    axes.set(xlabel=plot.time_scale, ylabel=plot.scale)
    axes.legend(loc="upper left", frameon=False)
    if plot.marks:
        above = axes.secondary_xaxis("top")
        above.set_xticks([time for time, _ in plot.marks], [name for _, name in plot.marks])
        above.tick_params(length=0, labelcolor=Canvas.soft)
        above.spines["top"].set_visible(False)
    if any(curve.at_risk for curve in plot.curves):
        _write_at_risk(plot, axes)


def _write_at_risk(plot: Curves, axes: Axes) -> None:
    def write(text: str, time: float, line: int, align: str, weight: str = "normal") -> None:
        across = -_BESIDE_COUNTS if align == "right" else 0
        offset = (across, -_BELOW_TIME_SCALE - line * _LINE)
        place = ("data", "axes fraction")
        axes.annotate(text, (time, 0), offset, place, "offset points", ha=align, weight=weight)

    write("At risk", 0, 0, "right", "bold")
    for line, curve in enumerate(plot.curves, start=1):
        write(curve.label, 0, line, "right")
        for tick, count in zip(plot.ticks, curve.at_risk, strict=True):
            write(str(count), tick, line, "center")


def forest_lines(plot: Forest) -> list[Estimate | str]:
    """From the top: each row, and before the first of a group its heading."""
    lines: list[Estimate | str] = []
    group = ""
    for row in plot.rows:
        if row.group and row.group != group:
            lines.append(row.group)
        group = row.group
        lines.append(row)
    return lines


def draw_forest(plot: Forest, axes: Axes) -> None:
    lines = forest_lines(plot)
    centres = [height for height, line in enumerate(lines) if isinstance(line, Estimate)]
    axes.set_ylim(len(lines) - 0.5, -0.5)
    inches = axes.bbox.width / axes.figure.dpi
    plot.plot(Canvas(), axes, centres, width=inches / 2)  # the words beside it will take about half
    axes.set_xlabel(plot.scale)
    axes.spines[["top", "right"]].set_visible(False)

    axes.set_yticks(range(len(lines)), [line if isinstance(line, str) else line.label for line in lines])
    axes.tick_params(axis="y", length=0)
    for label, line in zip(axes.get_yticklabels(), lines, strict=True):
        label.set_fontweight("bold" if isinstance(line, str) else "normal")

    axes.annotate(
        plot.values_title, (1, 1), (_BESIDE_AXES, 3), "axes fraction", "offset points", weight="bold"
    )
    place = ("axes fraction", "data")
    for height, row in zip(centres, plot.rows, strict=True):
        text = "No estimate" if math.isnan(row.value) else row.text
        axes.annotate(text, (1, height), (_BESIDE_AXES, 0), place, "offset points", va="center")
