"""The p-value over two arms' deltas, with the boundary of significance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from pseudomcf.numbers import plain

if TYPE_CHECKING:
    from pseudomcf.report.canvas import Canvas

# In inches.
_LEFT = 0.9
_WIDTH = 4.3
_HEIGHT = 3.1
_GAP = 0.25
_BAR = 0.16
# From the strongest evidence for the arm to the strongest against it; lightness keeps them apart in grey.
_COLOURS = ["#4f9bcb", "#8fc0df", "#c9e0ef", "#efefef", "#ffffff", "#efefef", "#f6dbc7", "#edb48c", "#e18b4d"]


class Panel(NamedTuple):
    title: str
    scale: str  # of the arm's delta
    surface: pd.DataFrame  # delta, reference_delta, p_value and `favourable`, to the arm
    points: pd.DataFrame  # delta and reference_delta of the tipping points


@dataclass(frozen=True)
class TippingMap:
    panels: Sequence[Panel]
    reference_scale: str
    level: float
    one_sided: bool

    def __call__(self, canvas: "Canvas") -> None:
        for panel in self.panels:
            canvas.paragraph(panel.title, bold=True)
            canvas.top += 0.1
            self._draw(canvas, panel)
            canvas.top += _HEIGHT
            canvas.label_below(panel.scale, _LEFT, _WIDTH)
            canvas.top += 0.1

    def _draw(self, canvas: "Canvas", panel: Panel) -> None:
        # The logarithm of the p-value, with its sign turned where the effect is against the arm.
        signed = np.log10(panel.surface["p_value"].clip(lower=1e-99))
        signed = signed.where(panel.surface["favourable"] | self.one_sided, -signed)
        grid = panel.surface.assign(signed=signed).pivot_table("signed", "reference_delta", "delta")
        marks = [0.02 * self.level, 0.2 * self.level, self.level, min(4 * self.level, 0.8)]
        edges = np.log10(marks).tolist()
        boundaries = [np.log10(self.level)]
        if not self.one_sided:  # the same again, mirrored, for an effect against the arm
            marks += marks[::-1]
            edges += [-edge for edge in reversed(edges)]
            boundaries.append(-boundaries[0])

        axes = canvas.axes(_LEFT, _WIDTH, _HEIGHT)
        x = grid.columns.to_numpy()
        y = grid.index.to_numpy()
        z = grid.to_numpy()
        filled = axes.contourf(x, y, z, edges, colors=_COLOURS[: len(edges) + 1], extend="both")
        crossed = [edge for edge in boundaries if z.min() < edge < z.max()]
        if crossed:
            axes.contour(x, y, z, crossed, colors=canvas.ink, linestyles="solid")
        inside = panel.points[panel.points["delta"].le(x[-1]) & panel.points["reference_delta"].le(y[-1])]
        style: dict[str, Any] = {"color": canvas.ink, "clip_on": False, "zorder": 3}
        axes.plot([1], [1], "D", **style)
        axes.plot(inside["delta"], inside["reference_delta"], "^", markerfacecolor="white", **style)
        axes.spines[["top", "right"]].set_visible(True)
        axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
        axes.set_ylabel("\n".join(canvas.wrap(self.reference_scale, _HEIGHT)))

        bar = canvas.drawing.colorbar(filled, cax=canvas.axes(_LEFT + _WIDTH + _GAP, _BAR, _HEIGHT))
        bar.set_ticks(edges, labels=[plain(mark) for mark in marks])
        sides = "favours this arm  ←  p-value  →  favours the reference"
        bar.set_label("One-sided p-value against the margin" if self.one_sided else sides)
