"""Partial dates and ADTTE's + 1 beside the cut-off and intercurrent events. Day 59 is 1 March 2015."""

import numpy as np
import pandas as pd
import pytest
from support.ingest import Folder, column

from pseudomcf.derive.scope import derive_scope
from pseudomcf.ingest.all_files import ingest_study
from pseudomcf.units import DAYS_IN


@pytest.fixture
def derive(tmp_path):
    """The events' times, each exit's time and whether it is terminal, and the kinds of warning."""

    def derive(events, subjects, strategy=None, stop=(), **settings):
        if strategy:
            settings["intercurrent"] = {"stop": {"time": "stop", **dict(stop)}}
            settings["analysis"] = {"strategies": {"stop": strategy}}
        settings = {"partial_dates": "middle"} | settings
        scope = Folder(tmp_path).study(events, subjects, **settings).scopes()["e"]
        tables, review = derive_scope(scope, ingest_study(scope, tmp_path))
        exits = list(zip(tables["follow_up"]["time"], tables["follow_up"]["terminal"], strict=True))
        return tables["events"]["time"].tolist(), exits, set(review.query("severity == 'warning'")["kind"])

    return derive


def subject(stop="", end="2015-12-31", death="", start="2015-01-01"):
    return f"id,arm,start,end,death,stop\n1,A,{start},{end},{death},{stop}\n"


@pytest.mark.parametrize(
    ("strategy", "event", "stop", "days_after", "times", "end"),
    [
        ("while_on_treatment", "2015-03", "2015-03-10", 0, [68], 68),
        ("hypothetical", "2015-03", "2015-02-28", 0, [], 58),
        ("hypothetical", "2015-03", "2015-02-28", 5, [63], 63),
        ("hypothetical", "2015-03-20", "2015-03", 0, [78], 78),
        ("while_on_treatment", "2015-04-01", "2015-03", 0, [], 73),
        ("while_on_treatment", "2015-04-01", "2015-03", 5, [90], 90),
    ],
)
def test_a_partial_date_puts_an_event_before_the_stop_if_it_can(
    derive, strategy, event, stop, days_after, times, end
):
    exits = [(end, strategy == "while_on_treatment")]
    given = (subject(stop), strategy, {"days_after": days_after})
    assert derive(column(event), *given)[:2] == (times, exits)
    records = f"id,t,s\n1,{event},1\n1,2015-12-31,0\n"
    assert derive(records, *given, source={"status": "s"})[:2] == (times, exits)


def test_treatment_policy_moves_nothing(derive):
    assert derive(column("2015-03"), subject("2015-03-10"), "treatment_policy")[0] == [73]


def test_a_partial_exit_does_not_precede_the_stop(derive):
    stopped = [(78, True)]
    assert (
        derive(column("2015-02-01"), subject("2015-03-20", end="2015-03"), "while_on_treatment")[1] == stopped
    )
    records = "id,t,s\n1,2015-03,0\n"
    assert derive(records, subject("2015-03-20"), "while_on_treatment", source={"status": "s"})[1] == stopped


@pytest.mark.parametrize(("event", "ending"), [("2015-02-01", (68, True)), ("2015-03-12", (68, False))])
def test_a_partial_death_comes_by_the_stop_unless_a_row_shows_otherwise(derive, event, ending):
    subjects = subject("2015-03-10", death="2015-03")
    assert derive(column(event), subjects, "hypothetical", layout={"terminal": "death"})[1] == [ending]


@pytest.mark.parametrize(
    ("strategy", "role", "rule"),
    [("while_on_treatment", "terminal", "first"), ("hypothetical", "end", "middle")],
)
def test_a_strategy_is_the_exit_that_it_stands_for(derive, strategy, role, rule):
    random = np.random.default_rng(1)

    def dates(count):
        days = np.datetime64("2015-01-01") + random.integers(0, 120, count)
        return [
            str(day)[:length]
            for day, length in zip(days, random.choice([4, 7, 7, 10, 10], count), strict=True)
        ]

    subjects = pd.DataFrame(
        {"id": range(60), "arm": "A", "start": "2015-01-01", "end": "2016-06-01", "stop": dates(60)}
    )
    events = pd.DataFrame(
        {"id": random.integers(0, 60, 150), "t": dates(150), "v": random.integers(1, 8, 150)}
    )
    events = pd.concat([events, pd.DataFrame({"id": range(60), "t": "2014-12-31", "v": 2})])
    files = events.to_csv(index=False), subjects.to_csv(index=False)
    for source in ({}, {"value": "v", "progression": "edss"}):
        given = {"partial_dates": rule, "time_unit": "months", "first_day": 1, "source": source}
        times, exits, _ = derive(*files, strategy, **given)
        assert (times, exits) == derive(*files, layout={role: "stop"}, **given)[:2]


