"""Two measurements of the same thing against each other, from a two-way histogram."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pseudomcf.arrays import Floats

if TYPE_CHECKING:
    from pseudomcf.report.canvas import Canvas

# In inches.
_LEFT = 1.2
_SIDE = 2.35


@dataclass(frozen=True)
class Agreement:
    x: Floats
    y: Floats
    counts: Floats
    x_scale: str
    y_scale: str
    remarks: Sequence[str] = ()

    def __call__(self, canvas: "Canvas") -> None:
        axes = canvas.axes(_LEFT, _SIDE, _SIDE)
        low = min(self.x.min(), self.y.min())
        high = max(self.x.max(), self.y.max())
        room = 0.07 * (high - low) or 1.0
        limits = (low - room, high + room)
        axes.plot(limits, limits, color=canvas.soft, linewidth=0.7, zorder=1)
        sizes = 6 + 110 * np.sqrt(self.counts / self.counts.max())
        axes.scatter(self.x, self.y, sizes, color=canvas.accent, alpha=0.5, linewidths=0)
        axes.set(xlim=limits, ylim=limits, ylabel=self.y_scale)
        axes.locator_params(nbins=5)
        x = _LEFT + _SIDE + 0.4
        y = canvas.top + 0.5
        for remark in self.remarks:
            y += canvas.write(canvas.wrap(remark, canvas.width - x - canvas.margin), x, y) + 0.08
        canvas.top += _SIDE
        canvas.label_below(self.x_scale, _LEFT, _SIDE)
