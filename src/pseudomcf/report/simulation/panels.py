"""A grid of small plots of one tidy table."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from pseudomcf.report.simulation.words import phrase, title, value

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pseudomcf.report.canvas import Canvas

# Lengths are in inches.
_LEFT = 0.75
_GAP = 0.16
_HEIGHT_BY_ROWS = {1: 3.0, 2: 1.7}
_LEAST_HEIGHT = 1.2

_SERIES_APART = 0.24  # of the distance between categories
_MARKERS = "os^Dv"


@dataclass(frozen=True)
class Panels:
    """`row`, `column`, `series`, `x` and `y` name columns of `data`. The panels of a row share their scale.

    Points have bars of 1.96 times the column `y`_mcse. Points and boxes take x as categories.
    """

    data: pd.DataFrame
    row: str
    column: str
    series: str
    x: str
    y: str
    kind: Literal["points", "boxes", "lines", "scatter"] = "points"
    reference: float | Literal["diagonal"] | None = None

    def __call__(self, canvas: "Canvas") -> None:
        series = self._levels(self.series)
        if len(series) > 1:
            canvas.legend([phrase(self.series, one) for one in series], _LEFT)

        rows = self._levels(self.row)
        full_width = canvas.width - _LEFT - 0.15
        width = (full_width + _GAP) / len(self._levels(self.column)) - _GAP
        height = _HEIGHT_BY_ROWS.get(len(rows), _LEAST_HEIGHT)
        for row in rows:
            is_last = row == rows[-1]
            # Scatter plots do not share their x axis, so every row shows its own.
            x_labelled = is_last or self.kind == "scatter"
            canvas.top += 0.3 if row == rows[0] else 0.34
            panels = self._row(canvas, row, width, height, x_labelled)
            canvas.top += height
            if x_labelled and not is_last:
                canvas.top += 0.14

        if self._categorical:
            self._turn_crowded_labels(canvas, panels, width)
        canvas.label_below(title(self.x), _LEFT, full_width)

    def _row(self, canvas: "Canvas", row: Any, width: float, height: float, x_labelled: bool) -> list["Axes"]:
        columns = self._levels(self.column)
        panels = [canvas.axes(_LEFT + k * (width + _GAP), width, height) for k in range(len(columns))]
        in_row = self.data[self.data[self.row] == row]
        for axes, column in zip(panels, columns, strict=True):
            if axes is not panels[0]:
                axes.sharey(panels[0])
            axes.set_title(f"{phrase(self.row, row)}, {phrase(self.column, column)}", fontsize="medium")
            self._panel(canvas, axes, in_row[in_row[self.column] == column])
            axes.tick_params(labelleft=axes is panels[0], labelbottom=x_labelled)
        panels[0].set_ylabel(title(self.y))
        return panels

    def _turn_crowded_labels(self, canvas: "Canvas", panels: list["Axes"], width: float) -> None:
        places = self._levels(self.x)
        widest = max(canvas.measure(value(self.x, place)) for place in places)
        if widest * len(places) > 0.8 * width:
            for axes in panels:
                axes.tick_params(axis="x", labelrotation=90)
            canvas.top += widest - 0.1

    @property
    def _categorical(self) -> bool:
        return self.kind in ("points", "boxes")

    def _levels(self, column: str) -> list[Any]:
        return list(self.data[column].unique())

    def _panel(self, canvas: "Canvas", axes: "Axes", data: pd.DataFrame) -> None:
        series = self._levels(self.series)
        places = self._levels(self.x)
        for index, level in enumerate(series):
            part = data[data[self.series] == level]
            x = part[self.x]
            if self._categorical:
                from_middle = index - (len(series) - 1) / 2
                x = x.map(places.index) + from_middle * _SERIES_APART
            self._marks(axes, x, part, canvas.series(index), _MARKERS[index % len(_MARKERS)])
        if self._categorical:
            axes.set_xticks(range(len(places)), [value(self.x, place) for place in places])
            axes.set_xlim(-0.6, len(places) - 0.4)
        guide: dict[str, Any] = {"color": canvas.soft, "linewidth": 0.7, "zorder": 1}
        if self.reference == "diagonal":
            ends = [data[self.x].min(), data[self.x].max()]
            axes.plot(ends, ends, **guide)
        elif self.reference is not None:
            axes.axhline(self.reference, **guide)
        axes.locator_params(axis="y", nbins=5)
        axes.grid(axis="y")

    def _marks(
        self, axes: "Axes", x: pd.Series, part: pd.DataFrame, style: dict[str, Any], marker: str
    ) -> None:
        y = part[self.y]
        colour = style["color"]
        if self.kind == "lines":
            axes.plot(x, y, **style)
        elif self.kind == "scatter":
            axes.plot(x, y, ".", color=colour, markersize=4, alpha=0.6)
        elif self.kind == "boxes":
            axes.vlines(x, part["error_p05"], part["error_p95"], colour, linewidth=0.7)
            axes.vlines(x, part["error_p25"], part["error_p75"], colour, linewidth=3.4)
            axes.plot(x, y, "_", color="white", markersize=3.4)
        else:
            margin = 1.96 * part[f"{self.y}_mcse"]
            axes.vlines(x, y - margin, y + margin, colour, linewidth=0.8)
            axes.plot(x, y, marker=marker, markersize=3, color=colour, linestyle="none")
