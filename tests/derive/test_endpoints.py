"""Follow-up, cut-off and traceability, from small files. Everyone starts on 1 January 2020."""

import textwrap

import pytest
import yaml

from pseudomcf.config.loader import load_config
from pseudomcf.config.study import Study
from pseudomcf.derive.endpoint import derive_endpoint
from pseudomcf.errors import ConfigError, DataError
from pseudomcf.ingest.all_files import ingest_study

SUBJECTS = """
    id,start,end,death,status,base
    A,2020-01-01,2020-10-27,,left,2
    B,2020-01-01,2020-04-10,2020-04-10,left,3
    C,2020-01-01,2020-07-19,2020-07-20,done,3
"""
EVENTS = """
    id,date,kind,cost
    A,2019-12-31,x,1
    A,2020-01-01,x,1
    A,2020-01-11,x,2
    A,2020-01-11,x,3
    A,2020-01-11,y,5
    B,2020-04-10,x,1
    B,2020-04-11,x,1
"""
VISITS = """
    id,date,edss
    A,2019-12-20,3
    A,2020-01-01,3
    A,2020-01-11,4
    A,2020-01-11,4
    A,2020-04-04,4
    A,2020-04-10,
    B,2020-01-01,3
    C,2020-01-01,3
    C,2020-07-19,4
    C,2020-11-01,4
"""
BOTH = {
    kind: {"path": "rows.csv", "time": "date", "where": {"kind": kind}, "weight": "cost"} for kind in "xy"
}
EDSS = {"path": "rows.csv", "time": "date", "value": "edss", "progression": "edss"}


@pytest.fixture
def derive(tmp_path):
    def derive(rows, endpoint, subjects=SUBJECTS, **top):
        (tmp_path / "subjects.csv").write_text(textwrap.dedent(subjects).lstrip())
        (tmp_path / "rows.csv").write_text(textwrap.dedent(rows).lstrip())
        columns = {"id": "id", "start": "start", "end": "end", "terminal": "death"}
        config = {
            "time_unit": "days",
            "subjects": {"path": "subjects.csv", "withdrew": {"where": {"status": "left"}}} | columns,
            "endpoints": {"e": endpoint},
            "analysis": {"tau": 1},
        }
        (tmp_path / "config.yaml").write_text(yaml.safe_dump(config | top))
        study = load_config(tmp_path / "config.yaml", Study)
        data = ingest_study(study, tmp_path)
        return derive_endpoint(
            "e", study.endpoints["e"], data.endpoints["e"], data.subjects.table, study.origin
        )

    return derive


def cells(table, *columns):
    return table[list(columns)].to_numpy().tolist()


def reviewed(derived, kind):
    return derived.review.subject[derived.review.kind == kind].tolist()


def test_events_count_from_time_zero_to_the_last_instant(derive):
    found = derive(EVENTS, {"components": BOTH})
    assert cells(found.events, "subject", "time", "weight", "rows") == [
        ["A", 0, 1, "3"], ["A", 10, 2, "4"], ["A", 10, 3, "5"], ["A", 10, 5, "6"], ["B", 100, 1, "7"],
    ]  # fmt: skip
    assert cells(found.follow_up, "time", "terminal") == [[300, False], [100, True], [200, False]]
    assert reviewed(found, "event_before_start") == ["A"]
    assert reviewed(found, "event_after_follow_up") == ["B"]
    assert reviewed(found, "terminal_after_end") == ["C"]


def test_first_day_adds_one_but_keeps_the_day_before_out(derive):
    found = derive(EVENTS, {"components": BOTH}, first_day=1, time_unit="weeks")
    assert (found.events.time * 7).tolist() == pytest.approx([1, 11, 11, 11, 101])
    assert (found.follow_up.time * 7).tolist() == pytest.approx([301, 101, 201])


def test_once_per_day_keeps_the_heaviest(derive):
    assert derive(EVENTS, {"components": BOTH, "once_per_day": True}).events.weight.tolist() == [1, 5, 1]
    own = derive(EVENTS, {"components": BOTH | {"x": BOTH["x"] | {"once_per_day": True}}})
    assert own.events.weight.tolist() == [1, 3, 5, 1]
    assert reviewed(own, "merged_same_day") == ["A"]


