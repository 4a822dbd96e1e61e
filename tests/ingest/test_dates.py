"""Partial dates among a subject's other dates, zones and placeholders. Day 59 is 1 March 2015."""

import numpy as np
import pandas as pd
import pytest
from support.ingest import column, written

from pseudomcf.derive.endpoint import derive_endpoint
from pseudomcf.derive.partial_dates import settle_dates
from pseudomcf.ingest.all_files import ingest_study

DEATH = {"terminal": "death"}


def subject(end="", death="", start="2015-01-01"):
    return f"id,arm,start,end,death\n1,A,{start},{end},{death}\n"


@pytest.mark.parametrize(
    ("subjects", "day"),
    [
        (subject("2015-03-10"), 68),
        (subject("2015-12-31", "2015-03-10"), 68),
        (subject("68"), 68),
        (subject("2015-03-20"), 73),
        (subject("2015-02-20"), 73),
    ],
)
def test_a_partial_event_or_visit_precedes_the_exit_if_it_can(folder, subjects, day):
    given = {"subjects": subjects, "layout": DEATH, "partial_dates": "middle"}
    assert folder.days(column("2015-03"), **given) == [day]
    visits = folder.endpoint("id,t,v\n1,2015-03,3", source={"value": "v", "progression": "edss"}, **given)
    assert visits.assessments.day.tolist() == [day]


@pytest.mark.parametrize(
    ("subjects", "rule", "end", "death"),
    [
        (subject("2015-03-10", "2015-03"), "last", 68, 68),
        (subject("2015-03", "2015-03-10"), "first", 68, 68),
        (subject("2015-03", "2015-03-10"), "last", 68, 68),
        (subject("2015-03", "2015----"), "middle", 89, 89),
        (subject("2015-03-10", "2015-04"), "first", 68, 90),
        (subject("2015-01-10", "2015-01-10", start="2015-01"), "last", 0, 0),
    ],
)
def test_a_subjects_own_partial_dates_keep_their_order(folder, subjects, rule, end, death):
    table = folder.read(subjects=subjects, layout=DEATH, partial_dates=rule).subjects.table
    assert table[["end_day", "terminal_day"]].to_numpy().tolist() == [[end, death]]


@pytest.mark.parametrize(
    ("event", "closing", "days"), [("2015-03", "2015-03-10", [68, 68]), ("2015-03-20", "2015-03", [78, 78])]
)
@pytest.mark.parametrize("status", [0, 2])
def test_records_close_last(folder, event, closing, status, days):
    records = f"id,t,s\n1,{event},1\n1,{closing},{status}\n"
    assert (
        folder.endpoint(records, source={"status": "s"}, partial_dates="middle").records.day.tolist() == days
    )


@pytest.mark.parametrize(
    ("subjects", "exits"),
    [
        (subject("2015-03", "2015-03"), [78, 78]),
        (subject("2015-12-31", "2015-03"), [364, 78]),
        (subject("2015-03"), [78, np.nan]),
        (subject("2015-02"), [45, np.nan]),
    ],
)
def test_a_partial_exit_does_not_precede_a_known_event(folder, subjects, exits):
    data = folder.read(column("2015-03-20", "2016-04-02"), subjects, layout=DEATH, partial_dates="middle")
    _, table = settle_dates(data.endpoints["e"], data.subjects.table.set_index("subject"), {})
    np.testing.assert_array_equal(table[["end_day", "terminal_day"]], [exits])


def test_a_death_that_counts_as_an_event_moves_too(folder):
    components = {"c": {"path": "e.csv", "time": "t"}, "d": {"time": "death"}}
    given = {"layout": DEATH, "partial_dates": "middle", "endpoints": {"e": {"components": components}}}
    data = folder.read(column("2015-03-15", "2015-03-20"), subject("2015-12-31", "2015-03"), **given)
    rows, _ = settle_dates(data.endpoints["e"], data.subjects.table.set_index("subject"), {})
    assert rows.occurrences.day.tolist() == [73, 78, 78]


@pytest.mark.parametrize("text", ["2015-03--", "2015-03--T07:15", "2015-03-??"])
def test_an_unknown_day(folder, text):
    assert folder.days(column(text), partial_dates="last") == [89]


@pytest.mark.parametrize(
    "ending",
    [
        " 23:00:00 CEST",
        " 11:00 PM EST",
        "T23:00+02:00[Europe/Paris]",
        " 23:00 Asia/Tokyo",
        " 23:00 GMT+2",
        " CET",
    ],
)
def test_a_local_time_keeps_its_date(folder, ending):
    assert folder.days(column(f"2015-07-24{ending}")) == [204]
    assert folder.warnings(column(f"2015-07-24{ending}")) == []


@pytest.mark.parametrize(
    ("zone", "clock", "kinds"),
    [
        ("Europe/Berlin", "00:00", ["utc_midnights"]),
        ("Asia/Kolkata", "00:00", ["utc_midnights"]),
        ("America/New_York", "00:00", []),
        ("UTC", "00:00", []),
        ("Europe/Berlin", "23:17", []),
    ],
)
def test_local_midnights_in_utc_warn(folder, zone, clock, kinds):
    times = pd.to_datetime([f"2015-02-01 {clock}", f"2015-07-24 {clock}"]).tz_localize(zone)
    frame = pd.DataFrame({"id": "1", "t": times.tz_convert("UTC")})
    assert folder.warnings(frame.to_csv(index=False)) == kinds
    assert folder.warnings(frame.to_parquet()) == kinds
    assert folder.warnings(frame.assign(t=times).to_parquet()) == []


@pytest.mark.parametrize("kind", ["xport", "dta", "sav"])
def test_late_evenings_warn_in_formats_without_zones(folder, kind):
    frame = pd.DataFrame({"id": "1", "t": pd.to_datetime(["2015-02-01 23:00", "2015-07-24 22:00"])})
    assert folder.warnings(written(folder, kind, frame)) == ["utc_midnights"]


def test_placeholders_are_quoted_as_they_are_and_can_be_listed(folder):
    days = (np.array(["2015-07-24", "9999-09-09"], "datetime64[D]") - np.datetime64("1960-01-01")).astype(
        float
    )
    frame = pd.DataFrame({"id": "1", "t": [*days, 99999999]})
    events = written(folder, "xport", frame, variable_format={"t": "DATE9."})
    assert "found '9999-09-09'" in folder.refusal(events)
    assert "row 3 ('99999999')" in folder.refusal(events)
    source = {"missing_values": ["9999-09-09", 99999999]}
    assert folder.days(events, source=source) == [204]
    assert folder.days(column("2015-07-24T10:00", "9999-09-09T00:00:00"), source=source) == [204]


def test_an_admission_in_the_month_of_a_partial_death_counts(folder):
    study = folder.study(
        column("2015-03-20"), subject("2015-03", "2015-03"), layout=DEATH, partial_dates="first"
    )
    data = ingest_study(study, folder.path)
    derived = derive_endpoint("e", study.endpoints["e"], data.endpoints["e"], data.subjects.table, 0)
    assert derived.events["time"].tolist() == [78]
    assert derived.follow_up[["time", "terminal"]].to_numpy().tolist() == [[78, True]]
