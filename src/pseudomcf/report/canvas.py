"""The style of every figure, and a page on which figures are laid out from the top, in inches.

Text is measured and placed directly: that is quicker than a layout engine, and long labels wrap.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure as Drawing
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from pseudomcf.report.wrapping import wrap

# Okabe and Ito's colours, which stay apart for colour-blind readers; dashes keep them apart in grey.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#000000", "#56B4E9", "#E69F00"]
_DASHES: list[Any] = ["solid", (0, (4, 1)), (0, (1.2, 1)), (0, (5, 1.2, 1.2, 1.2))]
_INK = "#1c2430"
STYLE: dict[str, Any] = {
    "font.size": 9,  # the least that FDA asks for in a PDF, so no figure sets a smaller one
    "text.parse_math": False,
    "text.hinting": "no_hinting",  # so that text is as wide in the PNG as it was measured
    "text.color": _INK,
    "axes.edgecolor": _INK,
    "axes.labelcolor": _INK,
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.unicode_minus": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 9),
    "axes.titley": 1.0,
    "grid.color": "#e6e9ee",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.5,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # TrueType
    "svg.fonttype": "none",
    "svg.hashsalt": "pseudomcf",
}


class _Box(NamedTuple):
    """Where axes go, in inches from the top left corner."""

    axes: Axes
    left: float
    top: float
    width: float
    height: float


class Canvas:
    """`top` is how far down the page is filled. Whatever draws on it moves `top` on."""

    width = 7.0
    margin = 0.08
    line = 0.152  # the height of a line of text
    ink = _INK
    soft = "#525c6b"
    accent = _COLOURS[0]

    def __init__(self) -> None:
        self.drawing = Drawing()
        self.top = self.margin
        self._downward = Affine2D().scale(1, -1)
        self._inches = self._downward + self.drawing.dpi_scale_trans
        self._boxes: list[_Box] = []

    @staticmethod
    def series(index: int) -> dict[str, Any]:
        """The colour and dashes of the line of an arm or other series."""
        return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}

    @staticmethod
    def measure(text: str, bold: bool = False) -> float:
        """The width of a line, in inches."""
        if not text:
            return 0.0
        font = FontProperties(weight="bold" if bold else "normal")
        points, _, _ = text_to_path.get_text_width_height_descent(text, font, ismath=False)
        return points / 72

    def wrap(self, text: str, width: float, bold: bool = False) -> list[str]:
        return wrap(text, lambda line: self.measure(line, bold) <= width)

    def write(self, lines: Sequence[str], x: float, y: float, bold: bool = False, **style: Any) -> float:
        """Write lines downward from `y`, and return their height."""
        for number, line in enumerate(lines):
            baseline = y + (number + 0.78) * self.line
            weight = "bold" if bold else "normal"
            self.drawing.text(x, baseline, line, transform=self._inches, weight=weight, **style)
        return len(lines) * self.line

    def paragraph(self, text: str, bold: bool = False, **style: Any) -> None:
        lines = self.wrap(text, self.width - 2 * self.margin, bold)
        self.top += self.write(lines, self.margin, self.top, bold, **style) + 0.04

    def legend(self, labels: Sequence[str], left: float) -> None:
        """Name the series in their order, on as many rows as they need."""
        key = 0.38  # the width of a sample of the line, with the space after it
        x = left
        row_height = 0.0
        for index, label in enumerate(labels):
            lines = self.wrap(label, self.width - left - key - self.margin)
            width = key + max(map(self.measure, lines))
            if x > left and x + width > self.width - self.margin:
                self.top += row_height + 0.03
                x = left
                row_height = 0.0
            y = self.top + self.line / 2
            sample = Line2D([x, x + key - 0.07], [y, y], transform=self._inches, **self.series(index))
            self.drawing.add_artist(sample)
            height = self.write(lines, x + key, self.top)
            row_height = max(row_height, height)
            x += width + 0.3
        self.top += row_height + 0.1

    def axes(self, left: float, width: float, height: float) -> Axes:
        """Axes whose upper edge is at `top`."""
        axes = self.drawing.add_axes((0, 0, 1, 1))
        self._boxes.append(_Box(axes, left, self.top, width, height))
        return axes

    def label_below(self, text: str, left: float, width: float) -> None:
        """Leave room for tick labels under axes that end at `top`, then name their scale."""
        centre = left + width / 2
        to_nearer_edge = min(centre, self.width - centre)
        lines = self.wrap(text, 2 * (to_nearer_edge - self.margin))
        self.top += 0.25 + self.write(lines, centre, self.top + 0.25, ha="center")

    def finish(self) -> Drawing:
        height = self.top + self.margin
        self.drawing.set_size_inches(self.width, height)
        self._downward.translate(0, height)
        for box in self._boxes:
            # matplotlib measures in shares of the page, from its foot.
            left = box.left / self.width
            bottom = 1 - (box.top + box.height) / height
            box.axes.set_position((left, bottom, box.width / self.width, box.height / height))
        return self.drawing
