"""A real run whose covariates are joined and derived, with a cut that replaces the joined file."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from support.reports import Page
from support.studies import execute, write_study
from support.trials import random_trial

from pseudomcf.cli import main
from pseudomcf.pipeline.trial_plan import plan_trial

SUBJECTS = {
    **{"path": "subjects.csv", "id": "subject", "arm": "arm", "reference": "control"},
    "join": [{"path": "labs.csv", "columns": ["crp"]}],
    "derived": {
        "logcrp": {"log": "crp"},
        "band": {"bin": "age", "breaks": [50], "labels": ["Younger", "Older"]},
    },
}


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def _write(folder):
    trial = random_trial()
    config = write_study(
        folder,
        trial,
        subjects=SUBJECTS,
        analysis={
            **{"tau": 3, "covariates": ["logcrp", "band", "sex"], "standardize": False},
            **{"subgroups": ["band"], "strata": ["band"]},
        },
        cuts={"first": {}, "second": {"files": {"labs.csv": "squared.csv"}}},
        labels={"sex[F]": "Female", "sex[M]": "Male"},
    )
    labs = trial[1][["subject"]].assign(crp=np.arange(90) % 7 + 1).iloc[::-1]
    labs.to_csv(folder / "labs.csv", index=False)
    labs.assign(crp=labs.crp**2).to_csv(folder / "squared.csv", index=False)
    return config


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("derived")
    execute(_write(folder))
    return folder / "results"


def test_a_cut_replaces_the_joined_file(results):
    first, second = (
        pd.read_parquet(results / cut / "flare/coefficients.parquet").query("term == 'logcrp'").estimate
        for cut in ("first", "second")
    )
    assert len(first)
    assert list(second) == pytest.approx(list(first / 2))  # log(x²) = 2 log(x)
    assert {"labs.csv", "squared.csv"} <= json.loads((results / "manifest.json").read_text())["inputs"].keys()


def test_the_report_keeps_the_order_and_labels_of_levels(results):
    text = Page((results / "first/report.html").read_text()).text
    for phrase in ("band: Older vs Younger", "sex: Male vs Female", "logcrp is the natural logarithm of crp"):
        assert phrase in text
    subgroups = pd.read_parquet(results / "first/flare/subgroups.parquet")
    assert list(subgroups.level.unique()) == ["Younger", "Older"]


def test_diff_shows_the_replaced_file(results, tmp_path):
    printed = invoke("diff", results / "first", results / "second", "--output", tmp_path / "diff").stdout
    assert "subjects.join.1.path labs.csv -> squared.csv" in printed
    assert "Input files: no change" not in printed


def test_advice_to_merge_shows_the_setting(tmp_path):
    records, subjects = random_trial()
    subjects.loc[0, "site"] = 99
    config = write_study(tmp_path, (records, subjects), analysis={"tau": 3, "subgroups": "site"})
    assert "`NEW: {recode: site, levels:" in invoke("check", config).output


def test_the_jobs_that_read_subjects_depend_on_the_joined_file(tmp_path):
    jobs = [job for job in plan_trial(_write(tmp_path)).jobs() if job.rule.startswith("ingest")]
    read = {(job.wildcards["cut"], *sorted(job.files.keys() & {"labs.csv", "squared.csv"})) for job in jobs}
    assert read == {("first", "labs.csv"), ("second", "squared.csv")}
