"""The further analyses from a config to the report, through the real jobs."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml
from support.reports import Page
from support.studies import execute, write_study
from support.trials import random_trial

import pseudomcf
from pseudomcf.analyses.registry import MODULES
from pseudomcf.pipeline.trial_plan import plan_trial
from pseudomcf.pipeline.workspace import Workspace

EVERYTHING = {
    "tau": [2, 1],
    "covariates": ["age", "site"],
    "strata": ["sex"],
    "marginal": True,
    "subgroups": ["sex", "site"],
    "censoring_covariates": ["age"],
    "effect_curve": True,
    "joint_fit": True,
    "component_shares": True,
    "conventional": True,
    "bootstrap": 40,
    "permutations": 20,
    "seed": 7,
}


def run(folder, **settings):
    config = write_study(folder, **settings)
    records, subjects = random_trial(size=240, arms=("control", "low", "high"))
    ends = records[records.status != 1].set_index("subject")
    records.assign(kind=np.resize(["a", "b"], len(records))).to_csv(folder / "records.csv", index=False)
    subjects.assign(start="2020-01-01").join(ends, on="subject").to_csv(folder / "subjects.csv", index=False)
    execute(config)
    return config, Page((folder / "results/report.html").read_text()).text


@pytest.mark.filterwarnings("ignore:.*Rows that repeat another")
@pytest.mark.parametrize("link", ["identity", "log"])
def test_every_analysis_at_once(tmp_path, link):
    subjects = {"path": "subjects.csv", "id": "subject", "arm": "arm", "reference": "control", "end": "time"}
    subjects["terminal"] = {"where": {"status": 2}}
    parts = {
        kind: {"path": "records.csv", "time": "time", "where": {"status": 1, "kind": kind}} for kind in "ab"
    }
    analysis = EVERYTHING | {"link": link}
    config, text = run(
        tmp_path, subjects=subjects, endpoints={"flare": {"components": parts}}, analysis=analysis
    )
    for words in (
        *(
            "Stratified analysis",
            "Marginal effect",
            "Resampling",
            "Subgroups",
            "Effect over time",
            "Share, %",
        ),
        *("Restricted mean time", "LWYY rate ratio", "Effective N", "with censoring weights"),
        "not weighted for censoring or stratified",
    ):
        assert words in text
    seeds = json.loads((tmp_path / "results/manifest.json").read_text())["seeds"]
    assert seeds == {"bootstrap": 7, "permutations": 7, "effect_curve": 7}

    options = {
        name: EVERYTHING[name] for name in ("tau", "covariates", "strata", "marginal", "censoring_covariates")
    }
    scale, table = ("ratio", "ratios") if link == "log" else ("difference", "comparison")
    expected = pseudomcf.compare(*pseudomcf.load_trial(config), reference="control", scale=scale, **options)
    written = pd.read_parquet(tmp_path / f"results/flare/{table}.parquet").query("estimand == 'aumcf'")
    pd.testing.assert_frame_equal(written.reset_index(drop=True), expected)

    settings = yaml.safe_load(config.read_text())
    config.write_text(
        yaml.safe_dump(settings | {"analysis": analysis | {"shrinkage_scale": 1}}, sort_keys=False)
    )
    workspace = Workspace.of(tmp_path / "results")
    jobs = workspace.prepare(plan_trial(config))["jobs"]
    waiting = {job["rule"] for name, job in jobs.items() if not workspace.receipt(name).exists()}
    assert waiting & set(MODULES) == {"subgroups"}


def test_a_single_arm_reports_its_weighted_estimate(tmp_path):
    kept = ("tau", "covariates", "strata", "censoring_covariates", "joint_fit", "conventional", "bootstrap")
    subjects = {"path": "subjects.csv", "id": "subject"}
    _, text = run(tmp_path, subjects=subjects, analysis={name: EVERYTHING[name] for name in kept})
    row = (
        pd.read_parquet(tmp_path / "results/flare/weighted_arms.parquet").query("estimand == 'aumcf'").iloc[0]
    )
    assert f"was {row.estimate:.2f} event-years" in text
    assert "All strata" in text
    with pytest.raises(AssertionError, match=r"Error: Could not .*\n.*`subgroups` compares arms"):
        run(tmp_path, subjects=subjects, analysis={"tau": 2, "subgroups": "sex"})
