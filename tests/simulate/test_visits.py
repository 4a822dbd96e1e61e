"""The studies of progression at visits derive as a run does, and show the biases that they are about."""

import numpy as np
import pandas as pd
import pytest
import yaml

import pseudomcf
from pseudomcf.config.progression import Confirmation
from pseudomcf.config.simulation import TrialModel
from pseudomcf.simulate.scenarios import Chunk, load_study
from pseudomcf.simulate.visits import draw_visits


def summary_of(name, replicates):
    study = load_study(name)
    table = study.tables(lambda index: study.run(name, Chunk(index, 0, replicates), 1))["summary"]
    return table.set_index(list(table.columns[:2]))


def as_files(drawn, folder, rule, **settings):
    days, exits, cutoff = drawn.days, drawn.exits, pd.Timestamp("2030-01-01")
    ids = 10_000 + np.arange(len(drawn.active))
    visits = pd.DataFrame({"id": ids[days.subject], "day": days.day, "score": days.value})
    visits.to_csv(folder / "visits.csv")
    columns = {"start": cutoff - pd.to_timedelta(exits.cutoff_time, "D"), "left": exits.withdrew.astype(int)}
    subjects = pd.DataFrame({"id": ids, "end": exits.end_time, "death": exits.terminal_time} | columns)
    subjects.to_csv(folder / "subjects.csv")
    edss = {"change": 1, "steps": [{"above": 5.5, "change": 0.5}]}
    components = {
        "edss": {"path": "visits.csv", "time": "day", "value": "score", "progression": edss},
        "death": {"time": "death"},
    }
    names = {"id": "id", "start": "start", "end": "end", "terminal": "death"}
    config = {
        "time_unit": "years",
        "input_time_unit": "days",
        "cutoff": cutoff.date(),
        "subjects": {"path": "subjects.csv", "withdrew": {"where": {"left": 1}}} | names,
        "endpoints": {"e": {"components": components, "confirmation": rule}},
        "analysis": {"tau": 1.5},
    } | settings
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    return folder / "config.yaml"


def test_a_simulated_trial_is_derived_as_its_files_would_be(tmp_path):
    model = TrialModel(events=0.4, death=0.3, dropout=0.3, frailty=0.5, accrual=2, duration=3)
    drawn = draw_visits(model, 200, np.random.default_rng(1), noise=0.4, traced=True)
    rule = {"follow_up": "confirmable", "terminal_within": 98, "repeat": True, "impute_withdrawn": True}
    records, _ = pseudomcf.load_trial(as_files(drawn, tmp_path, rule))
    cohort = drawn.derive(Confirmation(**rule), death_counts=True).cohort
    ends = records[records.status != 1]
    assert ends.time.tolist() == cohort.exit_time.tolist()
    assert (ends.status == 2).tolist() == cohort.terminal.tolist()
    assert sorted(records.time[records.status == 1]) == sorted(cohort.event_time)


def test_deaths_bias_a_cut_until_it_has_a_gap_and_a_cutoff(tmp_path):
    model = TrialModel(events=0.4, death=0.3, dropout=0.01, frailty=0.5, accrual=2, duration=2.2)
    drawn, rule = draw_visits(model, 3000, np.random.default_rng(1)), {"follow_up": "confirmable"}
    with pytest.warns(UserWarning, match=r"Add `terminal_within: 9\d`"):
        pseudomcf.load_trial(as_files(drawn, tmp_path, rule))
    rule |= {"terminal_within": 98}
    with pytest.warns(UserWarning, match="set `cutoff` to that day"):
        pseudomcf.load_trial(as_files(drawn, tmp_path, rule, cutoff=None))
    records, _ = pseudomcf.load_trial(as_files(drawn, tmp_path, rule))
    risk = pseudomcf.arm_estimates(records[records.component != "edss"], tau=1).query("estimand == 'mcf'")
    assert risk.estimate.item() == pytest.approx(1 - np.exp(-0.3), abs=3 * risk.se.item())


def test_confirmable_follow_up_removes_the_lag_but_not_the_bias_of_imputing():
    found = summary_of("confirmation_lag", 40)
    z = found.bias / found.bias_se
    assert z["exact ratings", "Active arm, last_assessment"] < -6
    assert abs(z["exact ratings", "Active arm, confirmable"]) < 3
    noisy = found.bias["noisy ratings"]
    assert noisy["Difference, confirmable and impute_withdrawn"] - noisy["Difference, confirmable"] > 0.05


def test_both_settings_give_the_complete_follow_up_at_a_cut():
    found = summary_of("late_deaths", 40).loc["interim cut"]
    z = found.bias / found.bias_se
    assert z["Risk of death, confirmable"] > 3
    assert z["AUMCF, neither setting"] < -6
    assert z[["Risk of death, both settings", "AUMCF, both settings"]].tolist() == pytest.approx(
        [0, 0], abs=3
    )


def one_large_trial(name):
    study = load_study(name)
    return study.run(name, Chunk(len(study.scenarios) - 1, 0, 1), 1).set_index("quantity")


def test_past_end_mends_the_estimate_on_treatment():
    found = one_large_trial("on_treatment")
    error = found["estimate"] - found["truth"]  # its standard deviation is 0.025
    assert error["past_end unset, active arm"] > 0.5
    assert abs(error["past_end: at_end, active arm"]) < 0.1
    assert found.filter(like="warning", axis="index")["covered"].tolist() == [True, False, True]


def test_only_the_biased_analyses_of_progression_warn():
    stops, pira = one_large_trial("unconfirmed_stops"), one_large_trial("pira")
    assert stops.loc["Visits end", "estimate"] < stops.loc["Complete follow-up", "estimate"] - 0.02
    assert pira.loc["PIRA", "estimate"] > pira.loc["All progression", "estimate"] + 0.05
    assert stops.filter(like="at_stop", axis="index")["covered"].tolist() == [True, False]
    assert pira.filter(like="warning", axis="index")["covered"].tolist() == [True, False]
