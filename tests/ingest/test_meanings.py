"""Values that mean other than they are spelt: calculated numbers, bare years and times of day."""

import datetime
import io

import openpyxl
import pandas as pd
import pytest
from support.ingest import column, written

RISE = 100 * (6.6 - 5.5) / 5.5  # 20%, calculated as a little less
FALL = 100 * (0.88 - 1.1) / 1.1  # -20%, likewise
NO_CHANGE = 0.1 + 0.2 - 0.3


@pytest.mark.parametrize(
    ("value", "condition", "meets"),
    [
        (RISE, {"at_least": 20}, True),
        (RISE, {"below": 20}, False),
        (FALL, {"at_least": -20, "at_most": -20}, True),
        (NO_CHANGE, {"above": 0}, False),
        (RISE, [20], True),
        (NO_CHANGE, {"not": 0}, False),
        (19.999999, {"at_least": 20}, False),
        (2e-13, {"above": 1e-13}, True),
        (9_000_000_001, {"above": 9_000_000_000}, True),
        (9_000_000_001, [9_000_000_000], False),
    ],
)
def test_a_condition_allows_for_rounding_and_no_more(folder, value, condition, meets):
    frame = pd.DataFrame({"id": ["1"], "t": [5], "x": [value]})
    for events in (frame.to_csv(index=False), frame.to_parquet()):
        assert folder.days(events, source={"where": {"x": condition}}) == ([5] if meets else [])


def derived(folder, subjects, rule, **layout):
    layout = {"arm": None, "reference": None, "start": None, "derived": {"y": rule}, **layout}
    data = folder.read(column(1), subjects, layout=layout, analysis={"covariates": ["y"]})
    return data.covariates.table["y"].tolist()


def test_bins_and_levels_allow_for_rounding(folder):
    subjects = f"id,end,x\n1,9,{RISE}\n2,9,19.9999\n3,9,20\n"
    expected = ["high", "low", "high"]
    assert derived(folder, subjects, {"bin": "x", "breaks": [20], "labels": ["low", "high"]}) == expected
    assert derived(folder, subjects, {"recode": "x", "levels": {"high": [20]}, "other": "low"}) == expected


FIRST = {"first": "x", "by": "at"}


def timed(later, earlier):
    return pd.DataFrame({"id": ["1", "1", "2"], "end": 9, "at": [later, earlier, later], "x": [1, 4, 7]})


@pytest.mark.parametrize(
    ("later", "earlier"),
    [
        ("2015-01-01T16:00", "2015-01-01T08:00"),
        ("2015-01-01 08:00:10.5", "2015-01-01 08:00:10.25"),
        ("20150101T1600", "20150101T080000"),
        ("01JAN2015:10:00:00", "01JAN2015:9:00:00"),
        ("01/13/2015 1:00 PM", "01/13/2015 11:00 AM"),
        ("01/13/2015 1:00 AM", "01/13/2015 12:30 AM"),
        ("2015-10-25T02:10+01:00", "2015-10-25T02:50+02:00"),
        ("2015-01-01T08:00-05:00", "2015-01-01T09:00Z"),
        ("2015-01-02", "2015-01-01T16:00"),
        ("2015-01-02T00:00", "2015-01-01"),
    ],
)
def test_first_goes_by_the_time_of_day(folder, later, earlier):
    assert derived(folder, timed(later, earlier).to_csv(index=False), FIRST) == [4, 7]


@pytest.mark.parametrize("kind", ["xport", "dta", "sav", "parquet", "zoned", "xlsx"])
def test_first_goes_by_the_time_of_a_typed_timestamp(folder, kind):
    frame = timed(pd.Timestamp("2015-01-01 16:07"), pd.Timestamp("2015-01-01 08:07"))
    if kind == "xlsx":
        frame.to_excel(book := io.BytesIO(), index=False)
        content = book.getvalue()
    elif kind == "zoned":
        content = frame.assign(at=frame["at"].dt.tz_localize("Asia/Tokyo")).to_parquet()
    else:
        content = frame.to_parquet() if kind == "parquet" else written(folder, kind, frame)
    assert derived(folder, content, FIRST) == [4, 7]


@pytest.mark.parametrize("untimed", ["2015-01-01", "2015-01-01T-:15"])
def test_a_date_without_a_time_is_not_taken_for_midnight(folder, untimed):
    subjects = timed("2015-01-01T16:00", untimed).to_csv(index=False)
    layout = {"arm": None, "reference": None, "start": None, "derived": {"y": FIRST}}
    assert "takes one value" in folder.refusal(column(1), subjects, layout=layout)


JULY_2015 = 181  # days from 1 January


def test_a_column_of_bare_years_holds_partial_dates(folder):
    subjects = "id,arm,start,end,died\n1,A,2015-01-01,2016,2015\n2,B,2015-01-01,2016,\n"
    data = folder.read(column(2015), subjects, layout={"terminal": "died"}, partial_dates="middle")
    assert data.subjects.table["terminal_day"][0] == JULY_2015
    assert data.subjects.table["end_day"].tolist() == [365 + JULY_2015 + 1] * 2  # 2016 is a leap year
    assert data.endpoints["e"].occurrences["day"].tolist() == [JULY_2015]


@pytest.mark.parametrize(("system", "february"), [("sas", 20120), ("excel", 42036), ("r", 16467)])
def test_a_year_among_serial_dates(folder, system, february):
    given = {"events": column(february, 2015), "source": {"serial_dates": system}}
    assert folder.days(**given, partial_dates="middle") == [31, JULY_2015]
    assert "the date is partial" in folder.refusal(**given)


def test_a_year_typed_into_a_spreadsheets_column_of_dates(folder):
    book = openpyxl.Workbook()
    for row in (["id", "t"], [1, datetime.date(2015, 2, 1)], [1, 2015]):
        book.active.append(row)
    book.active["B3"].number_format = "yyyy-mm-dd"
    book.save(content := io.BytesIO())
    assert folder.days(content.getvalue(), partial_dates="middle") == [31, JULY_2015]


def test_years_that_are_read_as_times_warn(folder):
    assert folder.warnings(column(2015), input_time_unit="days") == ["possible_years"]
    assert folder.warnings(column(1985, 2015), partial_dates="first") == ["possible_years"]
    assert folder.warnings(column(2015), source={"input_time_unit": "days"}) == []
    assert folder.days(column(30, 2015), partial_dates="first") == [30, 2015]
