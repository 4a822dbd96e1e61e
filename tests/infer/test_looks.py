"""From the looks' effects to decisions, and the plans that are refused."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.reports import results_of, study_of
from support.trials import random_trial

import pseudomcf
from pseudomcf.config import testing as config
from pseudomcf.config.study import Study
from pseudomcf.infer.decisions.sequential import follow_hypothesis
from pseudomcf.infer.decisions.summary import summary_table
from pseudomcf.infer.decisions.testing import decisions
from pseudomcf.report.model import Paragraph, Table, find
from pseudomcf.report.trial import summary
from pseudomcf.report.trial.among_cuts import AmongCuts

THIRDS = np.array([1, 2, 3]) / 3
RPACT = [3.710303, 2.511427, 1.993047]
TESTING = {"method": "holm", "analyses": ["relapse"]}
SPENDING = TESTING | {"spending": "pocock"}


def test_the_means_of_a_growing_sample_have_the_usual_boundaries_and_t_intervals():
    parts = np.tril(np.ones((3, 3))) / np.array([[1], [2], [3]])
    se = np.linalg.norm(parts, axis=1)
    df = np.array([10, 20, np.inf])
    course = follow_hypothesis(THIRDS, -2 * se, se, df, parts, 0.025, "obrien_fleming")
    assert course.boundary == pytest.approx(RPACT, abs=1e-6)
    assert course.z == pytest.approx(stats.norm.isf(stats.t.sf(2, df)))
    assert course.upper == pytest.approx(se * (stats.t.ppf(stats.norm.cdf(RPACT), df) - 2), abs=1e-4)


def test_a_look_without_an_estimate_spends_nothing_and_keeps_the_p_value():
    value = np.array([np.nan, -3, np.nan])
    course = follow_hypothesis(THIRDS, value, np.ones(3), np.inf, np.ones((3, 1)), 0.025, "pocock")
    share = np.log(1 + (np.e - 1) * 2 / 3)
    assert course.boundary == pytest.approx([np.nan, stats.norm.isf(0.025 * share), np.nan], nan_ok=True)
    p_value = 2 * stats.norm.sf(3) / share
    assert course.p_value == pytest.approx([np.nan, p_value, p_value], nan_ok=True)


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("fixed_sequence", ["superior", "not shown", "not tested"]),
        ("holm", ["superior", "not shown", "not shown"]),
    ],
)
def test_a_look_decides_by_the_sequential_p_values_whatever_its_own_estimates(method, expected):
    labels = {"analysis": ["a", "b", "c"], "arm": "active"}
    rows = pd.DataFrame(labels).assign(scale="ratio", estimate=[1.1, 0.5, 0.5], p_value=1e-4, margin=np.nan)
    at_look = pd.DataFrame(labels).assign(sequential_p_value=[0.01, 0.06, 0.03])
    testing = config.Testing(method=method, analyses=labels["analysis"])
    assert list(decisions(rows, testing, 0.05, at_look).decision) == expected


def test_without_spending_each_decision_says_that_the_looks_are_not_allowed_for():
    study = study_of({"tau": 3}, testing=TESTING, cuts={"first": {}, "second": {}})
    results = results_of(study.by_cut()["first"], *random_trial())
    results = replace(results, among_cuts=AmongCuts(is_tested_again=study.is_tested_again))
    table = summary_table([(results.study, results.tables)], study.testing)
    blocks = summary.blocks(table, {"relapse": results})
    assert next(find(blocks, Table)).rows[0].cells[-1].endswith("(looks not allowed for)")
    assert next(find(blocks, Paragraph)).text.endswith("the looks at several cuts are not allowed for.")


def test_a_cuts_tau_reaches_the_analyses_that_have_none_of_their_own():
    analyses = {"inherits": {"link": "log"}, "own": {"tau": 3}}
    study = study_of({"tau": 3}, analyses=analyses, cuts={"first": {"tau": 1}})
    for one in (study, Study.model_validate(study.model_dump(mode="json"))):
        taus = {name: scope.analysis.tau for name, scope in one.by_cut()["first"].scopes().items()}
        assert taus == {"relapse": [1], "inherits": [1], "own": [3]}


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"testing": SPENDING}, "there are none"),
        ({"testing": SPENDING, "cuts": {"a": {}}}, "there are none"),
        ({"testing": TESTING, "cuts": {"a": {"fraction": 1}}}, "cut a has a .?fraction"),
        ({"testing": TESTING | {"spending": "obf"}}, "expected obrien_fleming, pocock or a gamma"),
        ({"cuts": {"a": {"fraction": 1}, "b": {}, "c": {"fraction": 0.5}}}, "the fraction 0.5 follows 1"),
        ({"cuts": {f"c{n}": {"fraction": n / 7} for n in range(1, 8)}}, "7 looks, and the limit is 6"),
        (
            {
                "cuts": {
                    "a": {"fraction": 0.5, "cutoff": "2024-01-01"},
                    "b": {"fraction": 1, "cutoff": "2023-01-01"},
                }
            },
            "the look b follows a, but its cut-off",
        ),
    ],
)
def test_looks_that_cannot_be_tested_are_refused(settings, reason):
    with pytest.raises(ValueError, match=reason):
        study_of({"tau": 3}, **settings)


def test_the_public_boundaries_take_a_gamma_a_level_and_a_correlation():
    assert pseudomcf.boundaries(THIRDS) == pytest.approx(RPACT, abs=1e-6)
    independent = pseudomcf.boundaries([0.5, 1], np.eye(2), 0.1, {"gamma": 0})
    assert stats.norm.sf(independent) == pytest.approx([0.05, 0.05 / 0.95])


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"fractions": [1, 0.5]}, "fractions: the fraction 0.5 follows 1"),
        ({"fractions": []}, "a number for each look"),
        ({"alpha": 0.95}, "one-sided level"),
        ({"spending": {"gama": 1}}, "spending.gamma"),
        ({"correlation": np.eye(3)}, "2 rows and columns"),
        ({"correlation": [[1, 0.5], [0.4, 1]]}, "symmetric"),
        ({"correlation": [[1, 1.2], [1.2, 1]]}, "negative eigenvalue"),
    ],
)
def test_the_public_boundaries_refuse_with_the_reason(arguments, reason):
    with pytest.raises(pseudomcf.ConfigError, match=reason):
        pseudomcf.boundaries(**{"fractions": [0.5, 1]} | arguments)