def warnings_of(found):
    return set(found.review.kind[found.review.severity == "warning"])


@pytest.mark.parametrize(("late", "warned"), [(1, set()), (2, {"event_after_follow_up"})])
def test_losing_over_a_fifth_of_the_events_warns_as_does_any_lost_death(derive, late, warned):
    rows = "id,day\n" + "".join(f"A,{day}\n" for day in [5, 6, 7, 8, 900, 901][: 4 + late])
    found = derive(rows, {"components": {"x": {"path": "rows.csv", "time": "day"}}})
    assert warnings_of(found) == {"terminal_after_end", *warned}


def test_a_death_that_does_not_end_follow_up_warns(derive):
    found = derive("id,day\nA,5\nB,100\n", {"components": {"death": {"path": "rows.csv", "time": "day"}}})
    assert reviewed(found, "death_not_terminal") == ["A"]


def test_a_flag_does_not_pass_for_a_time(derive):
    endpoint = {"components": {"x": {"path": "rows.csv", "time": "flag"}}}
    assert "flag_as_time" in warnings_of(derive("id,flag\nA,0\nB,1\n", endpoint))
    assert "flag_as_time" not in warnings_of(derive("id,flag\nA,0\nB,1\nC,2\n", endpoint))
    with pytest.raises(DataError, match="column flag: this is a flag, not a time"):
        derive("id,flag\nA,Y\nB,\n", endpoint)


@pytest.mark.parametrize(
    ("component", "hint"), [({"time": "date"}, "without `path` reads"), ({"time": "a, b"}, "go in brackets")]
)
def test_an_absent_column_comes_with_its_likely_cause(derive, component, hint):
    with pytest.raises(DataError, match=hint):
        derive(EVENTS, {"components": {"x": component}})


def test_confirmation_without_a_progression_is_refused_even_at_its_default(derive):
    with pytest.raises(ConfigError, match="`confirmation` needs"):
        derive(EVENTS, {"components": BOTH, "confirmation": {"days": 84}})


def test_once_per_day_applies_to_records(derive):
    rows = "id,time,status,cost\nA,5,1,2\nA,5,1,3\nA,6,1,1\nA,9,0,\nB,5,1,1\nB,9,0,\nC,9,0,\n"
    records = {"path": "rows.csv", "time": "time", "status": "status", "weight": "cost"}
    found = derive(rows, {"records": records, "once_per_day": True})
    assert cells(found.events, "subject", "time", "weight") == [["A", 5, 3], ["A", 6, 1], ["B", 5, 1]]
    assert reviewed(found, "merged_same_day") == ["A"]
    assert len(derive(rows, {"records": records}).events) == 4


@pytest.mark.parametrize(("last_row", "warned"), [("B,100,0", ["B"]), ("B,100,2", []), ("B,99,0", [])])
def test_a_death_that_the_records_call_censoring_is_reviewed(derive, last_row, warned):
    records = {"path": "rows.csv", "time": "time", "status": "status"}
    found = derive(f"id,time,status\nA,5,1\nA,9,0\n{last_row}\nC,9,0\n", {"records": records})
    assert reviewed(found, "uncoded_terminal") == warned


@pytest.mark.parametrize(
    ("cutoff", "end", "died", "events"), [("2020-04-09", 99, False, 4), ("2020-04-10", 100, True, 5)]
)
def test_cutoff_includes_its_own_day(derive, cutoff, end, died, events):
    found = derive(EVENTS, {"components": BOTH}, cutoff=cutoff)
    assert cells(found.follow_up, "time", "terminal") == [[end, False], [end, died], [end, False]]
    assert len(found.events) == events


def test_an_empty_end_needs_a_cutoff(derive):
    ongoing = SUBJECTS.replace("2020-10-27", "")
    with pytest.raises(DataError, match=r"subjects.csv, row 2, column end: .*\(subject A\).*needs an end"):
        derive(EVENTS, {"components": BOTH}, ongoing)
    found = derive(EVENTS, {"components": BOTH}, ongoing, cutoff="2020-12-31")
    assert found.follow_up.time[0] == 365
    assert reviewed(found, "undated_withdrawal") == ["A"]


