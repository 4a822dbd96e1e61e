"""The usual characters of DejaVu Sans, as a font of their own.

For each PDF, matplotlib reads the whole font in order to embed a part. With DejaVu's 6,000 glyphs that takes
five times as long as drawing the figure. Other characters still come from the whole font, which looks alike.
"""

import hashlib
import io
import string
from functools import cache
from pathlib import Path

import matplotlib as mpl
from fontTools import subset
from matplotlib.font_manager import fontManager

from pseudomcf.store.files import write_whole

WHOLE_FONT = "DejaVu Sans"
SHORT_FONT = "Short Sans"  # the font's licence asks for another name

_FILES = ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf")
_CHARACTERS = string.printable + "−–×·±≤≥…δτ"
_NAME_RECORDS = (1, 4, 6, 16)  # the family, full, PostScript and typographic names


@cache
def register_short_font() -> None:
    """Make SHORT_FONT known to matplotlib, which reads fonts from files only."""
    folder = Path(mpl.get_cachedir(), "pseudomcf")
    for name in _FILES:
        content = _shortened(Path(mpl.get_data_path(), "fonts", "ttf", name))
        path = folder / f"{hashlib.sha256(content).hexdigest()[:16]}.ttf"
        if not path.exists():
            write_whole(path, content, scratch=folder)
        fontManager.addfont(path)


def _shortened(whole: Path) -> bytes:
    options = subset.Options(legacy_kern=True, notdef_outline=True, name_IDs=["*"])
    options.drop_tables += ["FFTM", "MATH", "GDEF", "GPOS", "GSUB"]  # slow, and these characters need none
    cutter = subset.Subsetter(options)
    cutter.populate(text=_CHARACTERS)
    stream = io.BytesIO()
    with subset.load_font(whole, options) as font:
        cutter.subset(font)
        for record in font["name"].names:
            if record.nameID in _NAME_RECORDS:
                record.string = record.toUnicode().replace("DejaVu", "Short")
        subset.save_font(font, stream, options)
    return stream.getvalue()
