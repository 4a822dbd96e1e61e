"""`count`, and `episodes.at_risk`: by hand, and against R on two public trials."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from pydantic import ValidationError
from support.ingest import Folder

import pseudomcf
from pseudomcf.config.study import Study
from pseudomcf.derive.scope import derive_scope
from pseudomcf.explain.subject import explain_subject
from pseudomcf.infer.describe import exposure_table
from pseudomcf.infer.trial import Trial
from pseudomcf.ingest.all_files import ingest_study
from pseudomcf.report.trial import events
from pseudomcf.report.trial.results import Results

DATA = Path(__file__).parents[1] / "data"
COUNT = {"count": "n"}
OFF_RISK = {"episodes": {"days": 7, "end": "stop", "at_risk": False}}


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def derived(folder, *files, **settings):
    study = folder.study(*files, **settings)
    return derive_scope(study.scopes()["e"], ingest_study(study, folder.path))


def warned(review):
    return set(review.loc[review["severity"] == "warning", "kind"])


def written(folder, settings):
    path = folder.path / "config.yaml"
    path.write_text(yaml.safe_dump(settings))
    return path


def ratios(records, subjects, **options):
    """By method: the log ratio, its standard error and the dispersion, of the fullest model."""
    table = pseudomcf.conventional_analyses(records, subjects, **options)["conventional"]
    table = table.drop_duplicates("method", keep="last").set_index("method")
    return table.assign(log=np.log(table["estimate"]))[["log", "log_se", "dispersion"]].T.to_dict("list")


@pytest.mark.parametrize(
    ("source", "times"),
    [
        ({}, [10, 10, 10, 12, 12]),
        ({"once_per_day": True}, [10, 12]),
        ({"episodes": {"days": 7}}, [10]),  # the row of 0 opens none
    ],
)
def test_a_row_stands_for_its_count(folder, source, times):
    tables, review = derived(folder, "id,t,n\n1,5,0\n1,10,3\n1,12,2\n", source=COUNT | source)
    assert tables["events"]["time"].tolist() == times
    assert not warned(review)


def test_the_first_event_is_one_of_the_first_count_above_zero(folder):
    endpoint = {"components": {"c": {"path": "e.csv", "time": "t", **COUNT}}, "first_only": True}
    tables, _ = derived(folder, "id,t,n\n1,5,0\n1,10,3\n", endpoints={"e": endpoint})
    assert tables["events"]["time"].tolist() == [10]


def test_records_of_counts_alone_end_at_the_last_period(folder):
    endpoint = {"records": {"path": "e.csv", "time": "t", **COUNT}}
    tables, review = derived(folder, "id,t,n\n1,7,2\n1,14,0\n2,7,1\n", endpoints={"e": endpoint})
    assert tables["events"]["subject"].tolist() == ["1", "1", "2"]
    assert tables["follow_up"]["time"].tolist() == [14, 7]
    assert not warned(review)


def test_only_the_records_of_events_need_a_count(folder):
    rows = "id,t,s,n\n1,7,1,2\n1,14,0,\n2,7,0,4\n"
    tables, review = derived(folder, rows, source={"status": "s", **COUNT})
    assert tables["events"]["time"].tolist() == [7, 7]
    assert review.loc[review["kind"] == "unused_count", "row"].tolist() == [4]


@pytest.mark.parametrize(
    ("count", "cause"),
    [("", "needs a number"), ("-1", "whole number"), ("1.5", "whole number"), ("1e30", "at most 10,000")],
)
def test_what_is_no_count_is_refused(folder, count, cause):
    refusal = folder.refusal(f"id,t,n\n1,5,1\n1,6,{count}\n", source=COUNT)
    assert "row 3, column n" in refusal
    assert cause in refusal


def test_too_many_events_are_refused_before_they_are_made(folder):
    rows = "".join(f"1,{day / 10},10000\n" for day in range(1001))
    assert "add up to 10,010,000 events" in folder.refusal("id,t,n\n" + rows, source=COUNT)


def test_a_count_has_one_time_column(folder):
    with pytest.raises(ValidationError, match="one `time` column"):
        folder.study(source={"time": ["t", "u"], **COUNT})


def test_explain_tells_a_counted_row_once(folder):
    study = folder.study("id,t,n\n1,10,3\n", source=COUNT)
    told = explain_subject(
        written(folder, study.model_dump(mode="json", exclude_unset=True)), "1", None, None
    )
    assert told.summary.startswith("3 events: c at 10 (3 times).")
    assert [entry.notes for entry in told.tracks[0].entries] == [["Counts as 3 EVENTS."]]


@pytest.mark.parametrize(
    ("rows", "settings", "gaps"),
    [
        ("1,10,12\n1,19,30\n1,38,39\n", {}, [[10, 37], [38, 46]]),
        ("1,-40,-30\n1,-5,3\n1,360,362\n", {}, [[-5, 10], [360, 365]]),
        ("1,2014-12-20,2015-01-03\n1,2015-02-01,2015-02-02\n", {"first_day": 1}, [[-12, 10], [32, 40]]),
        ("1,-12,2\n", {"first_day": 1}, [[-12, 9]]),  # numbers get no + 1
        ("1,2,3\n", {"time_unit": "weeks"}, [[2, 4]]),
        ("1,10,50\n1,100,110\n", {"cutoff": "2015-01-31"}, [[10, 30]]),
        ("", {}, []),
    ],
)
def test_the_time_not_at_risk(folder, rows, settings, gaps):
    tables, _ = derived(folder, "id,t,stop\n" + rows, source=OFF_RISK, **settings)
    assert tables["not_at_risk"][["start", "stop"]].to_numpy().tolist() == gaps


def test_a_rate_leaves_out_another_component_during_an_episode(folder):
    listing = {"path": "e.csv", "time": "t"}
    components = {"c": listing | OFF_RISK | {"where": {"k": "c"}}, "d": listing | {"where": {"k": "d"}}}
    rows = "id,k,t,stop\n1,c,10,13\n1,d,10,\n1,d,20,\n1,d,21,\n"
    tables, review = derived(folder, rows, endpoints={"e": {"components": components}})
    arm = exposure_table(Trial.of_analysis(tables, list(components))).iloc[0]
    assert arm[["events", "time_at_risk", "event_rate"]].tolist() == [4, 355, 3 / 355]
    assert warned(review) == {"event_not_at_risk"}


def epil(folder, **source):
    """Four periods of two weeks, which are read here as the unit of time."""
    logs = {"log_base": {"log": "base"}, "log_age": {"log": "age"}}
    subjects = {"path": str(DATA / "epil.csv"), "id": "subject", "arm": "trt", "reference": "placebo"}
    settings = {
        "time_unit": "weeks",
        "subjects": subjects | {"end": 4, "derived": logs},
        "endpoints": {"seizures": {"components": {"seizure": {"time": "period", **source}}}},
        "analysis": {"tau": 4, "covariates": list(logs)},
    }
    return pseudomcf.load_trial(written(folder, settings))


def test_epil_agrees_with_r(folder):
    """MASS 7.3-58.2's glm.nb of each subject's total, and survival 3.5-3's coxph with Breslow's ties."""
    trial = epil(folder, count="y")
    plain = ratios(*trial, reference="placebo")
    adjusted = ratios(*trial, reference="placebo", covariates=["log_base", "log_age"])
    assert plain["negative_binomial"] == pytest.approx([-0.0750870638, 0.2514437752, 0.8999279550])
    assert adjusted["negative_binomial"] == pytest.approx([-0.2616772307, 0.1493284242, 0.2707312380])
    assert plain["lwyy"][:2] == pytest.approx([-0.0750870639, 0.3538839406])


def test_counts_given_as_weights_are_warned_of(folder):
    with pytest.warns(UserWarning, match="whatever its weight.*`count`"):
        ratios(*epil(folder, weight="y"), reference="placebo")


def test_a_column_of_counts_in_a_data_frame_is_not_passed_over_in_silence():
    records = pd.DataFrame({"subject": 1, "time": [1, 2], "status": [1, 0], "count": [3, 0]})
    with pytest.warns(UserWarning, match="column 'count'"):
        pseudomcf.conventional_analyses(records)


def rhdnase(unit):
    subjects = {"path": str(DATA / "rhDNase.csv"), "id": "id", "arm": "trt", "reference": 0}
    subjects |= {"start": "entry.dt", "end": "end.dt", "derived": {"high": {"bin": "fev", "breaks": 60}}}
    infection = {"path": subjects["path"], "time": "ivstart"}
    infection["episodes"] = {"days": 6, "end": "ivstop", "at_risk": False}
    return {
        "time_unit": unit,
        "input_time_unit": "days",
        "subjects": subjects,
        "endpoints": {"infections": {"components": {"infection": infection}}},
        "analysis": {"tau": 0.4, "covariates": "fev", "strata": "high"},
    }


def test_the_report_has_the_annual_rates_of_the_time_at_risk():
    """R's rows hold 206 events in 49,533 days, and 155 in 50,176."""
    scope = Study.model_validate(rhdnase("years")).scopes()["infections"]
    tables, _ = derive_scope(scope, ingest_study(scope, DATA))
    exposure = exposure_table(Trial.of_analysis(tables, scope.components))
    table, *_ = events.section(Results(scope, {"exposure": exposure})).blocks
    rows = {row.cells[0]: row.cells[1:] for row in table.rows}
    assert rows["Annual rate of events"] == ["1.519", "1.128"]
    assert rows["Time at risk, subject-years"] == ["135.61", "137.37"]


