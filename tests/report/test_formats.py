"""The writers of HTML, CSV and RTF."""

import csv
import io
import re

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.reports import Page

from pseudomcf.marks import SYNTHETIC, Marks
from pseudomcf.report.delimited import render_csv
from pseudomcf.report.html import render_html
from pseudomcf.report.model import Column, Document, Figure, Link, Paragraph, Row, Section, Table
from pseudomcf.report.rtf import Sheet, escape, render_rtf
from pseudomcf.report.wrapping import wrap

MARKUP = '"><script>alert(1)</script> & {{ 7*7 }}'


def table_of(rows, columns=("Label", "Value"), **more):
    return Table(
        "t", "A title", [Column(title, index > 0) for index, title in enumerate(columns)], rows, **more
    )


def read_csv(table):
    return list(csv.reader(io.StringIO(render_csv(table).decode("utf-8-sig"), newline="")))


def rtf_pages(table):
    text = render_rtf(
        [Sheet.of_table("Table 7", table)], Document("Study", [], facts=[("Population", "ITT")])
    ).decode("ascii")
    return text.split(r"\pagebb")


def test_markup_stays_text_in_every_place():
    table = Table("t", MARKUP, [Column(MARKUP, span=MARKUP)], [Row([MARKUP], MARKUP)], [MARKUP])
    blocks = [table, Paragraph(MARKUP, MARKUP), Link(MARKUP, "a b#/report.html"), Figure("f", MARKUP, print)]
    document = Document(MARKUP, [Section(MARKUP, blocks)], MARKUP, [(MARKUP, MARKUP)], footer=MARKUP)
    page = Page(render_html(document, {"f": b"<svg/>"}))
    assert "script" not in dict(page.tags)
    assert dict(page.tags)["img"]["alt"] == MARKUP
    assert ("a", {"href": "a%20b%23/report.html"}) in page.tags
    assert page.text.count(MARKUP) == 18  # each use above, with the title and the heading shown twice


def test_spreadsheet_formulas_are_disarmed_and_numbers_are_not():
    labels = ["=1+1", "+SUM(A1)", "-2+3", "@x", " =1", "\tx", "-1", "a=b", 'µ, "q"\nline']
    data = pd.DataFrame({"=name": labels, "value": [-1.5e-7, None, *[-0.1] * 7]})
    header, *rows = read_csv(table_of([], data=data))
    assert header == ["'=name", "value"]
    assert [row[0] for row in rows] == [*(f"'{label}" for label in labels[:6]), *labels[6:]]
    assert [row[1] for row in rows[:3]] == ["-1.5e-07", "", "-0.1"]


def test_a_table_without_data_is_written_as_printed():
    rows = [Row(["a", "-0.50"], "G"), Row(["b", "-0.5 (-1, 0)"], "G")]
    expected = [["Group", "Label", "Value"], ["G", "a", "-0.50"], ["G", "b", "'-0.5 (-1, 0)"]]
    assert read_csv(table_of(rows)) == expected


@pytest.mark.parametrize(
    ("text", "escaped"),
    [(r"{\b x}", r"\{\\b x\}"), ("µg", r"\u181?g"), ("高", r"\u-25896?"), ("😀", r"\u-10179?\u-8704?")],
)
def test_rtf_escapes(text, escaped):
    assert escape(text) == escaped


def test_every_rtf_page_has_titles_header_group_and_notes():
    pages = rtf_pages(table_of([Row([f"r{i:03}", "1"], "Sites") for i in range(100)], notes=["A note."]))
    assert len(pages) == 4  # 41 lines, less 3 of titles, a blank, a header, a heading, a note and a spare
    for page in pages:
        assert all(text in page for text in ("Table 7", "Population: ITT", "Value", "Sites", "A note."))
    assert re.findall(r"r\d{3}(?=\\cell)", "".join(pages)) == [f"r{i:03}" for i in range(100)]


def test_a_group_that_fits_is_not_split_between_pages():
    pages = rtf_pages(table_of([Row(["x", "1"], group) for group in ("First", "Second") for _ in range(20)]))
    assert [("First" in page, "Second" in page) for page in pages] == [(True, False), (False, True)]


def test_a_wide_table_goes_on_further_pages_with_its_labels():
    values = [f"{i:02}.345 (12.345, 12.345)" for i in range(12)]
    pages = rtf_pages(table_of([Row(["Stub", *values])], ["Label", *"ABCDEFGHIJKL"]))
    assert [[value for value in values if value in page] for page in pages] == [
        values[:4],
        values[4:8],
        values[8:],
    ]
    assert all("Stub" in page for page in pages)
    assert max(map(int, re.findall(r"\\cellx(\d+)", "".join(pages)))) <= 9 * 1440


@pytest.mark.parametrize("synthetic", [True, False])
def test_synthetic_data_is_named_in_the_running_header(synthetic):
    document = Document("Study", [], banner=Marks(synthetic).banner)
    (header,) = re.findall(
        r"\{\\header .*?\{\\footer",
        render_rtf([Sheet.of_table("Table 1", table_of([]))], document).decode(),
        re.S,
    )
    assert "NUMPAGES" in header
    assert (SYNTHETIC in header) == (SYNTHETIC in Page(render_html(document)).text) == synthetic


@given(st.text("ab \n高"), st.integers(1, 9))
def test_wrapping_loses_nothing_and_fits(text, width):
    lines = wrap(text, lambda line: len(line) <= width)
    assert max(map(len, lines)) <= width
    assert "".join("".join(lines).split()) == "".join(text.split())
