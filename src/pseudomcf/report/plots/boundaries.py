"""Each hypothesis's z at its looks, against its boundary."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pseudomcf.numbers import plain

if TYPE_CHECKING:
    from pseudomcf.report.canvas import Canvas

# In inches.
_LEFT = 0.9
_RIGHT = 0.45
_HEIGHT = 1.7


@dataclass(frozen=True)
class Boundaries:
    """A panel for each title and table, which has the columns fraction, z and boundary."""

    panels: Sequence[tuple[str, pd.DataFrame]]

    def __call__(self, canvas: "Canvas") -> None:
        width = canvas.width - _LEFT - _RIGHT
        canvas.legend(["z", "Boundary"], _LEFT)
        for title, looks in self.panels:
            canvas.paragraph(title, bold=True)
            canvas.top += 0.04
            axes = canvas.axes(_LEFT, width, _HEIGHT)
            fractions = looks["fraction"]
            axes.plot(fractions, looks["z"], marker="o", markersize=5, **canvas.series(0))
            axes.plot(fractions, looks["boundary"], marker="_", markersize=14, **canvas.series(1))
            axes.axhline(0, color=canvas.soft, linewidth=0.7)
            ticks = np.unique(np.round([0, *fractions, 1], 2))
            axes.set(xticks=ticks, xticklabels=[plain(tick) for tick in ticks], xlim=(0, 1.03))
            axes.margins(y=0.1)
            axes.set_ylabel("z (benefit is positive)")
            axes.grid(axis="y")
            canvas.top += _HEIGHT
            canvas.label_below("Planned fraction of the final information", _LEFT, width)
            canvas.top += 0.1
