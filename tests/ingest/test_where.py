"""Comparisons and `not`, at their boundaries and in every place that takes a `where`."""

import pytest
from pydantic import ValidationError

from pseudomcf.config.study import Study
from pseudomcf.ingest.all_files import ingest_study
from pseudomcf.report.trial.reading import conditions

GRADED = "id,t,x\n1,10,1\n1,20,2\n1,30,3\n1,40,\n"
DATED = "id,t,x\n1,10,2015-02-28\n1,20,2015-03-01T23:00\n1,30,2015-03-02\n1,40,\n"
AGED = "id,arm,start,end,age\n" + "".join(
    f"{i},A,2015-01-01,2016-01-01,{age}\n" for i, age in enumerate([59, 60, 88, ""], 1)
)


@pytest.mark.parametrize(("events", "middle"), [(GRADED, "2"), (DATED, "2015-03-01")])
@pytest.mark.parametrize(
    ("key", "days"), [("at_least", [20, 30]), ("above", [30]), ("at_most", [10, 20]), ("below", [10])]
)
def test_a_bound_at_a_value_and_a_missing_value(folder, events, middle, key, days):
    data = folder.endpoint(events, source={"where": {"x": {key: middle}}})
    assert data.occurrences["day"].tolist() == days
    assert data.review.loc[data.review["kind"] == "not_compared", "row"].tolist() == [5]


@pytest.mark.parametrize(
    ("condition", "days"),
    [
        ({"not": "2"}, [10, 30, 40]),
        ({"not": ["2", ""]}, [10, 30]),
        ({"not": "2", "at_least": "2"}, [30]),
        ({"at_least": "2", "at_most": "2"}, [20]),
        ({"above": "0", "below": "3"}, [10, 20]),
    ],
)
def test_not_keeps_what_the_plain_form_drops_and_all_parts_hold(folder, condition, days):
    assert folder.days(GRADED, source={"where": {"x": condition}}) == days


def test_a_slip_or_an_absent_code_in_not_is_told(folder):
    events = "id,t,x\n1,10,MILD\n1,20,mild\n1,30,SEVERE\n"
    assert "row 3, column x" in folder.refusal(events, source={"where": {"x": {"not": "MILD"}}})
    assert folder.warnings(events, source={"where": {"x": {"not": "SEVER"}}}) == ["unused_code"]


def test_only_rows_that_meet_the_other_conditions_need_numbers(folder):
    events = "id,t,x,test\n1,10,high,a\n1,20,7,b\n"
    assert folder.days(events, source={"where": {"x": {"above": 1}, "test": "b"}}) == [20]
    assert "row 2, column x: found 'high'" in folder.refusal(events, source={"where": {"x": {"above": 1}}})


def test_a_partial_date_needs_a_rule_only_when_the_bound_lies_within_it(folder):
    events = "id,t,x\n1,10,2015-03\n1,20,2015-04-02\n"
    assert folder.days(events, source={"where": {"x": {"at_least": "2015-03-01"}}}) == [10, 20]
    source = {"where": {"x": {"above": "2015-03-01"}}}
    assert "the date is partial" in folder.refusal(events, source=source)
    assert folder.days(events, source=source, partial_dates="first") == [20]


def test_subjects_flags_and_named_analyses_compare_too(folder):
    def subjects(**layout):
        return folder.read(subjects=AGED, layout=layout).subjects.table

    assert subjects(where={"age": {"at_least": 60, "below": 88}})["subject"].tolist() == ["2"]
    assert subjects(withdrew={"where": {"age": {"above": 59}}})["withdrew"].tolist() == [0, 1, 1, 0]
    study = folder.study(subjects=AGED, analyses={"young": {"where": {"age": {"at_most": 60}}}})
    assert ingest_study(study.scopes()["young"], folder.path).subjects.table["subject"].tolist() == ["1", "2"]


def test_a_subject_whom_only_an_empty_row_keeps_is_a_warning(folder):
    subjects = "id,arm,start,end,why\n1,A,2015-01-01,2016-01-01,BREACH\n1,A,2015-01-01,2016-01-01,\n"
    layout = {"where": {"why": {"not": "BREACH"}}}
    assert folder.warnings(subjects=subjects, layout=layout) == ["kept_by_empty_cell"]


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        ({}, "give a value"),
        ({"not": []}, "give a value"),
        ({"below": None, "above": 1}, "give a value"),
        ({"above": "old"}, "expected a number, or a date"),
        ({"above": "nan"}, "expected a number, or a date"),
        ({"above": "2015-02-30"}, "expected a number, or a date"),
        ({"above": 2, "at_most": 2}, "no value can meet both"),
        ({"above": 2, "below": "2015-01-01"}, "not both"),
    ],
)
def test_a_bad_condition_is_refused(folder, condition, cause):
    with pytest.raises(ValidationError, match=cause):
        folder.study(source={"where": {"x": condition}})


def test_conditions_are_stored_as_written_and_worded_without_identifiers(folder):
    where = {"a": {"at_least": 0, "not": [3, ""]}, "d": {"below": "2015-03-01"}, "id": {"not": "S7"}}
    study = folder.study(layout={"where": where})
    assert Study.model_validate(study.model_dump(mode="json")) == Study.model_validate(study.model_dump())
    assert study.model_dump(mode="json")["subjects"]["where"]["d"] == {"below": "2015-03-01"}
    assert conditions(study, study.subjects.where) == (
        "a is at least 0 and neither 3 nor empty, d is before 2015-03-01 "
        "and id is not among 1 listed identifier"
    )
