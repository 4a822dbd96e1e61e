import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pseudomcf.diff.events import changed_events


def events_of(times, **columns):
    table = pd.DataFrame({"time": pd.Series(times, dtype=float)})
    return table.assign(**{"subject": "A", "component": "flare", "weight": 1.0} | columns)


def compare(old, new, ends=(1000, 1000)):
    """In days, for one subject."""
    return changed_events(old, new, pd.DataFrame([ends], ["A"], ["old", "new"], dtype=float), 1.0)


def outline(found):
    return [tuple(row) for row in found[["change", "time_old", "time_new"]].fillna(-1).to_numpy()]


@pytest.mark.parametrize(
    ("old", "new", "ends", "expected"),
    [
        ([], [], (9, 9), []),
        ([10, 20], [20 + 1e-11, 10], (99, 99), []),
        ([10, 20], [5, 10, 20], (99, 99), [("new", -1, 5)]),
        ([10, 10], [10], (99, 99), [("gone", 10, -1)]),
        ([10, 50, 90], [10, 88], (99, 99), [("gone", 50, -1), ("moved", 90, 88)]),
        ([10, 20], [19, 29], (99, 99), [("moved", 10, 19), ("moved", 20, 29)]),
        ([10], [375], (400, 400), [("moved", 10, 375)]),
        ([10], [375], (100, 400), [("gone", 10, -1), ("new", -1, 375)]),
        ([100], [103], (100, 103), [("moved", 100, 103)]),
        ([95], [60, 126], (100, 200), [("moved", 95, 60), ("new", -1, 126)]),
    ],
)
def test_matching(old, new, ends, expected):
    assert outline(compare(events_of(old), events_of(new), ends)) == expected


def test_components_do_not_pair_with_each_other():
    found = compare(events_of([10]), events_of([10], component="pain"))
    assert outline(found) == [("gone", 10, -1), ("new", -1, 10)]


def test_equal_weights_pair_first_on_one_day():
    found = compare(events_of([10, 10], weight=[1.0, 2.0]), events_of([10, 10], weight=[2.0, 3.0]))
    assert found[["change", "weight_old", "weight_new"]].to_numpy().tolist() == [["reweighted", 1, 3]]


def test_new_and_gone_events_say_why():
    later = events_of(
        [10, 50, 90, 150], confirmation_time=[94, None, 174, 234], imputed=[False, True, False, False]
    )
    assert list(compare(events_of([]), later, (100, 300)).detail) == [
        "within the old follow-up",
        "newly imputed",
        "newly confirmed",
        "after the old follow-up",
    ]
    assert list(compare(later, events_of([]), (300, 100)).detail)[1:] == [
        "within the new follow-up",
        "not yet confirmed",
        "after the new follow-up",
    ]
    assert set(compare(events_of([]), later, (None, 300)).detail) == {"subject added"}
    assert set(compare(later, events_of([]), (300, None)).detail) == {"subject lost"}


TIMES = st.lists(st.integers(0, 12).map(lambda step: 10 * step), max_size=5)


@given(TIMES, TIMES)
def test_the_changes_turn_the_old_events_into_the_new(old, new):
    found = compare(events_of(old), events_of(new), (max(old, default=0), max(new, default=0)))
    assert sorted([*old, *found.time_new.dropna()]) == sorted([*new, *found.time_old.dropna()])
