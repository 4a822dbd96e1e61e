import pytest
from support.ingest import SUBJECTS

RECORDS = {"status": "s"}
EDSS = {"value": "v", "progression": "edss"}
TIMED = {"value": "v", "progression": "timed"}


@pytest.mark.parametrize(
    ("events", "source", "message"),
    [
        ("id,t,s\n1,5,3", RECORDS, "row 2, column s: found '3' (subject 1), but the status codes are"),
        ("id,t,s\n1,-1,0", RECORDS, "cannot be before time zero"),
        ("id,t,s\n1,,0", RECORDS, "every record needs a time"),
        ("id,t,s\n1,6,1\n1,5,2", RECORDS, "row 2, column t: found '6' (subject 1), but row 3 has the"),
        ("id,t,w\n1,5,-1", {"weight": "w"}, "a weight cannot be negative"),
        ("id,t,w\n1,5,", {"weight": "w"}, "an event needs a weight"),
        ("id,t,v\n1,5,10.5", EDSS, "the EDSS runs from 0 to 10"),
        ("id,t,v\n1,5,0", TIMED, "a test time must be positive"),
        ("id,t,v,p\n1,5,1,X", EDSS | {"where": {"p": "EDSS"}}, "p holds 'X'"),
        ("id,t,v,b\n1,5,1,2\n1,6,1,3", EDSS | {"baseline": {"column": "b"}}, "one baseline value"),
        ("id,t\n001,5", {}, "leading zeros and case count"),
    ],
)
def test_refusals(folder, events, source, message):
    assert message in folder.refusal(events, source=source)


@pytest.mark.parametrize(
    ("events", "source", "kinds"),
    [
        ("id,t\n1,5\n01,5\n9,5", {}, ["unknown_subject"] * 2),
        ("id,t,term\n1,5,a\n1,5,b\n1,5,a", {}, ["duplicate_row"]),
        ("id,t\n1,5\n1,", {}, ["no_time"]),
        ("id,t\n", {}, ["nothing_matched"]),
        ("id,t,p\n1,5,a", {"where": {"p": "b"}}, ["nothing_matched"]),
        ("id,t,p\n1,5,1.10\n1,6,1.1", {"where": {"p": "1.10"}}, ["other_spelling"]),
        ("id,t,PARAMCD\n1,5,a\n1,6,b", {}, ["several_parameters"]),
        ("id,t,s\n1,5,0\n1,6,1.0", RECORDS, ["no_closing_record", "no_record", "censored_early"]),
        ("id,t,s\n1,5,2\n1,5,1\n2,3,0", RECORDS, []),
        ("id,t,v\n1,5,3.2", EDSS, ["edss_off_grid"]),
        ("id,t,v\n1,5,3\n1,5,4\n2,5,6", EDSS, ["conflicting_edss"] * 2),
        ("id,t,v\n1,5,180\n1,6,181", TIMED, ["past_ceiling"]),
        ("id,t,hpt\n1,5,300\n1,6,777", TIMED | {"value": "hpt"}, ["past_ceiling"]),
    ],
)
def test_warnings(folder, events, source, kinds):
    assert folder.warnings(events, source=source) == kinds


@pytest.mark.parametrize(
    ("unable_as", "values"),
    [("ceiling", [9, 180, 180, 180]), (200, [9, 180, 200, 200]), ("missing", [9, 180])],
)
def test_ceiling_and_unable_codes(folder, unable_as, values):
    source = TIMED | {"ceiling": 180, "unable": [777, "ND"], "unable_as": unable_as}
    data = folder.endpoint("id,t,v\n1,1,9\n1,2,190\n1,3,777.0\n1,4,ND", source=source)
    assert data.assessments["value"].tolist() == values


def test_baseline_column_falls_back_on_the_subjects_file(folder):
    subjects = "id,arm,start,end,b\n1,A,2015-01-01,,2.5\n2,B,2015-01-01,,4\n"
    data = folder.endpoint("id,t,v\n2,5,5\n1,5,3", subjects, source=EDSS | {"baseline": {"column": "b"}})
    assert data.assessments["baseline"].tolist() == [4, 2.5]


def test_a_subject_level_date_counts_once(folder):
    subjects = SUBJECTS + SUBJECTS.splitlines()[1]
    data = folder.endpoint("", subjects, source={"path": None, "time": "end"})
    assert data.occurrences["day"].tolist() == [365, 355]
    assert data.review[["kind", "row", "component"]].to_numpy().tolist() == [["subject_level_time", 4, "c"]]


def test_a_source_without_a_path_inherits_the_reading_options(folder):
    subjects = "id,arm,start,end,t\n1,A,01/02/2015,01/02/2016,01/03/2015\n"
    assert folder.days("", subjects, source={"path": None}, layout={"date_order": "dmy"}) == [28]


def test_times_that_differ_by_rounding_are_one(folder):
    records = f"id,t,s\n1,{0.1 + 0.2},1\n1,0.3,2\n2,{0.3 - 0.2 - 0.1},0\n"
    assert folder.warnings(records, source=RECORDS) == []
    subjects = f"id,arm,start,end\n1,A,2015-01-01,0.3\n1,A,2015-01-01,{0.1 + 0.2}\n"
    assert folder.read(subjects=subjects).subjects.table["end_time"].tolist() == [0.3]
