"""Settings that are right one at a time, where they meet. The trials are synthetic."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from support.reports import study_of
from support.studies import write_study
from support.trials import random_trial

from pseudomcf.analyses.registry import run_in_order, wanted_by
from pseudomcf.config.loader import load_config
from pseudomcf.config.study import Study
from pseudomcf.derive.scope import derive_scope
from pseudomcf.diff.settings import changed_settings
from pseudomcf.infer.decisions.looks import Look, latest_look, with_decisions
from pseudomcf.infer.decisions.summary import summary_table
from pseudomcf.infer.trial import Trial
from pseudomcf.ingest.all_files import ingest_study
from pseudomcf.report.trial import summary
from pseudomcf.report.trial.among_cuts import AmongCuts
from pseudomcf.report.trial.look_decisions import decision_sentences
from pseudomcf.report.trial.results import Results
from pseudomcf.store.results import StoredCut, _at

SPENDING = {"method": "holm", "analyses": ["flare"], "spending": "pocock"}


def analysed(study, folder):
    (scope,) = study.scopes().values()
    data = ingest_study(scope, folder)
    tables, _ = derive_scope(scope, data)
    outcome = run_in_order(Trial.of_analysis(tables, scope.components), wanted_by(scope))
    later_arms = data.subjects.review.query("kind == 'arm_not_started'").rename(columns={"value": "arm"})
    return scope, tables | outcome.tables | {"later_arms": later_arms}


@pytest.mark.parametrize("absent_at", ["first", "second"])
def test_an_arm_without_subjects_at_a_look_keeps_its_share_of_the_level(tmp_path, absent_at):
    records, subjects = random_trial(size=150)
    subjects.loc[::3, "arm"] = "added"
    without = {"cutoff": "2029-01-01"}
    cuts = {"first": {"fraction": 0.5}, "second": {"fraction": 1}}
    cuts[absent_at] |= without
    analysis = {"tau": 2, "margin": 0.5, "survival": False}
    config = write_study(tmp_path, (records, subjects), analysis=analysis, testing=SPENDING, cuts=cuts)
    start = np.where(subjects.arm == "added", "2030-01-01", "2020-01-01")
    subjects.assign(start=start).to_csv(tmp_path / "subjects.csv", index=False)

    study = load_config(config, Study)
    looks = []
    for name, at_cut in study.by_cut().items():
        scope, tables = analysed(at_cut, tmp_path)
        looks.append(Look(name, cuts[name]["fraction"], {"flare": tables}))
        if name == absent_at:
            break
    tests = latest_look([scope], looks)
    table = summary_table([(scope, tables)], study.testing, tests)

    sequential = tests["sequential_p_value"].min()
    assert sequential < 0.5
    assert table["adjusted_p_value"].min() == pytest.approx(2 * sequential)
    assert table.set_index("arm")["problem"]["added"] == "The arm has no subjects at this cut."

    among_cuts = AmongCuts({absent_at: study.cuts[absent_at]}, with_decisions(tests, table))
    analyses = {"flare": Results(scope, tables, among_cuts=among_cuts)}
    assert len(decision_sentences(table, analyses)) == 2
    assert len(summary.blocks(table, analyses)[0].rows) == 2


def test_a_joint_fit_lapses_at_a_cut_with_one_tau_unless_an_analysis_asks_for_it():
    cuts = {"early": {"tau": 1}, "final": {}}
    study = study_of({"tau": [2, 3], "joint_fit": True}, cuts=cuts)
    assert [one.analysis.joint_fit for one in study.by_cut().values()] == [False, True]
    with pytest.raises(ValueError, match="with the `tau` of cut early, `joint_fit` needs at least two"):
        study_of({"tau": [2, 3]}, analyses={"joint": {"joint_fit": True}}, cuts=cuts)


def test_a_looks_own_tau_is_the_only_change_of_settings(tmp_path):
    testing = SPENDING | {"analyses": ["relapse"]}
    stored = StoredCut("final", "", tmp_path, {}, {})
    sides = []
    for cut in ({"fraction": 1}, {"fraction": 1, "tau": 2}):
        study = study_of({"tau": 3}, analyses={"log": {"link": "log"}}, testing=testing, cuts={"final": cut})
        sides.append(replace(stored, config=_at(study.model_dump(mode="json"), cut)))
    assert [tuple(change) for change in changed_settings(*sides)] == [("analysis.tau", "[3]", "[2]")]


def closing_review(folder, where, *, fixed_duration=False):
    """A fifth stop early. The others are dosed until the trial closes for all, or until their day 730."""
    rng = np.random.default_rng(3)
    size = 200
    entry = rng.integers(0, 700, size)
    planned = np.full(size, 730) if fixed_duration else 900 - entry
    stops = rng.random(size) < 0.2
    end = np.where(stops, rng.integers(1, planned), planned)
    subjects = pd.DataFrame({"id": range(size), "end": end, "dosed": end - 1, "stops": stops.astype(int)})
    subjects["start"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(entry, "D")
    subjects.to_csv(folder / "subjects.csv", index=False)
    owner = np.repeat(range(size), rng.poisson(end / 200))
    pd.DataFrame({"id": owner, "day": rng.uniform(0, end[owner])}).to_csv(folder / "events.csv", index=False)
    config = {
        "edition": 2,
        "time_unit": "days",
        "subjects": {"path": "subjects.csv", "id": "id", "start": "start", "end": "end"},
        "endpoints": {"flare": {"components": {"flare": {"path": "events.csv", "time": "day"}}}},
        "intercurrent": {"stop": {"time": "dosed", "days_after": 30, "where": where}},
        "analysis": {"tau": 730, "estimand": "mcf", "strategies": {"stop": "while_on_treatment"}},
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    (scope,) = load_config(folder / "config.yaml", Study).scopes().values()
    _, review = derive_scope(scope, ingest_study(scope, folder))
    return review[review["kind"] == "stopped_at_closing"]


def test_a_closing_that_passes_for_a_stop_is_warned_of(tmp_path):
    assert len(closing_review(tmp_path, {})) > 150
    assert closing_review(tmp_path, {"stops": 1}).empty
    assert closing_review(tmp_path, {}, fixed_duration=True).empty
