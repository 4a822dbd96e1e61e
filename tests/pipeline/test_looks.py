"""A plan with looks, run as its cuts come in."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.reports import Page
from support.studies import execute, published, write_study
from support.trials import random_trial

from pseudomcf.diff.estimates import compare_estimates
from pseudomcf.store.results import read_cuts

CUTS = {
    "early": {"cutoff": "2022-01-01", "fraction": 0.1, "tau": 1.5},
    "safety": {"cutoff": "2023-06-01"},
    "final": {"fraction": 1},
}
PLAN = {
    "analysis": {"tau": 3, "link": "log", "margin": 1.05, "survival": False},
    "analyses": {
        "late": {"tau": 3, "estimand": "mcf"},  # which the first look does not reach
        "first": {"method": "cox"},
    },
    "testing": {"method": "holm", "analyses": ["flare", "late", "first"], "spending": {"gamma": -4}},
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The results, what the two runs printed, and the files and receipts that the first one left."""
    folder = tmp_path_factory.mktemp("looks")
    results = folder / "results"
    trial = random_trial(size=200)
    first_two = {name: CUTS[name] for name in ("early", "safety")}
    printed = execute(write_study(folder, trial, cuts=first_two, **PLAN))
    files = published(results)
    receipts = {path: path.stat().st_mtime_ns for path in results.glob(".pseudomcf/work/*/**/*.receipt")}
    printed += execute(write_study(folder, trial, cuts=CUTS, **PLAN))
    return results, printed, files, receipts


def text_of(path):
    return Page(path.read_text(encoding="utf-8")).text


def test_adding_a_cut_reruns_and_changes_nothing_of_the_earlier_ones(run):
    results, _, files, receipts = run
    earlier = {name: checksum for name, checksum in files.items() if name.startswith(("early/", "safety/"))}
    assert "early/summary.parquet" in earlier
    assert earlier.items() <= published(results).items()
    assert receipts
    assert receipts == {path: path.stat().st_mtime_ns for path in receipts}


def test_the_boundaries_spend_the_level_and_a_lost_look_passes_it_on(run):
    tests = pd.read_parquet(run[0] / "sequential.parquet").set_index(["analysis", "cut"])
    assert list(tests.drop("first", level="analysis").index) == [
        ("flare", "early"),
        ("flare", "final"),
        ("late", "final"),
    ]
    first = 0.025 * (1 - np.exp(0.4)) / (1 - np.exp(4))
    assert tests.nominal_level["flare", "early"] == pytest.approx(first)
    assert 0.025 - first < tests.nominal_level["flare", "final"] < 0.025
    assert tests.nominal_level["late", "final"] == pytest.approx(0.025)

    early = pd.read_parquet(run[0] / "early/summary.parquet").set_index("analysis")
    assert tests.z["flare", "early"] == pytest.approx(stats.norm.isf(early.margin_p_value["flare"]))
    assert early.tau.dropna().to_dict() == {"flare": 1.5, "late": 3}


def test_an_interim_result_is_decided_by_its_boundary_alone(run):
    results, printed, _, _ = run
    summary = pd.read_parquet(results / "early/summary.parquet")
    assert summary.margin_p_value[0] < 0.025
    assert list(summary.decision[:2]) == ["not shown", "not estimated"]
    verdict = "non-inferiority at the margin of 1.05 is not shown at this look"
    page = text_of(results / "early/report.html")
    assert verdict in printed
    assert page.index(verdict) < page.index("times that in")
    assert "this look's boundary is 0.000229" in page
    assert "recomputed from today's files" in page
    tables = "".join(path.read_text() for path in (results / "early/rtf").iterdir())
    for text in (printed, page, tables):
        assert "is non-inferior" not in text
    assert "Non-inferior" not in tables.replace("Non-inferiority", "")


def test_a_cox_model_is_tested_over_the_looks_and_has_no_tau(run):
    results = run[0]
    tests = pd.read_parquet(results / "sequential.parquet").set_index(["analysis", "cut"]).loc["first"]
    (ratio,) = pd.read_parquet(results / "final/first/model_ratios.parquet").itertuples()
    assert tests.z["final"] == pytest.approx(-np.log(ratio.estimate) / ratio.log_se)
    assert tests.upper["final"] == pytest.approx(
        ratio.estimate * np.exp(tests.boundary["final"] * ratio.log_se)
    )
    assert f"{ratio.estimate:.3f} ({ratio.lower:.3f}, {ratio.upper:.3f})" in text_of(results / "report.html")

    datasets = results / "final/first/datasets"
    assert {path.name for path in datasets.glob("*.xpt")} == {"adfu.xpt", "adevent.xpt"}
    define = (datasets / "define.xml").read_text(encoding="utf-8")
    assert "The Cox hazard ratio over the whole follow-up" in define
    assert "tau" not in define.lower()

    cuts = {name: cut.seen_by("first") for name, cut in read_cuts(results).items()}
    (change,) = compare_estimates(cuts["early"], cuts["final"], "first", 1.0).itertuples()
    assert change.primary
    assert change.estimate_new == ratio.estimate


def test_a_cut_without_a_fraction_decides_nothing(run):
    results, printed, _, _ = run
    assert pd.read_parquet(results / "safety/summary.parquet").decision.isna().all()
    assert "Decision (safety, synthetic data). This cut has no fraction" in printed
    assert "decides nothing" in text_of(results / "safety/report.html")


def test_the_overview_has_the_latest_decision_and_says_that_the_estimand_differs(run):
    page = text_of(run[0] / "report.html")
    assert "Decision at look 2: final" in page
    assert "differs between the looks (1.5 and 3 years), and so does the estimand" in page
    assert "early: AUMCF at 1.5 years" in page
    assert (run[0] / "figures/looks.pdf").exists()


def test_stored_results_know_each_cuts_tau(run):
    early = read_cuts(run[0])["early"]
    assert early.analysis.tau == [1.5]
    assert early.seen_by("late").analysis.tau == [3]