@pytest.mark.parametrize("unit", ["days", "years"])
def test_rhdnase_agrees_with_r(folder, unit):
    """coxph with Breslow's ties, and glm.nb, on the (start, stop] rows of the data set's help page."""
    with warnings.catch_warnings(action="error"):
        trial = pseudomcf.load_trial(written(folder, rhdnase(unit)))
    plain = ratios(*trial, reference="0")
    adjusted = ratios(*trial, reference="0", covariates=["fev"])
    stratified = ratios(*trial, reference="0", strata=["high"])
    assert plain["lwyy"][:2] == pytest.approx([-0.2956803301, 0.1335220504])
    assert adjusted["lwyy"][:2] == pytest.approx([-0.2944933426, 0.1308360641])
    assert stratified["lwyy"][:2] == pytest.approx([-0.2953166112, 0.1316462047])
    assert plain["negative_binomial"] == pytest.approx([-0.3216564872, 0.1392657143, 1.4711820396])
    assert adjusted["negative_binomial"] == pytest.approx([-0.3329813937, 0.1350595157, 1.1352422847])

    records, subjects = trial
    always_at_risk = ratios(records.drop(columns="at_risk_after"), subjects, reference="0")
    for method in ("cox", "ghosh_lin"):
        assert plain[method][:2] == always_at_risk[method][:2]
