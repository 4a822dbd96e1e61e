"""An effect over time, inside its pointwise and its simultaneous band."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from pseudomcf.numbers import plain
from pseudomcf.report.plots.forest import ratio_ticks

if TYPE_CHECKING:
    from pseudomcf.report.canvas import Canvas

# In inches.
_LEFT = 0.9
_RIGHT = 0.25
_HEIGHT = 2.0


@dataclass(frozen=True)
class Bands:
    """A panel for each title and table, whose columns are those of `effect_curve`."""

    panels: Sequence[tuple[str, pd.DataFrame]]
    ticks: Sequence[float]
    time_scale: str
    scale: str
    ratio: bool

    def __call__(self, canvas: "Canvas") -> None:
        width = canvas.width - _LEFT - _RIGHT
        for title, curve in self.panels:
            canvas.paragraph(title, bold=True)
            canvas.top += 0.04
            axes = canvas.axes(_LEFT, width, _HEIGHT)
            time = curve["tau"]
            for lower, upper in [("band_lower", "band_upper"), ("lower", "upper")]:
                axes.fill_between(
                    time, curve[lower], curve[upper], color=canvas.accent, alpha=0.17, linewidth=0
                )
            axes.plot(time, curve["estimate"], color=canvas.accent, marker=".", markersize=3)
            axes.axhline(1.0 if self.ratio else 0.0, color=canvas.soft, linewidth=0.7)
            if self.ratio:
                axes.set_yscale("log")
                ticks = ratio_ticks(*axes.get_ylim(), 6)
                axes.set_yticks(ticks, [plain(tick) for tick in ticks])
                axes.minorticks_off()
            axes.set(xticks=self.ticks, xticklabels=[plain(tick) for tick in self.ticks])
            axes.set_xlim(0, time.max() * 1.01)
            axes.set_ylabel("\n".join(canvas.wrap(self.scale, _HEIGHT)))
            axes.grid(axis="y")
            canvas.top += _HEIGHT
            canvas.label_below(self.time_scale, _LEFT, width)
