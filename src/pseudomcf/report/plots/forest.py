"""Estimates with their intervals, one a row, between their labels and their values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pseudomcf.numbers import plain, with_interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pseudomcf.report.canvas import Canvas

# In inches.
_INDENT = 0.14
_PADDING = 0.1
_WIDEST_LABEL = 2.75


class Estimate(NamedTuple):
    label: str
    value: float
    lower: float
    upper: float
    decimals: int
    group: str = ""
    mark: str = ""  # follows the values, as significance stars do
    strong: bool = False  # a reported result
    shrunk: bool = False

    @classmethod
    def of(
        cls,
        label: str,
        row: Mapping[Any, Any],
        decimals: int,
        group: str,
        mark: str = "",
        strong: bool = False,
    ) -> "Estimate":
        """From a row of a result table."""
        return cls(label, row["estimate"], row["lower"], row["upper"], decimals, group, mark, strong)

    @property
    def marker(self) -> str:
        """The same in every plot: a diamond for a reported result, a ring if shrunk, and else a square."""
        if self.strong:
            return "D"
        return "o" if self.shrunk else "s"

    @property
    def text(self) -> str:
        return with_interval(self.value, self.lower, self.upper, self.decimals)


@dataclass(frozen=True)
class Forest:
    rows: Sequence[Estimate]
    scale: str
    values_title: str
    ratio: bool = False  # a logarithmic axis, with no effect at 1
    null_line: bool = True
    key: str = ""  # what the marks mean
    favours: tuple[str, str] | None = None  # who gains to the left of no effect, and who to the right

    def __call__(self, canvas: "Canvas") -> None:
        indent = _INDENT if any(row.group for row in self.rows) else 0.0
        labels = [canvas.wrap(row.label, _WIDEST_LABEL - indent) for row in self.rows]
        widest_label = max(canvas.measure(line) for label in labels for line in label)
        widest_mark = max(canvas.measure(row.mark) for row in self.rows)
        widest_value = max(canvas.measure(row.text) for row in self.rows)
        values_width = max(canvas.measure(self.values_title, bold=True), widest_value)
        left = canvas.margin + indent + widest_label + 0.2
        values_end = canvas.width - canvas.margin - widest_mark
        width = max(values_end - values_width - 0.25 - left, 1.0)

        canvas.top += canvas.write([self.values_title], values_end, canvas.top, bold=True, ha="right") + 0.03
        centres, bottom = self._write_rows(canvas, labels, indent, values_end)
        axes = canvas.axes(left, width, bottom - canvas.top)
        axes.set_ylim(bottom, canvas.top)  # so that a height in the plot is that on the page
        self.plot(canvas, axes, centres, width)
        canvas.top = bottom
        canvas.label_below(self.scale, left, width)
        if self.favours:
            # On either scale, no effect is then at 0.
            low, high = np.log(axes.get_xlim()) if self.ratio else axes.get_xlim()
            _name_sides(canvas, self.favours, left + width * low / (low - high))
        if self.key:
            canvas.top += 0.06
            canvas.paragraph(self.key, color=canvas.soft)

    def _write_rows(
        self, canvas: "Canvas", labels: list[list[str]], indent: float, values_end: float
    ) -> tuple[list[float], float]:
        """Write the headings, labels and values. Return the middle of each row, and the bottom of all."""
        y = canvas.top
        centres = []
        group = ""
        for row, label in zip(self.rows, labels, strict=True):
            if row.group and row.group != group:
                heading = canvas.wrap(row.group, canvas.width - 2 * canvas.margin, bold=True)
                blank = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
                y += canvas.write(heading, canvas.margin, y + _PADDING / 2, bold=True, bbox=blank) + _PADDING
            group = row.group
            height = canvas.write(label, canvas.margin + indent, y + _PADDING / 2) + _PADDING
            line = y + (height - canvas.line) / 2
            canvas.write([row.text], values_end, line, ha="right")
            canvas.write([row.mark] if row.mark else [], values_end + 0.03, line)
            centres.append(y + height / 2)
            y += height
        return centres, y + 0.05

    def plot(self, canvas: "Canvas", axes: "Axes", centres: Sequence[float], width: float) -> None:
        """What lies within axes `width` inches wide, in the colours of `canvas`."""
        axes.set_yticks([])
        axes.spines["left"].set_visible(False)
        if self.ratio:
            axes.set_xscale("log")
        colours = {
            "s": (canvas.ink, canvas.ink),
            "D": (canvas.accent, canvas.accent),
            "o": (canvas.soft, "white"),
        }
        for marker, (colour, fill) in colours.items():
            rows = [row for row in self.rows if row.marker == marker]
            if not rows:
                continue
            heights = [y for y, row in zip(centres, self.rows, strict=True) if row.marker == marker]
            axes.hlines(heights, [row.lower for row in rows], [row.upper for row in rows], colors=colour)
            axes.plot([row.value for row in rows], heights, marker, color=colour, mfc=fill, markersize=4.5)
        if self.null_line:
            no_effect = 1.0 if self.ratio else 0.0
            axes.plot([no_effect, no_effect], axes.get_ylim(), color=canvas.soft, linewidth=0.7, zorder=1)
        most = max(int(width / 0.55), 3)
        if self.ratio:
            ticks = ratio_ticks(*axes.get_xlim(), most)
            axes.set_xticks(ticks, [plain(tick) for tick in ticks])
            axes.minorticks_off()
        else:
            axes.locator_params(axis="x", nbins=most)


def _name_sides(canvas: "Canvas", names: tuple[str, str], null: float) -> None:
    """`null` is how far across the page the line of no effect is."""
    before = null - _PADDING
    after = null + _PADDING
    left = canvas.wrap(f"← Favours {names[0]}", before - canvas.margin)
    right = canvas.wrap(f"Favours {names[1]} →", canvas.width - canvas.margin - after)
    y = canvas.top + 0.04
    canvas.top = y + max(canvas.write(left, before, y, ha="right"), canvas.write(right, after, y))


def ratio_ticks(low: float, high: float, most: int) -> list[float]:
    """Round ratios from `low` to `high`: the finest set whose labels keep apart on a logarithmic axis."""
    first_power = int(np.floor(np.log10(low)))
    last_power = int(np.ceil(np.log10(high)))
    finest_first = []
    if low > 0.2 and high < 3:  # so short an axis can have even steps
        finest_first += [np.arange(1, 3 / step) * step for step in (0.01, 0.02, 0.05, 0.1, 0.2)]
    decades = 10.0 ** np.arange(first_power, last_power + 1)
    for in_a_decade in ([1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3], [1]):
        finest_first.append(np.outer(decades, in_a_decade).ravel())

    least_gap = np.log(high / low) / (1.4 * most)
    for candidates in finest_first:
        ticks = candidates[(candidates >= low) & (candidates <= high)]
        if (np.diff(np.log(ticks)) >= least_gap).all():
            return [float(tick) for tick in ticks]
    stride = (last_power - first_power) // most + 1
    return [10.0**power for power in range(first_power + 1, last_power) if power % stride == 0]
