import os
import re
import subprocess
import sys
import zlib
from xml.etree import ElementTree

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.misc.psCharStrings import T2CharString
from matplotlib.font_manager import fontManager

from pseudomcf.marks import SYNTHETIC
from pseudomcf.report import images
from pseudomcf.report.canvas import Canvas
from pseudomcf.report.images import draw_figure
from pseudomcf.report.model import Figure
from pseudomcf.report.plots.curves import Curve, Curves, time_ticks, visible_steps
from pseudomcf.report.plots.forest import Estimate, Forest, ratio_ticks

LONG = "Placebo matched to the investigational product, twice daily with meals, for adults"
DRAW = """
import hashlib
from pseudomcf.report.images import draw_figure
from pseudomcf.report.model import Figure
from pseudomcf.report.plots.forest import Estimate, Forest
plot = Forest([Estimate("τ", 1.0, 0.5, 2.0, 2, "Group")], "Ratio", "Values", ratio=True)
print(*(hashlib.sha256(file).hexdigest() for file in draw_figure(Figure("f", "", plot))[:3]))
"""


def forest(label):
    return Forest([Estimate(label, -1.0, -2.0, 0.5, 2, label, "***")], label, "Values")


def curves(label):
    time = np.array([0.0, 1, 2])
    value = np.array([0.0, 1, 1])
    arms = [Curve(f"{label} {n}", time, value, (value, value), [30000, 2, 1], "1.00") for n in range(3)]
    return Curves(arms, [0, 1, 2], "Time", "MCF", [(2, "τ = 2")], shade_to=2, shade_title="Area")


def texts(svg):
    return [text.text for text in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize("label", [r"$5 to $\oops^", "<b>&", "高用量 안녕 خ"])
def test_labels_are_drawn_as_text_without_warnings(label):
    drawn = draw_figure(Figure("f", "", forest(label)), "a\x0bb", SYNTHETIC)
    assert {label, SYNTHETIC, "a b", "-1.00 (-2.00, 0.50)"} <= set(texts(drawn.svg))
    assert (drawn.pdf[:4], drawn.png[1:4]) == (b"%PDF", b"PNG")


def test_only_characters_without_a_glyph_are_flagged():
    assert not draw_figure(Figure("f", "", forest("Плацебо µ"))).lacks_glyphs
    assert draw_figure(Figure("f", "", forest("\U0010fffd"))).lacks_glyphs


@pytest.mark.parametrize(
    "plot", [forest(LONG), forest("x" * 150), curves(LONG)], ids=["words", "word", "curves"]
)
def test_long_labels_stay_on_the_page_and_apart(plot):
    extents = []
    pages = []

    def measure(event):
        drawing = event.canvas.figure
        extents[:] = [text.get_window_extent(event.renderer).padded(-1) for text in drawing.texts]
        pages.append(drawing.bbox.frozen())

    def draw(canvas: Canvas):
        plot(canvas)
        canvas.drawing.canvas.mpl_connect("draw_event", measure)

    draw_figure(Figure("f", "", draw))
    assert len(extents) > 5
    assert all(pages[-1].contains(*corner) for box in extents for corner in box.corners())
    assert [box.count_overlaps(extents) for box in extents] == [1] * len(extents)


def test_bytes_do_not_depend_on_the_process_or_on_matplotlibrc(tmp_path):
    settings = (
        "font.size: 20\nfont.family: serif\ntext.usetex: True\nsavefig.bbox: tight\npdf.compression: 0\n"
    )
    (tmp_path / "matplotlibrc").write_text(settings)
    environments = [
        {"PYTHONHASHSEED": "1"},
        {"PYTHONHASHSEED": "2", "MATPLOTLIBRC": str(tmp_path), "SOURCE_DATE_EPOCH": "1"},
    ]
    first, second = (
        subprocess.check_output([sys.executable, "-c", DRAW], env=os.environ | extra)
        for extra in environments
    )
    assert len(first.split()) == 3
    assert first == second


@pytest.mark.parametrize("plot", [forest("Arm"), curves("Arm")], ids=["forest", "curves"])
def test_the_pdf_embeds_truetype_at_nine_points_or_more(plot):
    pdf = draw_figure(Figure("f", "", plot), "Heading", SYNTHETIC).pdf
    assert b"/Type3" not in pdf
    assert pdf.count(b"/FontFile2") == pdf.count(b"/CIDFontType2") >= 2
    page = zlib.decompress(re.search(rb"stream\n(.*?)\nendstream", pdf, re.DOTALL)[1])
    assert min(map(float, re.findall(rb"([\d.]+)\s+Tf", page))) >= 9


def test_only_unusual_characters_need_the_whole_font():
    usual = draw_figure(Figure("f", "", forest("Arm")))
    unusual = draw_figure(Figure("f", "", forest("Плацебо é")))
    assert b"+DejaVuSans" not in usual.pdf
    assert b"+DejaVuSans" in unusual.pdf
    assert not unusual.lacks_glyphs
    assert b"font-family: 'DejaVu Sans', Verdana, sans-serif" in usual.svg


def test_a_font_with_postscript_outlines_is_not_passed_off_as_truetype(tmp_path, monkeypatch):
    names = [".notdef", "high"]
    font = FontBuilder(1000, isTTF=False)
    font.setupGlyphOrder(names)
    font.setupCharacterMap({ord("高"): "high"})
    triangle = [0, "hmoveto", 500, 500, "hlineto", "endchar"]
    font.setupCFF("Outlined", {}, {name: T2CharString(program=list(triangle)) for name in names}, {})
    font.setupHorizontalMetrics(dict.fromkeys(names, (600, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Outlined", "styleName": "Regular"})
    font.setupOS2()
    font.save(tmp_path / "outlined.otf")
    monkeypatch.setattr(fontManager, "ttflist", list(fontManager.ttflist))
    fontManager.addfont(tmp_path / "outlined.otf")
    monkeypatch.setattr(images, "_FALLBACK_FONTS", ["Outlined"])
    drawn = draw_figure(Figure("f", "", forest("高")))
    assert not drawn.lacks_glyphs
    assert b"/FontFile2" not in drawn.pdf


def test_steps_are_dropped_only_where_nothing_shows():
    time, value = visible_steps(np.arange(6.0), np.array([0.0, 0, 1, 1, 3, 3]))
    assert (time.tolist(), value.tolist()) == ([0, 2, 4, 5], [0, 1, 3, 3])
    time, value = visible_steps(np.arange(1e5), np.arange(1e5))
    assert len(time) < 1600
    assert (time[0], time[-1]) == (0, 99999)
    assert np.diff(time).max() < 1e5 / 1000


def test_ticks_are_round():
    assert time_ticks(64, "months") == [0, 12, 24, 36, 48, 60]
    assert time_ticks(0.35, "years") == [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35]
    assert ratio_ticks(0.08, 12, 6) == pytest.approx([0.1, 0.2, 0.5, 1, 2, 5, 10])
    assert 1 in ratio_ticks(1e-20, 1e20, 5)


def test_laying_out_a_document_does_not_load_matplotlib():
    modules = "pseudomcf.report.simulation.sections, pseudomcf.report.trial.contents"
    code = f"import sys, {modules}; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
