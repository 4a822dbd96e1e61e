"""Files whose CDISC columns contradict the config, each beside the config that agrees with it."""

import io

import pandas as pd
import pytest
from pydantic import ValidationError
from support.ingest import EVENTS, SUBJECTS, written

from pseudomcf.config import cdisc
from pseudomcf.review import combine

EDSS = {"value": "AVAL", "progression": "edss"}
FIRST_EVENT = {"time": "AVAL", "status": "CNSR", "event": [0], "terminal": [0], "censored": [1]}


def subjects_with(header, first, second):
    lines = SUBJECTS.splitlines()
    return "".join(f"{line},{more}\n" for line, more in zip(lines, (header, first, second), strict=True))


def review_of(folder, *files, **settings):
    data = folder.read(*files, **settings)
    return combine([data.subjects.review, data.covariates.review, data.endpoints["e"].review])


def warned(folder, *files, **settings):
    """The kind, column and row of each warning."""
    review = review_of(folder, *files, **settings).query("severity == 'warning'")
    return [tuple(row) for row in review[["kind", "column", "row"]].astype(object).fillna("").to_numpy()]


def used_as(role, source):
    """Settings that read e.csv in one role only, beside a component of the subjects file."""
    source = {"path": "e.csv"} | source
    plain = {"components": {"c": {"time": "end"}}}
    if role == "component":
        return {"source": source}
    if role == "intercurrent":
        return {"endpoints": {"e": plain}, "intercurrent": {"stop": source}}
    if role == "relapses":
        visits = {"time": "start", "value": "id", "progression": "edss"}
        endpoint = {"components": {"c": visits}, "confirmation": {"relapses": source | {"days": 30}}}
        return {"endpoints": {"e": endpoint}}
    join = {name: own for name, own in source.items() if name != "time"} | {"columns": {"x": source["time"]}}
    return {"endpoints": {"e": plain}, "layout": {"join": join, "terminal": "x"}}


ROLES = ["component", "intercurrent", "relapses", "joined terminal"]
# The file, a source that misreads it, the warning, and what mends the source. Subject 1 starts on 1 January.
MISREADINGS = {
    "unit": (
        "id,AVAL,AVALU\n1,5,MONTHS",
        {"time": "AVAL"},
        ("other_unit", "AVALU", 2),
        {"input_time_unit": "months"},
    ),
    "unit in the parameter": (
        "id,AVAL,PARAM\n1,5,Time to flare (Weeks)",
        {"time": "AVAL"},
        ("other_unit", "PARAM", 2),
        {"input_time_unit": "weeks"},
    ),
    "unit by the date": (
        "id,AVAL,ADT\n1,2,2015-03-02",
        {"time": "AVAL"},
        ("other_unit", "AVAL", ""),
        {"input_time_unit": "months"},
    ),
    "origin": (
        "id,AVAL,STARTDT,ADT\n1,5,2015-01-03,2015-01-07",
        {"time": "AVAL"},
        ("other_origin", "STARTDT", 2),
        {"time": "ADT"},
    ),
    "study day": (
        "id,ASTDY,ASTDT\n2,5,2015-01-15\n1,5,2015-01-06",
        {"time": "ASTDY", "study_day": True},
        ("other_origin", "ASTDY", 3),
        {"time": "ASTDT", "study_day": None},
    ),
    "censoring": (
        "id,ADT,CNSR\n2,2015-02-01,0\n1,2015-02-01,2",
        {"time": "ADT", "where": {"CNSR": {"not": ""}}},
        ("censored_as_event", "CNSR", 3),
        {"where": {"CNSR": 0}},
    ),
    "derived rows": (
        "id,ADT,DTYPE\n1,2015-02-01,LOCF\n1,2015-02-01,WOCF\n2,2015-02-01,",
        {"time": "ADT", "where": {"DTYPE": {"not": "LOCF"}}},
        ("derived_rows", "DTYPE", 3),
        {"where": {"DTYPE": ["", "WOCF"]}},
    ),
    "parameters": (
        "id,ADT,PARAMCD\n1,2015-02-01,A\n1,2015-02-01,B\n2,2015-02-01,C",
        {"time": "ADT", "where": {"PARAMCD": {"not": "A"}}},
        ("several_parameters", "PARAMCD", ""),
        {"where": {"PARAMCD": ["B", "C"]}},
    ),
    "studies": (
        "id,ADT,STUDYID\n2,2015-02-01,S1\n1,2015-02-01,S2",
        {"time": "ADT"},
        ("other_study", "STUDYID", 3),
        {"where": {"STUDYID": "S1"}},
    ),
}