@pytest.mark.parametrize("first_day", [0, 1])
@pytest.mark.parametrize(("unit", "days"), [("days", 1), ("weeks", 7)])
def test_numeric_times_mean_the_same_in_any_unit(derive, unit, days, first_day):
    def rows(*pairs):
        return "id,date,edss\n" + "".join(f"A,{day / days},{value}\n" for day, value in pairs)

    def times(table, **endpoint):
        return derive(table, endpoint, input_time_unit=unit, first_day=first_day).events.time.tolist()

    assert times(rows((0, 3), (0.5, 4), (84.5, 4)), components={"e": EDSS}) == pytest.approx([0.5])
    assert times(rows((0, 3), (10.9, 4), (94.1, 4)), components={"e": EDSS}) == []
    listed = rows((0, 1), (1, 1), (10.2, 1), (10.7, 1))
    plain = {"e": {"path": "rows.csv", "time": "date"}}
    assert times(listed, components=plain, once_per_day=True) == pytest.approx([0, 1, 10.2])


def test_progression_points_to_its_rows_and_follow_up_ends_at_the_last_value(derive):
    found = derive(VISITS, {"components": {"edss": EDSS}})
    columns = ["subject", "time", "file", "reference_rows", "rows", "confirmation_rows", "confirmation_time"]
    assert cells(found.events, *columns) == [
        ["A", 10, "rows.csv", "3", "4, 5", "6", 94],
        ["C", 200, "rows.csv", "9", "10", "11", 305],
    ]
    assert cells(found.follow_up, "time", "terminal") == [[94, False], [100, True], [200, False]]


def test_confirmation_after_the_end_can_be_switched_off(derive):
    found = derive(VISITS, {"components": {"edss": EDSS}, "confirmation": {"after_end": False}})
    assert found.events.subject.tolist() == ["A"]


def test_later_confirmation_and_later_withdrawal_have_not_happened_at_the_cutoff(derive):
    endpoint = {"components": {"edss": EDSS}, "confirmation": {"impute_withdrawn": True}}
    found = derive(VISITS, endpoint, cutoff="2020-04-03")
    assert found.events.empty
    assert found.follow_up.time.tolist() == [10, 0, 0]
    endpoint["confirmation"]["days"] = 200
    assert cells(derive(VISITS, endpoint).events, "subject", "imputed", "confirmation_rows") == [
        ["A", True, ""]
    ]


def test_baseline_from_the_mean_or_a_column(derive):
    mean = derive(VISITS, {"components": {"edss": EDSS | {"baseline": "mean"}}})
    assert mean.events.reference_rows.tolist() == ["2, 3", "9"]
    column = derive(VISITS, {"components": {"edss": EDSS | {"baseline": {"column": "base"}}}})
    assert column.events.reference_value.tolist() == [2, 3]


def test_no_baseline_gives_no_event_and_a_warning(derive):
    found = derive(VISITS.replace("C,2020-01-01,3", "C,2020-01-02,3"), {"components": {"edss": EDSS}})
    assert found.events.subject.tolist() == ["A"]
    assert reviewed(found, "no_baseline") == ["C"]


def test_a_cutoff_before_every_assessment(derive):
    found = derive(
        VISITS.replace("2020-01-01", "2020-01-05").replace("2019-12-20", "2020-01-04"),
        {"components": {"edss": EDSS}},
        cutoff="2020-01-02",
    )
    assert found.events.empty
    assert found.follow_up.time.tolist() == [0, 0, 0]


def test_records_are_censored_at_the_cutoff_not_at_the_last_event_before_it(derive):
    rows = "id,t,s\nA,5,1\nA,50,1\nA,60,0\nB,8,2\nC,40,2\n"
    endpoint = {"records": {"path": "rows.csv", "time": "t", "status": "s", "event": [1, 2]}}
    found = derive(rows, endpoint, cutoff="2020-01-31")
    assert cells(found.follow_up, "time", "terminal") == [[30, False], [8, True], [30, False]]
    assert cells(found.events, "subject", "component", "time") == [["A", "e", 5], ["B", "e", 8]]
