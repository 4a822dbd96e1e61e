"""A `subjects.end` that is a value, and `difference`."""

import pytest
from pydantic import ValidationError
from support.ingest import Folder

TWO = "id,arm,start,a,b\n1,A,2015-01-01,{},{}\n2,B,2015-01-11,{},{}\n"
DIFFERENCE = {"derived": {"d": {"difference": ["a", "b"]}}}


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


@pytest.mark.parametrize(
    ("layout", "settings", "times"),
    [
        ({"end": 100}, {}, [100, 100]),
        ({"end": 1}, {"time_unit": "years"}, [1, 1]),  # no flag
        ({"end": 2015}, {}, [2015, 2015]),  # no year
        ({"end": 70}, {"time_unit": "weeks", "input_time_unit": "days"}, [10, 10]),
        ({"end": 57, "study_day": True}, {}, [56, 56]),
        ({"end": 99.5, "decimal": "comma", "missing_values": [99.5], "serial_dates": "r"}, {}, [99.5, 99.5]),
        ({"end": "2015-03-01", "date_order": "dmy"}, {}, [59, 49]),
    ],
)
def test_a_constant_end(folder, layout, settings, times):
    subjects = folder.read(layout=layout, **settings).subjects
    assert subjects.table["end_time"].tolist() == times
    assert subjects.review["kind"].tolist() == ["constant_end"]


def test_a_column_that_is_named_like_a_constant_stays_a_column(folder):
    file = "id,arm,start,52\n1,A,2015-01-01,40\n2,B,2015-01-11,50\n"
    assert folder.read(subjects=file, layout={"end": 52}).subjects.table["end_time"].tolist() == [40, 50]


def test_a_constant_end_cannot_date_deaths(folder):
    layout = {"end": 52, "terminal": {"where": {"arm": "B"}}}
    assert "each subject's own end" in folder.refusal(layout=layout)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ((7.5, 2, 1, 4), [5.5, -3]),
        (("2016-03-01", "2016-02-01", "01JAN2015", "2014-01-01"), [29, 365]),
    ],
)
def test_a_difference(folder, cells, values):
    data = folder.read(
        subjects=TWO.format(*cells), layout=DIFFERENCE | {"end": 99}, analysis={"covariates": "d"}
    )
    assert data.covariates.table["d"].tolist() == values


def test_a_difference_of_dates_is_a_time_in_days_whatever_the_unit(folder):
    file = TWO.format("2015-03-12", "2015-01-01", "2015-01-25", "2015-01-11")
    data = folder.read(subjects=file, layout=DIFFERENCE | {"end": "d"}, time_unit="weeks")
    assert data.subjects.table["end_time"].tolist() == [10, 2]


def test_a_date_less_a_number_is_refused(folder):
    file = TWO.format("2015-03-12", 54, "2015-01-25", 61)
    assert "row 2, column b: found '54'" in folder.refusal(subjects=file, layout=DIFFERENCE | {"end": 99})


def test_a_difference_is_of_two_columns(folder):
    with pytest.raises(ValidationError, match="give two columns"):
        folder.study(layout={"derived": {"d": {"difference": ["a"]}}})