@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize("case", MISREADINGS)
def test_a_misreading_is_told_in_every_role_and_its_remedy_ends_that(folder, case, role):
    events, source, warning, remedy = MISREADINGS[case]
    subjects = subjects_with("STUDYID", "S1", "S1")
    for own, expected in ((source, [warning]), (source | remedy, [])):
        found = warned(folder, events, subjects, **used_as(role, own))
        assert [one for one in found if one[0] != "not_joined"] == expected


@pytest.mark.parametrize("kind", ["xport", "dta", "sav", "parquet", "xlsx"])
def test_the_signs_are_read_from_every_format_and_in_any_case(folder, kind):
    frame = pd.DataFrame({"id": ["1"], "aval": 5.0, "avalu": "Months", "cnsr": 1.0, "studyid": "S2"})
    content = io.BytesIO()
    if kind == "parquet":
        frame.to_parquet(content)
    elif kind == "xlsx":
        frame.to_excel(content, index=False)
    else:
        content.write(written(folder, kind, frame))
    found = folder.warnings(content.getvalue(), subjects_with("STUDYID", "S1", "S1"), source={"time": "aval"})
    assert found == ["other_study", "other_unit", "censored_as_event"]


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("DAYS", "days"),
        ("d", "days"),
        ("Month", "months"),
        ("Overall Survival (in years)", "years"),
        ("HOURS", "hours"),
        ("Time to flare by Week", None),
        ("Time to progression (confirmed at 12 weeks)", None),
    ],
)
def test_units_in_words(text, unit):
    assert cdisc.unit_of_time(text) == unit


@pytest.mark.parametrize(
    ("day", "date", "kinds"),
    [
        (1, "2015-01-01T08:00", []),
        (-1, "2014-12-31", []),
        (40, "2015-02", []),
        (31, "2015-02", ["other_origin"]),
        (5, "soon", []),
        (5, "", []),
    ],
)
def test_a_study_day_has_no_day_zero_and_may_lie_anywhere_in_a_partial_date(folder, day, date, kinds):
    events = f"id,AESTDY,AESTDTC\n1,{day},{date}\n2,2,2015-01-12"
    assert folder.warnings(events, source={"time": "AESTDY", "study_day": True}) == kinds


def test_a_date_that_cannot_check_its_study_day_is_noted(folder):
    review = review_of(folder, "id,ADY,ADT\n1,5,42009", source={"time": "ADY", "study_day": True})
    assert review[["kind", "severity", "row"]].to_numpy().tolist() == [["unchecked_day", "note", 2]]


def test_records_and_assessments_are_checked_too(folder):
    records = "id,AVAL,AVALU,CNSR\n1,5,DAYS,0\n2,7,MONTHS,1"
    assert warned(folder, records, source=FIRST_EVENT) == [("other_unit", "AVALU", 3)]
    swapped = FIRST_EVENT | {"event": [1], "terminal": [1], "censored": [0]}
    assert warned(folder, records.replace("MONTHS", "DAYS"), source=swapped) == [
        ("censored_as_event", "CNSR", 3)
    ]
    visits = "id,ADY,ADT,AVAL,AVALU\n1,2,2015-01-05,5,s\n2,1,2015-01-11,5,min"
    source = {"time": "ADY", "study_day": True, "value": "AVAL", "progression": "timed"}
    assert warned(folder, visits, source=source) == [
        ("other_origin", "ADY", 2),
        ("several_units", "AVALU", ""),
    ]


def test_a_subjects_file_of_times_to_death(folder):
    subjects = "id,arm,start,AVAL,AVALU,CNSR\n1,A,2015-01-01,50,DAYS,0\n2,B,2015-01-01,60,DAYS,1"

    def kinds(terminal, **layout):
        return warned(folder, EVENTS, subjects, layout={"end": "AVAL", "terminal": terminal} | layout)

    assert kinds({"where": {"CNSR": 0}}) == []
    assert kinds("AVAL") == kinds({"where": {"CNSR": 1}}) == [("censored_as_event", "CNSR", 3)]
    assert kinds(None, input_time_unit="weeks") == [("other_unit", "AVALU", 2), ("other_unit", "AVALU", 3)]