@pytest.mark.parametrize(
    ("header", "source"),
    [("t,u", {"episodes": {"days": 7, "end": "u"}}), ("AESTDTC,AEENDTC", {"time": "AESTDTC"})],
)
@pytest.mark.parametrize(
    ("end", "times"), [("2015-01-05", []), ("2015-01-20", [5]), ("2015-01", [16]), ("", [16])]
)
def test_a_partial_start_does_not_follow_the_rows_own_end(derive, header, source, end, times):
    events = f"id,{header}\n1,2015-01,{end}\n"
    assert derive(events, subject(start="2015-01-15"), source=source, partial_dates="last")[0] == times


def test_a_partial_stop_does_not_precede_the_intervals_start(derive):
    records = "id,a,t,s\n1,2015-01-01,2015-03-20,1\n1,2015-03-20,2015-03,1\n1,2015-03,2015-12-31,0\n"
    assert derive(records, subject(), source={"status": "s", "start": "a"})[0] == [78, 78]


ADTTE = {"time": "AVAL", "status": "CNSR", "event": [0], "terminal": [0], "censored": []}


def adtte(day, unit="days", dated=True, plus=1):
    """An event on this day of March."""
    row = {"id": 1, "AVAL": (58 + day + plus) / DAYS_IN[unit], "CNSR": 0, "ADT": f"2015-03-{day}"}
    return pd.DataFrame([row]).drop(columns=[] if dated else ["ADT"]).to_csv(index=False)


@pytest.mark.parametrize(
    ("source", "unit", "dated"),
    [
        (ADTTE, "days", False),
        (ADTTE, "months", True),
        ({"time": "AVAL", "where": {"CNSR": 0}}, "weeks", False),
    ],
)
def test_with_first_day_an_event_on_the_last_day_counts_and_the_next_does_not(derive, source, unit, dated):
    given = {"source": source, "time_unit": unit, "first_day": 1}
    for limit in (
        {"subjects": subject(), "cutoff": "2015-03-10"},
        {"subjects": subject("2015-03-10"), "strategy": "while_on_treatment"},
    ):
        times, _, warnings = derive(adtte(10, unit, dated), **limit, **given)
        assert (times, warnings) == (pytest.approx([69 / DAYS_IN[unit]]), set())
        times, exits, warnings = derive(adtte(11, unit, dated), **limit, **given)
        assert (times, exits[0][0], warnings) == ([], pytest.approx(69 / DAYS_IN[unit]), set())


@pytest.mark.parametrize(
    "limit",
    [
        {"subjects": subject(), "cutoff": "2015-03-10"},
        {"subjects": subject("2015-03-10"), "strategy": "hypothetical"},
        {"subjects": subject("69"), "strategy": "hypothetical", "stop": {"study_day": True}},
    ],
)
def test_a_plus_one_on_one_side_warns_where_it_decides(derive, limit):
    assert derive(adtte(10), source=ADTTE, **limit)[2] == {"day_one"}
    assert derive(adtte(11, plus=0), source=ADTTE, first_day=1, **limit)[2] == {"day_one"}
    assert derive(adtte(11), source=ADTTE, **limit)[::2] == ([], set())
    assert derive(adtte(10, plus=0), source=ADTTE, **limit)[::2] == ([68], set())


def test_days_after_a_number_add_no_further_day(derive):
    given = (subject("10"), "while_on_treatment", {"days_after": 30})
    assert derive(column(40, 41), *given, first_day=1)[:2] == ([40], [(40, True)])
