"""Effects, limits, p-values and the words for their direction, wherever they are printed or drawn."""

import re

import numpy as np
import pytest
from support.conclusions import COMPARED, EXPECTED, p_in_words, plan_report, printed_p, textbook

from pseudomcf.report.rtf import Sheet, render_rtf

PRIMARY = EXPECTED["flare"]


def cells(effect):
    return [effect.cell, printed_p(effect.p_value)]


def evidence(name, effect):
    estimate, lower, upper = effect.numbers
    return f"({name} {estimate}, 90% CI {lower} to {upper}; {p_in_words(effect.p_value)})"


@pytest.mark.parametrize(("arm", "direction"), [("better", "lower"), ("worse", "higher")])
def test_the_headline_gives_the_direction_the_limits_and_the_p_value(arm, direction):
    text = plan_report().text
    size = PRIMARY[arm].numbers[0].lstrip("-")
    assert (
        f"at 2 years, the area under the mean cumulative function (AUMCF) was {size} event-years per subject "
        f"{direction} in the {arm} arm than in the control arm {evidence('difference', PRIMARY[arm])}, "
        "adjusted for age."
    ) in text
    ratio = EXPECTED["ratio"][arm]
    assert (
        f"the {arm} arm was {ratio.numbers[0]} times that in the control arm {evidence('ratio', ratio)}"
        in text
    )


def test_each_table_of_the_primary_effect_prints_it():
    report = plan_report()
    expected = [cells(effect) for effect in PRIMARY.values()]
    assert [row[-2:] for row in report.cells("result")] == [["", ""], *expected]
    assert [row[0] for row in report.cells("result")] == ["control", *COMPARED]
    for name in ("comparison", "standard_errors"):
        reported = [row for row in report.table(name).rows if row.strong]
        assert [row.group for row in reported] == ["better vs control", "worse vs control"]
        assert [[row.cells[1], row.cells[-1]] for row in reported] == expected


def test_the_summary_prints_each_effect_under_its_own_heading():
    table = plan_report().table("summary")
    titles = [" ".join(column.title.split()) for column in table.columns]
    assert titles[3:] == ["Estimate (90% CI)", "p-value", "Adjusted p-value", "Decision"]
    found = {(row.cells[0], row.group.split()[0]): row.cells[3:5] for row in table.rows}
    assert found == {(name, arm): cells(EXPECTED[name][arm]) for name in EXPECTED for arm in COMPARED}


def test_the_rtf_has_the_same_numbers_in_the_same_rows():
    report = plan_report()
    rtf = render_rtf([Sheet.of_table("Table 2", report.table("result"))], report.document).decode()
    rows = [re.findall(r"\\intbl\S* (.*?)\\cell", row) for row in rtf.split(r"\trowd")[1:]]
    assert rows[1][-2:] == ["Adjusted difference (90% CI)", "p-value"]
    assert [[row[0], *row[-2:]] for row in rows[3:]] == [[arm, *cells(PRIMARY[arm])] for arm in COMPARED]


def forest(drawing):
    """Each row's printed values, with the mark and the ends of the bar that are drawn beside them."""
    drawn = []
    for axes in drawing.axes:
        marked = [line for line in axes.lines if line.get_marker() != "None"]
        marks = {y: (x, line.get_marker()) for line in marked for x, y in line.get_xydata()}
        bars = {bar[0, 1]: bar[:, 0] for lines in axes.collections for bar in lines.get_segments()}
        drawn += [(marks[y][1], (marks[y][0], *bars[y])) for y in sorted(marks)]
    texts = [text.get_text() for text in drawing.texts]
    values = [text for text in texts if re.fullmatch(r"\S+ \(\S+, \S+\)", text)]
    return [(text, *row) for text, row in zip(values, drawn, strict=True)]


def row_of(effect, marker):
    return effect.cell, marker, pytest.approx(effect.values)


def test_the_summarys_forest_plot_draws_what_it_prints_against_no_effect():
    drawing = plan_report().drawing("summary")
    panels = [("flare", "women"), ("count",), ("ratio", "bounded")]
    assert forest(drawing) == [
        row_of(EXPECTED[name][arm], "D" if name == "flare" else "s")
        for panel in panels
        for arm in COMPARED
        for name in panel
    ]
    assert [axes.get_xscale() for axes in drawing.axes] == ["linear", "linear", "log"]
    unmarked = [line for axes in drawing.axes for line in axes.lines if line.get_marker() == "None"]
    assert [line.get_xdata()[0] for line in unmarked] == [0, 0, 1]


def test_the_methods_forest_plot_marks_the_reported_regression():
    rows = forest(plan_report().drawing("comparison"))
    assert [row for row in rows if row[1] == "D"] == [row_of(effect, "D") for effect in PRIMARY.values()]
    assert all(row_of(effect, "s") in rows for effect in textbook(2, "aumcf").values())


def test_the_subgroups_forest_plot_says_that_fewer_events_favour_the_arm():
    drawing = plan_report().drawing("subgroups")
    rows = forest(drawing)
    assert rows[:2] == [row_of(effect, "D") for effect in PRIMARY.values()]
    assert all(np.argsort(values).tolist() == [1, 0, 2] for _, _, values in rows)
    texts = [text.get_text() for text in drawing.texts]
    assert {"← Favours the compared arm", "Favours control →"} <= set(texts)
