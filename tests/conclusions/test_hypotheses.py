"""Adjusted p-values and decisions, from the config to the words of the report."""

import pytest
from statsmodels.stats.multitest import multipletests
from support.conclusions import COMPARED, EXPECTED, MARGIN, RATIO_MARGIN, p_in_words, plan_report, printed_p

WORDS = {
    "Superior": "superiority is shown",
    "Non-inferior": "non-inferiority is shown",
    "Harm": "a significant harm",
    "Superiority not shown": "not significant",
    "Non-inferiority not shown": "non-inferiority is not shown",
}
SEQUENCE = ("bounded", "count", "ratio")


def holm(*names):
    """By analysis and arm. A test of non-inferiority enters with twice its one-sided p-value."""
    margins = {"flare": MARGIN, "bounded": RATIO_MARGIN}
    raw = {
        (name, arm): 2 * effect.p_against(margins[name]) if name in margins else effect.p_value
        for name in names
        for arm, effect in EXPECTED[name].items()
    }
    return dict(zip(raw, multipletests(list(raw.values()), method="holm")[1], strict=True))


def printed(report):
    """The summary's adjusted p-value and decision, by analysis and arm."""
    rows = report.table("summary").rows
    return {(row.cells[0].split()[0], row.group.split()[0]): row.cells[-2:] for row in rows}


def test_holm_adjusts_over_every_arm_of_the_listed_analyses():
    report = plan_report()
    adjusted = holm("flare", "ratio", "women")
    decisions = ["Non-inferior", "Non-inferiority not shown", "Superior", "Harm"]
    decisions += ["Superiority not shown"] * 2
    for (name, arm), decision in zip(adjusted, decisions, strict=True):
        p_value = adjusted[name, arm]
        assert printed(report)[name, arm] == [printed_p(p_value), decision]
        assert f"the {arm} arm: {WORDS[decision]} (adjusted {p_in_words(p_value)})." in report.text
    assert printed(report)["count", "better"] == ["", ""]
    assert "6 hypotheses were tested by Holm's method at a two-sided familywise level of 0.1." in report.text
    assert "allow for multiplicity, by Holm's method." in report.text


def test_a_sequence_carries_its_largest_p_value_on_and_stops_at_a_harm():
    """The first step passes at the config's level of 0.1, and would not at 0.05."""
    report = plan_report("fixed_sequence", SEQUENCE)
    first, second = holm("bounded"), holm("count")
    largest = max(first.values())
    assert max(second.values()) < 0.05 < largest < 0.1
    found = printed(report)
    for arm in COMPARED:
        assert found["bounded", arm] == [printed_p(first["bounded", arm]), "1. Non-inferior"]
        assert found["ratio", arm] == [">0.9999", "3. Not tested"]
        assert f"ratio (flare), the {arm} arm: not tested, as the sequence had stopped." in report.text
    assert found["count", "better"] == [printed_p(largest), "2. Superior"]
    assert found["count", "worse"] == [printed_p(largest), "2. Harm"]
    assert "in bounded (flare), count (flare) and ratio (flare) is one hypothesis." in report.text
    assert "tested in that order at a two-sided familywise level of 0.1." in report.text


def test_a_sequence_stops_unless_every_arm_succeeds():
    """The primary analysis's worse arm misses the level of 0.1 narrowly."""
    adjusted = holm("flare")
    assert 0.1 < adjusted["flare", "worse"] < 0.12
    rows = plan_report("fixed_sequence", ("flare", "ratio")).summary.dropna(subset="decision")
    assert list(rows.decision) == ["non-inferior", "not shown", "not tested", "not tested"]
    assert list(rows.adjusted_p_value[1:]) == pytest.approx([adjusted["flare", "worse"]] * 3)
