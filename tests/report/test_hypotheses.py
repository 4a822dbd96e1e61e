"""A plan with a margin and a sequence, through the real jobs."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.reports import Page
from support.studies import execute, write_study
from support.trials import random_trial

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
    first, second = summary.loc["flare"], summary.loc["better"]
    log_se = first.se / first.estimate
    one_sided = stats.t.cdf(np.log(first.estimate / 1.1) / log_se, 90 - 3)
    assert list(summary.decision) == ["non-inferior", "superior", "not estimated", "not tested"]
    assert list(summary.adjusted_p_value.dropna()) == pytest.approx([2 * one_sided, second.p_value, 1])
    assert f"{second.p_value:.4f} {second.p_value:.4f} 2. Superior" in text
    assert f"is below the margin of 1.1 (one-sided p = {one_sided:.4f}), before any adjustment" in printed
    for words in ("4. Not tested", "familywise level of 0.1.", "is 1.1 or more", "one-sided level 0.05,"):
        assert words in text
