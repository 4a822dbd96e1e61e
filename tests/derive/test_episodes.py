"""Episodes, several time columns, and records whose events and deaths have columns of their own."""

import pytest
from pydantic import ValidationError
from support.ingest import Folder

from pseudomcf.derive.scope import derive_scope
from pseudomcf.errors import DataError
from pseudomcf.ingest.all_files import ingest_study
from pseudomcf.report.trial.reading import episodes, record_kinds

WEEK = {"episodes": {"days": 7, "end": "stop"}}
MARKED = {"path": "e.csv", "time": "t", "event": {"where": {"event": 1}}, "terminal": {"where": {"death": 1}}}


@pytest.fixture
def derive(tmp_path):
    def run(*files, **settings):
        study = Folder(tmp_path).study(*files, **settings)
        tables, review = derive_scope(study.scopes()["e"], ingest_study(study, tmp_path))
        return tables["events"], review.groupby("kind")["row"].agg(list).to_dict(), tables["follow_up"]

    return run


@pytest.mark.parametrize(
    ("rows", "times"),
    [
        ("1,10,12\n1,19,\n", [10]),
        ("1,10,12\n1,20,\n", [10, 20]),
        ("1,10,\n1,17,\n1,24,\n1,32,\n", [10, 32]),
        ("1,57,\n1,11,12\n1,10,50\n", [10]),  # the latest end so far, and not the last event's
        ("1,10,50\n2,11,\n", [10, 11]),
        ("1,-3,\n1,4,\n1,12,\n", [12]),  # merged first, and then left out
        ("", []),
    ],
)
def test_an_event_joins_up_to_the_last_day_of_the_gap(derive, rows, times):
    assert derive("id,t,stop\n" + rows, source=WEEK)[0]["time"].tolist() == times


def test_the_gap_is_in_days_whatever_the_unit(derive):
    events = derive("id,t,stop\n1,0.1,\n1,1.1,\n1,2.2,\n", source=WEEK, time_unit="weeks")[0]
    assert events["time"].tolist() == [0.1, 2.2]


def test_an_episode_has_its_greatest_weight_and_all_its_rows_up_to_the_cutoff(derive):
    source = {"episodes": {"days": 7}, "weight": "w"}
    events, review, _ = derive("id,t,w\n1,12,3\n1,10,1\n1,14,2\n1,15,9\n", source=source, cutoff="2015-01-15")
    assert events[["time", "weight", "rows"]].to_numpy().tolist() == [[10, 3, "2, 3, 4"]]
    assert (review["merged_episode"], review["after_cutoff"]) == ([2, 4], [5])


def test_an_end_before_its_start_is_refused_unless_a_partial_date_allows_it(derive):
    with pytest.raises(DataError, match=r"row 2, column stop.*ends before its t"):
        derive("id,t,stop\n1,10,9\n", source=WEEK)
    rows = "id,t,stop\n1,2015-01-20,2015-01\n1,2015-01-27,\n"
    assert derive(rows, source=WEEK, partial_dates="first")[0]["time"].tolist() == [19]


def test_events_of_one_day_keep_their_rows(derive):
    events = derive("id,t\n1,5\n1,9\n2,5\n1,5\n", source={"once_per_day": True})[0]
    assert events["rows"].tolist() == ["2, 5", "3", "4"]


def test_each_time_column_gives_events(derive):
    events, review, _ = derive("id,a,b,c\n1,5,9,\n2,,,\n", source={"time": ["a", "b", "c"]})
    assert (events["time"].tolist(), events["rows"].tolist(), review) == ([5, 9], ["2", "2"], {})
    events, review, _ = derive("id,a,b\n1,5,5\n1,40,50\n", source={"time": ["a", "b"]}, cutoff="2015-01-31")
    assert (len(events), review["repeated_time"], review["after_cutoff"]) == (2, [2], [3, 3])


def test_events_and_deaths_in_columns_of_their_own(derive):
    rows = "id,t,event,death\n1,5,1,0\n1,8,1,1\n2,3,1,0\n2,9,0,\n"
    by_status = {**MARKED, "status": "event", "event": [1]}
    for records in (MARKED, by_status):
        events, review, follow_up = derive(rows, endpoints={"e": {"records": records}})
        assert events["time"].tolist() == [5, 8, 3]
        assert follow_up[["time", "terminal"]].to_numpy().tolist() == [[8, True], [9, False]]
        assert review["unknown_status"] == [5]
    with pytest.raises(DataError, match="Nothing can follow a terminal event"):
        derive("id,t,event,death\n1,5,1,1\n1,8,0,1\n", endpoints={"e": {"records": MARKED}})


@pytest.mark.parametrize(
    ("endpoint", "cause"),
    [
        ({"records": {**MARKED, "status": "s"}}, "takes the place of `status`"),
        ({"records": {**MARKED, "terminal": 2}}, "without `status` there are no codes"),
        ({"records": {"time": "t"}}, "`status` is needed"),
        ({"components": {"c": {"time": ["a", "a"]}}}, "listed twice"),
        ({"components": {"c": {"time": ["a", "b"], **WEEK}}}, "several `time` columns"),
        ({"components": {"c": {"time": "t", "value": "v", "progression": "edss", **WEEK}}}, "no `episodes`"),
    ],
)
def test_settings_that_contradict_each_other(tmp_path, endpoint, cause):
    with pytest.raises(ValidationError, match=cause):
        Folder(tmp_path).study(endpoints={"e": endpoint})


def test_the_methods_say_so(tmp_path):
    study = Folder(tmp_path).study(source=WEEK)
    assert "at most 7 days after the latest end (stop," in episodes(study.endpoints["e"].components["c"])
    study = Folder(tmp_path).study(endpoints={"e": {"records": MARKED}})
    assert " ".join(record_kinds(study, study.endpoints["e"].records)) == (
        "A record where event is 1 is an event. A record where death is 1 is a terminal event. "
        "Any other record is a censoring."
    )
