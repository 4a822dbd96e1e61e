"""Cut a TrueType font down to the glyphs that a PDF shows.

matplotlib has fontTools do this, which parses the whole font and takes five times as long as drawing the
figure. A PDF needs only outlines and their metrics, and those can be copied as bytes.
"""

import struct
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

import matplotlib as mpl
import numpy as np
from fontTools.ttLib import TTFont
from fontTools.ttLib.tables.DefaultTable import DefaultTable
from matplotlib.backends import _backend_pdf_ps
from matplotlib.font_manager import FontProperties, findfont

_COPIED = ("head", "hhea", "maxp", "OS/2", "cvt ", "fpgm", "prep")
# The flags of a part of a composite glyph: those that add bytes to its record, and that another part follows.
_EXTRA_BYTES, _MORE = {0x01: 2, 0x08: 2, 0x40: 4, 0x80: 8}, 0x20


def is_truetype(family: str) -> bool:
    """Else its outlines are PostScript's, which matplotlib would embed as if they were TrueType."""
    with TTFont(findfont(FontProperties(family=[family])), fontNumber=0, lazy=True) as font:
        return "glyf" in font


@contextmanager
def quick_subsets() -> Iterator[None]:
    """Stands in for a private function, so any other release of matplotlib keeps its own, slow one."""
    backend: Any = _backend_pdf_ps
    original = backend.get_glyphs_subset
    if mpl.__version_info__[:2] == (3, 11) and hasattr(backend, "SubsetResults"):
        backend.get_glyphs_subset = _subset
    try:
        yield
    finally:
        backend.get_glyphs_subset = original


@contextmanager
def _subset(path: Any, glyphs: Iterable[int]) -> Iterator[SimpleNamespace]:
    """The other glyphs are emptied, not removed, so each keeps its number."""
    with TTFont(path, fontNumber=path.face_index, lazy=True) as whole:
        tables = {tag: whole.reader[tag] for tag in _COPIED if tag in whole} | _only(whole, glyphs)
    font = TTFont(recalcBBoxes=False, recalcTimestamp=False)
    for tag, data in tables.items():
        font[tag] = DefaultTable(tag)
        font[tag].data = data
    yield SimpleNamespace(font=font, glyph_index_map={glyph: glyph for glyph in glyphs})


def _only(font: TTFont, glyphs: Iterable[int]) -> dict[str, bytes]:
    """The tables of outlines, of where each starts, and of metrics."""
    offset, unit = (">u4", 1) if font["head"].indexToLocFormat else (">u2", 2)
    data, starts = font.reader["glyf"], np.frombuffer(font.reader["loca"], offset).astype(int) * unit
    outlines, wanted = {}, {0, *glyphs}  # glyph 0 is the box for a missing character
    while wanted:
        glyph = wanted.pop()
        outlines[glyph] = data[starts[glyph] : starts[glyph + 1]]
        wanted |= set(_parts(outlines[glyph])) - outlines.keys()
    kept, sizes = sorted(outlines), np.zeros_like(starts)
    sizes[1:][kept] = np.diff(starts)[kept]
    # A width and a bearing for each glyph, save that those at the end share the last width.
    metrics = np.frombuffer(font.reader["hmtx"], ">u4", font["hhea"].numberOfHMetrics).copy()
    metrics[:-1][np.isin(np.arange(len(metrics) - 1), kept, invert=True)] = 0
    return {
        "glyf": b"".join(outlines[glyph] for glyph in kept),
        "loca": (sizes.cumsum() // unit).astype(offset).tobytes(),
        "hmtx": metrics.tobytes() + font.reader["hmtx"][metrics.nbytes :],
    }


def _parts(outline: bytes) -> Iterator[int]:
    """The glyphs of which this one is composed, as é is of e and an accent."""
    position, more = 10, int.from_bytes(outline[:2], signed=True) < 0
    while more:
        flags, glyph = struct.unpack_from(">HH", outline, position)
        yield glyph
        position += 6 + sum(size for flag, size in _EXTRA_BYTES.items() if flags & flag)
        more = bool(flags & _MORE)