def test_the_advice_for_cnsr_makes_the_event_terminal(folder):
    records = "id,AVAL,CNSR\n1,10,0\n2,20,1"
    with pytest.raises(ValidationError, match=r"`event: \[0\]`, `terminal: \[0\]` and `censored: \[1\]`"):
        folder.study(records, source={"time": "AVAL", "status": "cnsr"})
    assert folder.warnings(records, source=FIRST_EVENT) == []
    review = review_of(folder, records, source=FIRST_EVENT | {"terminal": []})
    assert "too high. In that case, make that event `terminal` too" in review["message"].item()


@pytest.mark.parametrize(
    ("death", "terminal", "found"),
    [
        ("Y,", "DTHDT", [("death_not_terminal", "DTHFL", 2)]),
        ("Y,2015-06-01", "DTHDT", []),
        ("Y,2015-06-01", None, [("death_not_terminal", "DTHFL", 2)]),
        (",2015-06-01", None, [("death_not_terminal", "DTHDT", 2)]),
        ("Y,2016-06-01", None, []),
        ("Y,", {"where": {"DTHFL": "Y"}}, []),
        ("Y,2016-01-01", {"where": {"DTHFL": "Y"}}, []),
        ("Y,2016-06-01", {"where": {"DTHFL": "Y"}}, [("death_misdated", "DTHDT", 2)]),
    ],
)
def test_deaths_that_the_config_misses(folder, death, terminal, found):
    subjects = subjects_with("DTHFL,DTHDT", death, "N,")
    told = warned(folder, EVENTS, subjects, layout={"terminal": terminal})
    assert [one for one in told if one[0].startswith("death")] == found


def test_a_death_may_be_an_intercurrent_event(folder):
    subjects = subjects_with("DTHFL,DTHDT", "Y,2015-06-01", "Y,")
    found = warned(folder, EVENTS, subjects, intercurrent={"death": {"time": "DTHDT"}})
    assert found == [("death_not_terminal", "DTHFL", 3)]


def test_an_undated_death_needs_a_terminal_record(folder):
    subjects, settings = subjects_with("DTHFL,DTHDT", "Y,", "Y,"), {"source": {"status": "s"}}
    found = warned(folder, "id,t,s\n1,5,2\n2,6,0", subjects, layout={"terminal": "DTHDT"}, **settings)
    assert found == [("death_not_terminal", "DTHFL", 3)]


def test_subject_numbers_that_recur_across_studies(folder):
    pooled = subjects_with("STUDYID", "S1", "S1") + "1,A,2015-01-01,2016-01-01,S2\n"
    events, one_study = "id,t,STUDYID\n1,5,S1\n1,6,S2\n2,7,S1", {"where": {"STUDYID": "S1"}}
    merged = [("other_study", "STUDYID", 2), ("other_study", "STUDYID", 4)]
    assert warned(folder, events, pooled) == merged
    assert warned(folder, events, pooled, layout=one_study) == [("other_study", "STUDYID", 3)]
    assert warned(folder, events, pooled, layout=one_study, source=one_study) == []
    assert warned(folder, "id,t\n2,5\n1,5", pooled, layout=one_study) == [("other_study", "", 3)]
    assert warned(folder, events) == [("other_study", "STUDYID", 2), ("other_study", "STUDYID", 3)]


def test_pooled_studies_with_identifiers_of_their_own_are_in_order(folder):
    assert folder.warnings("id,t,STUDYID\n1,5,S1\n2,6,s2", subjects_with("STUDYID", "S1", "S2")) == []


def test_a_level_that_a_where_removed_is_not_said_never_to_occur(folder):
    subjects = subjects_with("x", "a", "b") + "3,B,2015-01-01,2016-01-01,c\n"
    layout = {
        "where": {"id": [1, 2]},
        "derived": {"y": {"recode": "x", "levels": ["a", "b", "c", "d", "e"]}},
        "withdrew": {"where": {"x": ["a", "c"]}},
        "terminal": {"where": {"x": "c"}},
    }
    review = review_of(folder, EVENTS, subjects, layout=layout).query("kind != 'not_selected'")
    left_out = "The plan lists 'c', which occurs only in rows that are left out."
    assert review[["severity", "message"]].to_numpy().tolist() == [
        ["note", f"{left_out} See `subjects.derived.y`."],
        ["warning", "The plan lists 'd' and 'e', which occur in no row. See `subjects.derived.y`."],
        [
            "warning",
            "The conditions match no row of those in use, so there are no terminal events. "
            "Check `subjects.terminal.where`.",
        ],
        ["note", f"{left_out} See `subjects.withdrew.where`."],
    ]
