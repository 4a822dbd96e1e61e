"""A figure as SVG, PDF and PNG."""

import io
import re
import warnings
from typing import Any, NamedTuple

import matplotlib as mpl
from fontTools.ttLib import TTFont
from matplotlib.figure import Figure as Drawing
from matplotlib.font_manager import FontProperties, findfont, fontManager

from pseudomcf.report.canvas import STYLE, Canvas
from pseudomcf.report.model import Figure
from pseudomcf.report.short_font import SHORT_FONT, WHOLE_FONT, register_short_font

_FALLBACK_FONTS = [
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "Noto Sans Devanagari", "Noto Sans Thai", "WenQuanYi Zen Hei"),
    *("Droid Sans Fallback", "Arial Unicode MS", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic"),
]
# matplotlib tells of one only by a UserWarning, which has no class of its own.
_MISSING_GLYPH = re.compile("Glyph .* missing from")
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
    if not drawn.lacks_glyphs:
        return drawn
    installed = fontManager.get_font_names()
    fallbacks = [name for name in _FALLBACK_FONTS if name in installed]
    return _draw(figure, heading, banner, fallbacks) if fallbacks else drawn


def _draw(figure: Figure, heading: str, banner: str, fallbacks: list[str]) -> Drawn:
    with mpl.rc_context(_settings(fallbacks)), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", message=_MISSING_GLYPH.pattern)
        drawing = _lay_out(figure, heading, banner)
        svg = _save(drawing, "svg")
        pdf = _save(drawing, "pdf")
        png = _save(drawing, "png")
    lacks_glyphs = False
    for warning in caught:
        if _MISSING_GLYPH.match(str(warning.message)):
            lacks_glyphs = True
        else:
            warnings.warn(warning.message, stacklevel=2)
    # The page's browser sets the text, so it may fall back on its own fonts.
    svg = svg.replace(
        f"'{SHORT_FONT}', '{WHOLE_FONT}'".encode(), f"'{WHOLE_FONT}', Verdana, sans-serif".encode()
    )
    return Drawn(svg, pdf, png, lacks_glyphs)


def _lay_out(figure: Figure, heading: str, banner: str) -> Drawing:
    canvas = Canvas()
    if banner:
        canvas.paragraph(banner, bold=True, color="#8a3c00")
    headings = [text for text in (heading, figure.subtitle) if text]
    if headings:
        canvas.paragraph(" · ".join(headings), color=canvas.soft)
    canvas.top += 0.08
    figure.draw(canvas)
    return canvas.finish()


def _settings(fallbacks: list[str]) -> Any:
    register_short_font()
    defaults = {name: mpl.rcParamsDefault[name] for name in mpl.rcParamsDefault if name != "backend"}
    settings: dict[Any, Any] = {**defaults, **STYLE, "font.family": [SHORT_FONT, WHOLE_FONT, *fallbacks]}
    if not all(map(_is_truetype, fallbacks)):
        settings["pdf.fonttype"] = 3
    return settings


def _is_truetype(family: str) -> bool:
    """Else its outlines are PostScript's, which matplotlib would embed as if they were TrueType."""
    path = findfont(FontProperties(family=[family]))
    with TTFont(path, fontNumber=0, lazy=True) as font:
        return "glyf" in font


def _save(drawing: Drawing, kind: str) -> bytes:
    stream = io.BytesIO()
    drawing.savefig(stream, format=kind, **_NO_DATES[kind])
    return stream.getvalue()
