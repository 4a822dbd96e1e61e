"""A margin, a sequence, Ghosh-Lin and the joint regression with survival, through the real jobs."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.literal_ghosh_lin import ghosh_lin
from support.reports import Page
from support.studies import execute, write_study
from support.trials import random_trial

import pseudomcf

PLAN = {
    "analysis": {"tau": 3, "covariates": ["age"], "link": "log", "variance": "mean", "confidence": 0.9}
    | {"margin": 1.1, "conventional": True, "within": ["arm"]},
    "analyses": {"better": {}, "late": {"tau": 9}, "early": {"tau": 2}},
    "testing": {"method": "fixed_sequence", "analyses": ["flare", "better", "late", "early"]},
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hypotheses")
    printed = execute(write_study(folder, random_trial(size=90), **PLAN))
    return folder / "results", printed, Page((folder / "results/report.html").read_text()).text


def test_the_sequence_is_decided_and_printed(run):
    results, printed, text = run
    summary = pd.read_parquet(results / "summary.parquet").set_index("analysis")
    first = summary.loc["flare"]
    second = summary.loc["better"]
    log_se = first.se / first.estimate
    one_sided = stats.t.cdf(np.log(first.estimate / 1.1) / log_se, 90 - 3)
    assert list(summary.decision) == ["non-inferior", "superior", "not estimated", "not tested"]
    assert list(summary.adjusted_p_value.dropna()) == pytest.approx([2 * one_sided, second.p_value, 1])
    assert f"{second.p_value:.4f} {second.p_value:.4f} 2. Superior" in text
    assert f"is below the margin of 1.1 (one-sided p = {one_sided:.4f}), before any adjustment" in printed
    for words in ("4. Not tested", "familywise level of 0.1.", "is 1.1 or more", "one-sided level 0.05,"):
        assert words in text


def test_the_ghosh_lin_ratio_is_printed(run):
    records, subjects = random_trial(size=90)
    (beta,), (se,) = ghosh_lin(records, subjects, subjects.arm == "active", curve=subjects.arm)
    ratio, lower, upper = np.exp(beta + se * stats.norm.ppf([0.5, 0.05, 0.95]))
    assert f"Ghosh-Lin mean ratio, unadjusted {ratio:.3f} ({lower:.3f}, {upper:.3f})" in run[2]
    assert "uncensored, estimated within each arm" in run[2]


def test_the_effect_on_survival_is_printed(run):
    options = {"covariates": ["age"], "within": ["arm"], "variance": "mean", "confidence": 0.9}
    tables = pseudomcf.with_survival(
        *random_trial(size=90), tau=3, reference="control", scale="ratio", **options
    )
    row = tables["with_survival"].iloc[1]
    test = tables["with_survival_tests"].iloc[0]
    cells = f"{row.estimate:.3f} ({row.lower:.3f}, {row.upper:.3f}) {row.p_value:.4f}"
    assert f"Cumulative hazard of death {cells} {test.correlation:.2f} {test.p_value:.4f}" in run[2]
    assert "the links log(-log) and log" in run[2]
