"""Margins and families of hypotheses, down to what the report prints."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.further import THREE_ARMS, TWO_ARMS
from support.reports import RECORDS, results_of, study_of
from support.trials import records_of

from pseudomcf import AnalysisError
from pseudomcf.config import testing as config
from pseudomcf.infer.decisions.testing import decisions, holm
from pseudomcf.report.trial.primary import sentences

NAN = float("nan")


def test_holm_is_that_of_r():
    """p.adjust(c(0.01, 0.04, 0.03, 0.005, 0.03, 0.6, NA), "holm", n = 7)"""
    found = holm(np.array([0.01, 0.04, 0.03, 0.005, 0.03, 0.6, NAN]))
    assert found == pytest.approx([0.06, 0.15, 0.15, 0.035, 0.15, 1, NAN], nan_ok=True)


def decided(method, *rows):
    """Rows are of analysis, ratio, p-value, and any one-sided p-value against a margin."""
    table = pd.DataFrame(
        [(*row, NAN)[:4] for row in rows], columns=["analysis", "estimate", "p_value", "one"]
    )
    table = table.assign(scale="ratio", margin_p_value=table.one, margin=table.one * 0 + 1.3)
    testing = config.Testing(method=method, analyses=sorted(set(table.analysis)))
    found = decisions(table, testing, 0.05).sort_index()
    return list(zip(found.adjusted_p_value.round(12).fillna(-1), found.decision, strict=True))


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        ((0.7, 0.01), [(0.02, "superior"), (0.02, "superior")]),
        ((0.9, 0.3), [(0.3, "not shown"), (0.3, "not tested")]),
        ((1.5, 0.03), [(0.03, "harm"), (1, "not tested")]),
        ((NAN, NAN), [(-1, "not estimated"), (1, "not tested")]),
        ((1.05, 0.6, 0.02), [(0.04, "non-inferior"), (0.04, "superior")]),
        ((1.9, 0.001, 0.99), [(1, "not shown"), (1, "not tested")]),
    ],
)
def test_what_stops_a_sequence(second, expected):
    """The order is that of `testing`, not of the rows."""
    last, first, middle = decided("fixed_sequence", ("c", 0.5, 0.001), ("a", 0.8, 0.02), ("b", *second))
    assert [first, middle, last] == [(0.02, "superior"), *expected]


def test_every_arm_must_succeed_to_open_the_next_analysis():
    rows = [("a", 0.8, 0.06), ("a", 0.6, 0.01), ("b", 0.5, 0.001), ("b", 0.5, 0.002)]
    assert decided("fixed_sequence", *rows) == [
        *[(0.06, "not shown"), (0.02, "superior")],
        *[(0.06, "not tested")] * 2,
    ]


def test_holm_goes_on_past_a_harm_and_counts_what_was_not_estimated():
    found = decided("holm", ("a", 1.5, 0.001), ("b", NAN, NAN), ("c", 0.5, 0.02))
    assert found == [(0.003, "harm"), (-1, "not estimated"), (0.04, "superior")]


@pytest.mark.parametrize(
    ("analysis", "settings", "cause"),
    [
        ({"margin": 0}, {}, "above 0"),
        ({"margin": 0.25, "link": "log"}, {}, "above 1"),
        ({"link": "log"}, {"analyses": {"b": {"margin": 0.8}}}, "above 1"),
        ({}, {"testing": {"method": "holm", "analyses": ["relapse", "x"]}}, "lists x, .* are: relapse"),
        ({}, {"testing": {"method": "holm", "analyses": "relapse"}, "reference": None}, "are: none"),
        ({}, {"testing": {"method": "holm", "analyses": ["relapse"] * 2}}, "listed twice"),
        (
            {},
            {
                "analyses": {"b": {"confidence": 0.9}},
                "testing": {"method": "holm", "analyses": ["relapse", "b"]},
            },
            "one level",
        ),
    ],
)
def test_plans_that_cannot_be_tested_are_refused(analysis, settings, cause):
    with pytest.raises(ValueError, match=cause):
        study_of({"tau": 3} | analysis, **settings)


def test_a_named_analysis_does_not_inherit_the_margin():
    study = study_of({"tau": 3, "margin": 2}, endpoints={"relapse": RECORDS}, analyses={"b": {"link": "log"}})
    assert study.scopes()["b"].analysis.margin is None


@pytest.mark.parametrize(("margin", "verdict"), [(1.5, "is non-inferior"), (0.2, "is not shown to be")])
def test_without_censoring_the_margin_is_tested_by_students_t(margin, verdict):
    counts = [2, 3, 1, 4, 2, 2, 3, 1, 2, 3, 4, 1, 2, 2, 3, 3]
    events = [(i, (1 + k) / 5, 1) for i, count in enumerate(counts) for k in range(count)]
    subjects = pd.DataFrame({"subject": range(16), "arm": ["control"] * 8 + ["new"] * 8})
    study = study_of({"tau": 1, "estimand": "mcf", "se": "model", "margin": margin, "confidence": 0.9})
    (text,) = sentences(results_of(study, records_of(*events, *((i, 1, 0) for i in range(16))), subjects))
    p_value = stats.ttest_ind(np.array(counts[8:]) - margin, counts[:8], alternative="less").pvalue
    upper = stats.ttest_ind(counts[8:], counts[:8]).confidence_interval(0.9).high
    assert f"The new arm {verdict}" in text
    assert f"90% CI, {upper:.2f}, is" in text
    assert f"margin of {margin} events per subject (one-sided p = {p_value:.4f})." in text


@pytest.mark.parametrize("weights", [[], ["age"]])
def test_a_margin_at_the_reported_upper_limit_has_half_the_level(weights):
    analysis = {"tau": [2, 3], "link": "log", "covariates": ["age"], "censoring_covariates": weights}
    upper = results_of(study_of(analysis | {"confidence": 0.9999}), *THREE_ARMS).effects["high"]["upper"]
    results = results_of(study_of(analysis | {"margin": upper}), *THREE_ARMS)
    assert results.rows("non_inferiority", arm="high")[0]["p_value"] == pytest.approx(0.00005)


def test_a_single_arm_has_no_margin():
    records, subjects = TWO_ARMS
    with pytest.raises(AnalysisError, match="`margin` compares arms"):
        results_of(study_of({"tau": 3, "margin": 1}, None), records, subjects.assign(arm="All"))
