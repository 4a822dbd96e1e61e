"""Step curves over time, with bands, numbers at risk and the areas beneath them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pseudomcf.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pseudomcf.report.canvas import Canvas

_MOST_STEPS = 1500  # finer than the figure is printed
# In inches.
_RIGHT = 0.25
_WIDEST_LABEL = 1.55
_AREA_HEIGHT = 0.85
_CALENDAR_STEPS = {"months": [1, 2, 3, 6, 12, 24, 60], "weeks": [1, 2, 4, 8, 12, 24, 52]}


class Curve(NamedTuple):
    """A right-continuous step function, known up to its last time."""

    label: str
    time: Floats
    value: Floats
    band: tuple[Floats, Floats] | None = None
    at_risk: Sequence[int] = ()  # at each tick
    area: str = ""  # what is written over its shaded area


@dataclass(frozen=True)
class Curves:
    curves: Sequence[Curve]
    ticks: Sequence[float]
    time_scale: str
    scale: str
    marks: Sequence[tuple[float, str]] = ()  # vertical lines and their names
    height: float = 2.7
    ceiling: float | None = None
    shade_to: float | None = None
    shade_title: str = ""

    def __call__(self, canvas: "Canvas") -> None:
        labels = [canvas.wrap(curve.label, _WIDEST_LABEL) for curve in self.curves if curve.at_risk]
        label_widths = [canvas.measure(line) + 0.4 for label in labels for line in label]
        left = max([0.75, *label_widths])
        width = canvas.width - left - _RIGHT
        end = self._end
        canvas.legend([curve.label for curve in self.curves], left)
        self._name_marks(canvas, left, width / end)
        axes = canvas.axes(left, width, self.height)
        self.plot(canvas, axes)
        axes.set_ylabel("\n".join(canvas.wrap(self.scale, self.height)))
        canvas.top += self.height
        canvas.label_below(self.time_scale, left, width)
        if labels:
            self._at_risk(canvas, labels, [left + tick * width / end for tick in self.ticks])
        if self.shade_to is not None:
            self._areas(canvas, self.shade_to)

    @property
    def _end(self) -> float:
        times = [*(curve.time[-1] for curve in self.curves), *(time for time, _ in self.marks), *self.ticks]
        return float(max(times)) * 1.01

    def plot(self, canvas: "Canvas", axes: "Axes") -> None:
        """What lies within the axes, in the colours of `canvas`."""
        for index, curve in enumerate(self.curves):
            self._plot_curve(axes, canvas, index, curve)
        for time, _ in self.marks:
            axes.axvline(time, color=canvas.soft, linewidth=0.7, linestyle=(0, (2, 2)))
        axes.set(xticks=self.ticks, xticklabels=[f"{tick:.10g}" for tick in self.ticks])
        axes.set(xlim=(0, self._end), ylim=(0, self.ceiling))
        axes.locator_params(axis="y", nbins=6)
        axes.grid(axis="y")

    def _name_marks(self, canvas: "Canvas", left: float, inches_per_unit: float) -> None:
        """Earlier marks come first: a name that would touch one of theirs is left out."""
        taken: list[tuple[float, float]] = []
        for time, name in self.marks:
            half = canvas.measure(name) / 2 + 0.04
            x = min(left + time * inches_per_unit, canvas.width - half)
            if all(abs(x - other) > half + reach for other, reach in taken):
                canvas.write([name], x, canvas.top, ha="center", color=canvas.soft)
                taken.append((x, half))
        if taken:
            canvas.top += canvas.line + 0.03

    def _plot_curve(self, axes: "Axes", canvas: "Canvas", index: int, curve: Curve) -> None:
        style = canvas.series(index)
        time, value, *band = visible_steps(curve.time, curve.value, *(curve.band or ()))
        if band:
            axes.fill_between(
                time, band[0], band[1], step="post", color=style["color"], alpha=0.15, linewidth=0
            )
        axes.step(time, value, where="post", clip_on=False, zorder=3, label=curve.label, **style)

    def _at_risk(self, canvas: "Canvas", labels: list[list[str]], positions: list[float]) -> None:
        canvas.paragraph("Number at risk", bold=True)
        for curve, label in zip(self.curves, labels, strict=True):
            for x, count in zip(positions, curve.at_risk, strict=True):
                canvas.write([str(count)], x, canvas.top, ha="center")
            canvas.top += canvas.write(label, canvas.margin, canvas.top) + 0.03

    def _areas(self, canvas: "Canvas", tau: float) -> None:
        """A small panel for each curve, on shared scales, so that no area hides another."""
        canvas.top += 0.14
        canvas.paragraph(self.shade_title, bold=True)
        across = 2 if len(self.curves) in (1, 2, 4) else 3
        pitch = (canvas.width - 0.1) / across
        highest = max(curve.value[curve.time <= tau].max() for curve in self.curves)
        for first in range(0, len(self.curves), across):
            row = self.curves[first : first + across]
            titles = [canvas.wrap(f"{curve.label}: {curve.area}", pitch - 0.6) for curve in row]
            canvas.top += max(map(len, titles)) * canvas.line
            for column, title in enumerate(titles):
                canvas.write(title, 0.55 + column * pitch, canvas.top - len(title) * canvas.line)
            canvas.top += 0.06
            for column, curve in enumerate(row):
                axes = canvas.axes(0.55 + column * pitch, pitch - 0.7, _AREA_HEIGHT)
                _shade(axes, curve, tau, highest, canvas.series(first + column)["color"])
            canvas.top += _AREA_HEIGHT + 0.27
        canvas.top -= 0.07


def _shade(axes: "Axes", curve: Curve, tau: float, highest: float, colour: str) -> None:
    before = curve.time <= tau
    time, value = visible_steps(curve.time[before], curve.value[before])
    # The last step runs on to tau.
    time = np.append(time, tau)
    value = np.append(value, value[-1])
    axes.fill_between(time, value, step="post", color=colour, alpha=0.35, linewidth=0)
    axes.step(time, value, where="post", color=colour, linewidth=1, clip_on=False, zorder=3)
    axes.set(xticks=[0, tau], xticklabels=["0", f"{tau:.10g}"])
    axes.set(xlim=(0, tau), ylim=(0, 1.05 * highest or 1))
    axes.locator_params(axis="y", nbins=3)


def visible_steps(time: Floats, *heights: Floats) -> list[Floats]:
    """Keep both ends and the times of a change; of very many changes, the last in each sliver of time."""
    moved = np.any([np.diff(height) != 0 for height in heights], axis=0)
    changes = np.flatnonzero(moved) + 1
    if len(changes) > _MOST_STEPS:
        sliver = np.floor(time[changes] / time[-1] * _MOST_STEPS)
        last_in_sliver = np.diff(sliver, append=np.inf) > 0
        changes = changes[last_in_sliver]
    kept = np.unique([0, *changes, len(time) - 1])
    return [values[kept] for values in (time, *heights)]


def time_ticks(end: float, unit: str) -> list[float]:
    """Round times from 0 to `end`; months and weeks go by quarters and years where they can."""
    steps = [factor * 10.0**power for power in range(-9, 10) for factor in (1, 2, 5)]
    if calendar := _CALENDAR_STEPS.get(unit):
        beyond_calendar = [step for step in steps if step < 1 or step > calendar[-1]]
        steps = sorted([*calendar, *beyond_calendar])
    step = next((step for step in steps if end / step < 10), end)
    return [round(count * step, 10) for count in range(int(end / step + 1e-9) + 1)]
