"""`first_only`, on rows whose first events can be read off."""

import numpy as np
import pandas as pd
import pytest
from support.ingest import Folder
from support.studies import write_study

import pseudomcf
from pseudomcf.derive.bias.comparison import Primary, by_arm
from pseudomcf.derive.scope import derive_scope
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.ingest.all_files import ingest_study

SUBJECTS = "id,arm,start,end,stop\n1,A,2015-01-01,2015-04-11,2015-01-21\n2,B,2015-01-01,2015-04-11,\n"
COMPONENTS = {name: {"path": "e.csv", "time": "t", "weight": "w", "where": {"kind": name}} for name in "ba"}


@pytest.fixture
def derive(tmp_path):
    def run(rows, endpoint=None, strategies=(), subjects=SUBJECTS):
        study = Folder(tmp_path).study(
            "id,t,kind,w\n" + rows,
            subjects,
            endpoints={"e": (endpoint or {"components": COMPONENTS}) | {"first_only": True}},
            intercurrent={"stop": {"time": "stop"}},
            analysis={"strategies": dict(strategies)},
        )
        tables, review = derive_scope(study.scopes()["e"], ingest_study(study, tmp_path))
        events = tables["events"][["component", "time", "weight"]].to_numpy().tolist()
        return events, tables["follow_up"][["time", "terminal", "reason"]].to_numpy().tolist(), review

    return run


@pytest.mark.parametrize(
    ("rows", "first"),
    [
        ("1,30,b,5\n1,10,a,1\n", ["a", 10, 1]),
        ("1,10,b,1\n1,10,a,2\n", ["a", 10, 2]),  # the heaviest
        ("1,10,a,1\n1,10,b,1\n", ["b", 10, 1]),  # then the component listed first
        ("1,10.2,a,1\n1,10.7,b,2\n", ["a", 10.2, 1]),  # one day is not one time
    ],
)
def test_the_first_event_is_the_only_one_and_ends_follow_up(derive, rows, first):
    events, ends, review = derive(rows + "1,-4,a,9\n2,101,b,1\n")
    assert events == [first]
    assert ends == [[first[1], True, "terminal"], [100, False, "other"]]
    assert review.loc[review["kind"] == "event_after_first", "subject"].tolist() == ["1"]


def test_records_end_at_the_first_event_too(derive):
    records = {"records": {"path": "e.csv", "time": "t", "status": "kind"}}
    events, ends, _ = derive("1,5,1,\n1,7,1,\n1,9,0,\n2,8,2,\n", records)
    assert events == [["e", 5, 1]]
    assert ends == [[5, True, "terminal"], [8, True, "terminal"]]


@pytest.mark.parametrize(
    ("strategy", "day", "events", "end"),
    [
        ("hypothetical", 21, [], [20, False, "stop"]),
        ("hypothetical", 20, [["a", 20, 1]], [20, True, "terminal"]),
        ("while_on_treatment", 19, [["a", 19, 1]], [19, True, "terminal"]),
        ("composite", 20, [["a", 20, 1]], [20, True, "terminal"]),
        (["composite", "while_on_treatment"], 21, [["stop", 20, 1]], [20, True, "stop"]),
    ],
)
def test_the_strategies_come_first(derive, strategy, day, events, end):
    found, ends, _ = derive(f"1,{day},a,1\n2,101,b,1\n", strategies={"stop": strategy})
    assert found == events
    assert ends[0] == end


@pytest.mark.parametrize(("with_event", "warns"), [("123", False), ("4567", True)])
def test_treatment_policy_needs_no_follow_up_after_the_event(derive, with_event, warns):
    """Subjects 1 to 3 leave when they stop on day 20, and 4 to 7 stay on."""
    ends = {name: "2015-01-21" if name in "123" else "2015-04-11" for name in "1234567"}
    rows = [f"{name},{'AB'[int(name) % 2]},2015-01-01,{end},2015-01-21\n" for name, end in ends.items()]
    events = "".join(f"{name},10,a,1\n{name},11,b,1\n" for name in with_event)
    review = derive(events, subjects="id,arm,start,end,stop\n" + "".join(rows))[2]
    assert ("treatment_policy_unfollowed" in set(review["kind"])) == warns


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_load_trial_can_turn_it_on(tmp_path):
    config = write_study(tmp_path)
    whole, first = (pseudomcf.load_trial(config, first_only=flag)[0] for flag in (None, True))
    earliest = whole[whole["status"] == 1].groupby("subject")["time"].min()
    assert first[first["status"] == 1].set_index("subject")["time"].equals(earliest)
    assert first[first["status"] == 2].set_index("subject")["time"][earliest.index].equals(earliest)


def test_the_warnings_of_bias_count_no_first_event_as_a_terminal_one():
    """Of four subjects, two have the event and one dies."""
    times, terminal = np.array([1.0, 1.0, 2.0, 4.0]), np.array([True, True, True, False])
    cohort = Cohort.from_arrays(times, terminal, np.array([0, 1]), times[:2], np.ones(2))
    primary = Primary("mcf", 3, first_only=True, time_unit="years")
    found = by_arm(cohort, pd.Series(list("AAAA")), primary)
    assert found.loc["A", ["estimate", "risk"]].tolist() == [0.5, 0.25]
    assert primary.name == "risk at 3 years"
