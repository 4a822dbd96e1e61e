"""The row that stands for each analysis, and the margin that it is held against."""

import numpy as np
import pandas as pd
import pytest
from support.conclusions import (
    COMPARED,
    EXPECTED,
    MARGIN,
    RATIO_MARGIN,
    Report,
    p_in_words,
    plan_report,
    printed_p,
)
from support.trials import records_of

from pseudomcf import AnalysisError
from pseudomcf.infer.decisions.summary import summary_table
from pseudomcf.review import not_estimated


@pytest.mark.parametrize("name", EXPECTED)
def test_a_row_is_the_chosen_regression_at_the_first_tau(name):
    rows = plan_report().summary.query("analysis == @name")
    assert list(rows.arm) == COMPARED
    for row in rows.itertuples():
        effect = EXPECTED[name][row.arm]
        assert (row.estimate, row.lower, row.upper) == pytest.approx(effect.values)
        assert row.p_value == pytest.approx(effect.p_value, rel=1e-5)


def test_a_row_says_what_it_estimates():
    rows = plan_report().summary.query("arm == 'better'")
    assert rows[["analysis", "role", "subjects", "estimand", "tau", "scale"]].to_numpy().tolist() == [
        ["flare", "primary", 120, "aumcf", 2, "difference"],
        ["count", "sensitivity", 120, "mcf", 3, "difference"],
        ["ratio", "sensitivity", 120, "mcf", 3, "ratio"],
        ["bounded", "sensitivity", 120, "mcf", 3, "ratio"],
        ["women", "sensitivity", 59, "aumcf", 2, "difference"],
    ]


def test_an_analysis_without_an_estimate_keeps_a_hypothesis_for_each_compared_arm():
    results = plan_report().analyses["flare"]
    failure = not_estimated(AnalysisError("Too few."))
    tables = {"follow_up": results.tables["follow_up"], "regress_review": failure}
    rows = summary_table([(results.study, tables)], results.study.testing)
    assert list(rows.arm) == COMPARED
    assert list(rows.decision) == ["not estimated"] * 2


def test_only_an_analysis_with_its_own_margin_is_held_against_one():
    margins = {"flare": MARGIN, "bounded": RATIO_MARGIN}
    for row in plan_report().summary.itertuples():
        margin = margins.get(row.analysis, np.nan)
        p_value = EXPECTED[row.analysis][row.arm].p_against(margin)
        assert (row.margin, row.margin_p_value) == pytest.approx((margin, p_value), rel=1e-5, nan_ok=True)


def test_non_inferiority_is_judged_at_half_the_level():
    """The worse arm would pass at the whole level, and its estimate is below the margin."""
    better, worse = EXPECTED["flare"].values()
    assert 0.05 < worse.p_against(MARGIN) < 0.1
    report = plan_report()
    assert report.cells("non_inferiority") == [
        ["better vs control", "1.5", better.numbers[2], printed_p(better.p_against(MARGIN)), "Yes"],
        ["worse vs control", "1.5", worse.numbers[2], printed_p(worse.p_against(MARGIN)), "Not shown"],
    ]
    assert (
        f"The worse arm is not shown to be non-inferior to the control arm: the upper limit of the 90% CI, "
        f"{worse.numbers[2]}, is not below the margin of 1.5 event-years per subject (one-sided "
        f"{p_in_words(worse.p_against(MARGIN))}), before any adjustment for multiplicity."
    ) in report.text
    assert "is 1.5 or more was tested at the one-sided level 0.05," in report.text
    tests = [f"{p_in_words(EXPECTED['flare'][arm].p_against(MARGIN))} ({arm})" for arm in COMPARED]
    assert f"margin of 1.5, one-sided {tests[0]} and {tests[1]}." in report.text


def test_an_arm_that_is_non_inferior_yet_significantly_worse_is_called_both():
    """The worse arm passes at half the level, and would fail at a quarter of it."""
    better, worse = EXPECTED["bounded"].values()
    assert 0.025 < worse.p_against(RATIO_MARGIN) < 0.05
    for arm, effect, end in [
        ("better", better, "."),
        ("worse", worse, ", though the whole interval favours the reference."),
    ]:
        assert (
            f"The {arm} arm is non-inferior to the control arm: the upper limit of the 90% CI, "
            f"{effect.numbers[2]}, is below the margin of 2 (one-sided "
            f"{p_in_words(effect.p_against(RATIO_MARGIN))}){end}"
        ) in plan_report().text


def test_a_single_arm_is_summarised_with_its_censoring_weights():
    """Ten ill subjects have an event in the second year, and ten well ones none: 0.5 a subject.

    Half of the ill leave before it. Without weights that gives 5 / 15.
    """
    events = [(subject, 1.5, 1) for subject in range(5)]
    exits = [(subject, 1 if 5 <= subject < 10 else 2, 0) for subject in range(20)]
    subjects = pd.DataFrame({"subject": range(20), "state": ["ill"] * 10 + ["well"] * 10})
    report = Report(
        (records_of(*events, *exits), subjects),
        subjects={"path": "subjects.csv", "id": "subject"},
        analysis={"tau": 2, "estimand": "mcf", "within": ["state"], "censoring_covariates": ["state"]},
        analyses={"unweighted": {"within": [], "censoring_covariates": []}},
    )
    assert list(report.summary.scale) == ["estimate"] * 2
    assert list(report.summary.estimate) == pytest.approx([1 / 2, 1 / 3])
    assert "was 0.50 events per subject (95% CI" in report.text
