"""One blinded run in which an endpoint has settings of its own, and named analyses regroup the arms."""

import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from support.reports import Page
from support.studies import RECORDS, execute, write_study
from support.trials import random_trial

from pseudomcf.cli import main

POOLED = {"recode": "arm", "levels": {"control": "control", "any dose": ["low", "high"]}}
OWN = {
    "tau": 2,
    "estimand": "mcf",
    "covariates": ["weight"],
    "missing": "drop",
    "subgroups": [],
    "strata": [],
}
BRIEF = {"tau": 3, "subgroups": "sex", "shrinkage": False, "strata": "early", "survival": False}
SETTINGS = {
    "subjects": {
        **{"path": "subjects.csv", "id": "subject", "arm": "arm", "reference": "control"},
        **{"where": {"set": "in"}, "derived": {"pooled": POOLED}},
    },
    "dummy_arms": {"allocation": {"control": 1, "low": 1, "high": 1}},
    "endpoints": {
        "flare": {"records": RECORDS, "details": False},
        "rare": {"records": RECORDS, "analysis": OWN, "details": False},
    },
    "analysis": {"covariates": "age", **BRIEF},
    "analyses": {"doses": {"endpoint": "rare", "arm": "pooled", "where": {"arm": {"not": "low"}}}},
    "outputs": {"Listing 16.2": "rare/events"},
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The first subject is not analysed, and the next four have no weight."""
    records, subjects = random_trial(size=120)
    subjects = subjects.drop(columns="arm").assign(
        set=np.where(subjects.index > 0, "in", "out"),
        weight=(subjects.age**2).where(subjects.index > 4),
        early=records.groupby("subject").time.max().to_numpy() < 2.5,
    )
    config = write_study(tmp_path_factory.mktemp("own"), (records, subjects), **SETTINGS)
    return config, config.with_name("results"), execute(config)


def test_each_endpoint_has_its_own_subjects_and_model(run):
    _, results, _ = run
    assert [len(pd.read_parquet(results / name / "follow_up.parquet")) for name in ("flare", "rare")] == [
        119,
        115,
    ]
    for name, covariate in {"flare": "age", "rare": "weight", "doses": "weight"}.items():
        assert pd.read_parquet(results / name / "terms.parquet").term.iloc[-1] == covariate
    text = Page((results / "report.html").read_text()).text
    assert "differs from the primary one: adjusted for weight, instead of adjusted for age" in text
    assert re.search(r"rare: [^.]*\. The pseudo-values were regressed on an intercept, arm and weight", text)
    assert "regressed on an intercept, arm and age" in text


def test_the_run_and_the_check_tell_each_finding_once(run):
    config, results, printed = run
    review = pd.read_parquet(results / "data_review.parquet")
    assert (review.subject[review.kind == "not_selected"] == "S000").sum() == 1
    assert list(review.endpoint[review.kind == "dropped_incomplete"]) == ["rare"] * 4
    for told in (printed, CliRunner().invoke(main, ["check", str(config)]).output):
        assert told.count("`strata`") == 1
        assert told.count("Remove `dummy_arms`") == 1
        assert "Not estimated" not in told


def test_what_was_left_out_is_not_in_the_report(run):
    _, results, _ = run
    text = Page((results / "report.html").read_text()).text
    assert not re.search("shrunk|shrinkage|CrI|jackknife", text, re.IGNORECASE)
    assert text.count("The shaded areas") == 1  # of the AUMCF, and not of the MCF
    assert "There is no stratified estimate" in text
    assert not re.search(r"S\d{3}", text)


def test_a_named_analysis_pools_and_chooses_among_the_dummy_arms(run):
    rare, doses = (pd.read_parquet(run[1] / name / "follow_up.parquet") for name in ("rare", "doses"))
    expected = rare[rare.arm != "low"].replace({"arm": {"high": "any dose"}})
    assert set(rare.arm) == {"control", "low", "high"}
    assert list(zip(doses.subject, doses.arm, strict=True)) == list(
        zip(expected.subject, expected.arm, strict=True)
    )


def test_the_listing_has_each_event_with_its_row_of_the_input(run):
    config, results, _ = run
    rtf = (results / "outputs/listing-16.2.rtf").read_text()
    listed = re.findall(r" (S\d{3})\\cell.* (\d\.\d{3})\\cell.* records.csv row (\d+)\\cell", rtf)
    records = pd.read_csv(config.with_name("records.csv"))
    events = records[(records.status == 1) & (records.subject > "S004")]
    # The header is row 1.
    assert sorted(listed) == sorted(
        (row.subject, f"{row.time:.3f}", str(row.Index + 2)) for row in events.itertuples()
    )
