"""One subject's timeline: a panel for each scale, above a lane for each other kind of row."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pseudomcf.explain.model import Entry, Explanation, Mark, Track

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pseudomcf.report.canvas import Canvas

# In inches.
_LEFT = 1.55
_RIGHT = 0.2
_PANEL = 1.45
_LANE = 0.3

_BLUE = "#0072B2"
_RED = "#D55E00"
_GREEN = "#009E73"
_GREY = "#7d8796"
_MARKS: dict[Mark, dict[str, Any]] = {
    "plain": {"label": "Recorded", "marker": "o", "markersize": 4, "color": _BLUE},
    "worse": {"label": "Worse, not confirmed", "marker": "^", "markersize": 7, "color": _RED, "mfc": "white"},
    "event": {"label": "Event", "marker": "D", "markersize": 7, "color": _RED, "zorder": 4},
    "left_out": {"label": "Left out or merged", "marker": "x", "markersize": 7, "color": "black", "mew": 1.3},
    "unused": {"label": "Not used", "marker": "o", "markersize": 4, "color": _GREY, "mfc": "white"},
}


@dataclass(frozen=True)
class Timeline:
    told: Explanation

    def __call__(self, canvas: "Canvas") -> None:
        canvas.paragraph(self.told.summary)
        canvas.top += 0.1
        panels = [
            self._panel(canvas, track) for track in self.told.tracks if track.is_scale and track.entries
        ]
        panels.append(self._lanes(canvas))
        canvas.label_below(f"Time ({self.told.time_unit})", _LEFT, canvas.width - _LEFT - _RIGHT)
        self._legend(canvas, panels)

    def _legend(self, canvas: "Canvas", panels: list["Axes"]) -> None:
        keys: dict[str, Any] = {}
        for axes in panels:
            handles, labels = axes.get_legend_handles_labels()
            keys.update(zip(labels, handles, strict=True))
        height = 0.19 * math.ceil(len(keys) / 3) + 0.1
        below = canvas.axes(canvas.margin, canvas.width - 2 * canvas.margin, height)
        below.set_axis_off()
        below.legend(list(keys.values()), list(keys), loc="center", ncols=3, frameon=False)
        canvas.top += height

    def _axes(self, canvas: "Canvas", height: float) -> "Axes":
        axes = canvas.axes(_LEFT, canvas.width - _LEFT - _RIGHT, height)
        canvas.top += height
        times = [0.0, *(entry.time for track in self.told.tracks for entry in track.entries)]
        margin = 0.03 * (max(times) - min(times)) or 1.0
        first = min(times) - margin
        last = max(times) + margin
        assert self.told.end is not None
        outside: dict[str, Any] = {"color": "#eef0f3", "linewidth": 0, "zorder": 0}
        axes.axvspan(first, 0, **outside)
        axes.axvspan(self.told.end.time, last, label="Outside follow-up", **outside)
        axes.axvline(self.told.end.time, color=canvas.soft, linewidth=0.8)
        axes.set_xlim(first, last)
        return axes

    def _panel(self, canvas: "Canvas", track: Track) -> "Axes":
        title = canvas.wrap(track.title, _LEFT - 0.6, bold=True)
        canvas.write(title, canvas.margin, canvas.top + (_PANEL - len(title) * canvas.line) / 2, bold=True)
        axes = self._axes(canvas, _PANEL)
        used = [entry for entry in track.entries if entry.mark != "unused"]
        axes.plot([one.time for one in used], [one.value for one in used], color=_BLUE, linewidth=0.7)
        for level in track.levels:
            span = (level.start, level.stop)
            axes.plot(span, [level.reference] * 2, color=_GREY, linewidth=1.1, label="Reference")
            axes.plot(
                span, [level.threshold] * 2, color=_RED, linewidth=0.8, linestyle=":", label="Threshold"
            )
        for onset, confirming in track.confirmations:
            ring: dict[str, Any] = {"marker": "o", "markersize": 11, "mfc": "none", "linestyle": "none"}
            axes.plot(confirming.time, confirming.value, color=_GREEN, label="Confirms", **ring)
            arrow = {"arrowstyle": "-", "color": _GREEN, "connectionstyle": "arc3,rad=-0.35", "shrinkB": 5}
            axes.annotate(
                "", (confirming.time, confirming.value), (onset.time, onset.value), arrowprops=arrow
            )
        _mark(axes, track.entries, [entry.value for entry in track.entries])
        axes.margins(y=0.2)
        axes.tick_params(labelbottom=False)
        canvas.top += 0.15
        return axes

    def _lanes(self, canvas: "Canvas") -> "Axes":
        lanes: dict[str, list[Entry]] = {}
        for track in self.told.tracks:
            if not track.entries:
                lanes[track.title] = []
            if track.is_scale:  # its entries have a panel
                continue
            for entry in track.entries:
                lanes.setdefault(entry.label or track.title, []).append(entry)
        names = ["\n".join(canvas.wrap(name, _LEFT - 0.2)) for name in lanes]
        lines = max(name.count("\n") + 1 for name in names)
        axes = self._axes(canvas, len(lanes) * max(_LANE, lines * canvas.line + 0.04))
        for lane, entries in enumerate(lanes.values()):
            _mark(axes, entries, [lane] * len(entries))
        axes.set_yticks(range(len(lanes)), names)
        axes.set_ylim(len(lanes) - 0.5, -0.5)
        axes.grid(axis="y")
        return axes


def _mark(axes: "Axes", entries: Sequence[Entry], heights: Sequence[float]) -> None:
    for mark, style in _MARKS.items():
        points = [
            (one.time, height) for one, height in zip(entries, heights, strict=True) if one.mark == mark
        ]
        if points:
            axes.plot(*zip(*points, strict=True), linestyle="none", **{"zorder": 3} | style)
