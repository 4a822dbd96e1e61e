"""A figure as SVG, PDF and PNG."""

import io
import warnings
from typing import Any, NamedTuple

import matplotlib as mpl
from matplotlib.figure import Figure as Drawing
from matplotlib.font_manager import fontManager

from pseudomcf.report.canvas import STYLE, Canvas
from pseudomcf.report.fonts import is_truetype, quick_subsets
from pseudomcf.report.model import Figure

_FALLBACK_FONTS = [
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "Noto Sans Devanagari", "Noto Sans Thai", "WenQuanYi Zen Hei"),
    *("Droid Sans Fallback", "Arial Unicode MS", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic"),
]
_NO_DATES: dict[str, dict[str, Any]] = {
    "svg": {"metadata": dict.fromkeys(["Date", "Creator", "Format", "Type"])},
    "pdf": {"metadata": dict.fromkeys(["CreationDate", "Creator", "Producer"])},
    "png": {"metadata": {"Software": None}, "pil_kwargs": {"compress_level": 3}},
}


class Drawn(NamedTuple):
    svg: bytes
    pdf: bytes
    png: bytes
    lacks_glyphs: bool  # no installed font has some character, which the PDF and PNG then show as a box


def draw_figure(figure: Figure, heading: str = "", banner: str = "") -> Drawn:
    """The same bytes on every call, whatever the user's matplotlib settings.

    The machine's own fonts come in only for characters that matplotlib's font lacks.
    """
    drawn = _draw(figure, heading, banner, [])
    fallbacks = [name for name in _FALLBACK_FONTS if name in fontManager.get_font_names()]
    return _draw(figure, heading, banner, fallbacks) if drawn.lacks_glyphs and fallbacks else drawn


def _draw(figure: Figure, heading: str, banner: str, fallbacks: list[str]) -> Drawn:
    with mpl.rc_context(_settings(fallbacks)), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", message="Glyph .* missing from")
        canvas = Canvas()
        if banner:
            canvas.paragraph(banner, bold=True, color="#8a3c00")
        if heading := " · ".join(filter(None, [heading, figure.subtitle])):
            canvas.paragraph(heading, color=canvas.soft)
        canvas.top += 0.08
        figure.draw(canvas)
        drawing = canvas.finish()
        svg, pdf, png = (_save(drawing, kind) for kind in ("svg", "pdf", "png"))
    others = [one for one in caught if not str(one.message).startswith("Glyph ")]
    for one in others:
        warnings.warn(one.message, stacklevel=2)
    # The page's browser sets the text, so it may fall back on its own fonts.
    svg = svg.replace(b"font-family: 'DejaVu Sans'", b"font-family: 'DejaVu Sans', Verdana, sans-serif")
    return Drawn(svg, pdf, png, len(others) < len(caught))


def _settings(fallbacks: list[str]) -> Any:
    defaults = {name: mpl.rcParamsDefault[name] for name in mpl.rcParamsDefault if name != "backend"}
    outlines = {} if all(map(is_truetype, fallbacks)) else {"pdf.fonttype": 3}
    return {**defaults, **STYLE, **outlines, "font.family": ["DejaVu Sans", *fallbacks]}


def _save(drawing: Drawing, kind: str) -> bytes:
    stream = io.BytesIO()
    with quick_subsets():
        drawing.savefig(stream, format=kind, **_NO_DATES[kind])
    return stream.getvalue()
