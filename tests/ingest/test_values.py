"""Dates, times and numbers. Subject 1 starts on 1 January 2015, so 24 July is day 204."""

import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.ingest import column

from pseudomcf.ingest.files.formats.delimited import read_delimited
from pseudomcf.ingest.files.formats.raw import Request
from pseudomcf.ingest.text.dates import parse_dates
from pseudomcf.ingest.text.numbers import parse_numbers

SPELLINGS = (
    "2015-07-24|2015-07-24T23:59|2015-07-24 08:00:00+02:00|2015-07-24T08|24JUL2015|24JUL15:10:30:00|"
    "24-Jul-2015|July 24, 2015|24.07.2015|07/24/2015|7/24/15 1:05 PM|2015/07/24|20150724"
)


@pytest.mark.parametrize("text", SPELLINGS.split("|"))
def test_date_spellings(folder, text):
    assert folder.days(column(text)) == [204]


def test_order_of_day_and_month(folder):
    assert folder.days(column("01/02/2015", "24/07/2015")) == [31, 204]
    assert folder.days(column("01/02/2015", "07/24/2015")) == [1, 204]
    assert folder.days("id,t,other\n1,01/02/2015,24/07/2015\n") == [31]
    assert folder.warnings("id,t,other\n1,01/02/2015,24/07/2015\n") == ["date_order"]
    assert "`date_order`" in folder.refusal(column("01/02/2015"))
    assert "`date_order`" in folder.refusal(column("24/07/2015", "07/24/2015"))
    assert folder.days(column("01/02/2015"), date_order="mdy") == [1]


@pytest.mark.parametrize(("rule", "days"), [("first", [59, 0]), ("middle", [73, 181]), ("last", [89, 364])])
def test_partial_dates(folder, rule, days):
    events = column("2015-03", "2015")
    assert "row 2, column t: found '2015-03' (subject 1), but the date is partial" in folder.refusal(events)
    assert folder.days(events, partial_dates=rule) == days
    assert folder.warnings(events, partial_dates=rule) == ["imputed_date"] * 2


def test_imputation_does_not_move_an_event_before_the_start(folder):
    assert folder.days("id,t\n2,2015-01\n2,2014-12\n", partial_dates="first") == [0, -41]


@pytest.mark.parametrize(("system", "serial"), [("sas", 20293), ("excel", 42209), ("r", 16640)])
def test_serial_dates(folder, system, serial):
    assert "`serial_dates`" in folder.refusal(column(serial))
    assert folder.days(column(serial), source={"serial_dates": system}) == [204]


@pytest.mark.parametrize(
    ("values", "source", "days", "weeks"),
    [
        (["2014-12-25", "2015-01-01", "2015-01-07"], {}, [-7, 0, 6], [-1, 1 / 7, 1]),
        ([-7, 1, 7], {"study_day": True}, [-7, 0, 6], [-1, 1 / 7, 1]),
        ([-7, 0, 10.5], {"input_time_unit": "days"}, [-7, 0, 10.5], [-1, 0, 1.5]),
        ([-1, 0, 2], {}, [-7, 0, 14], [-1, 0, 2]),
    ],
)
def test_time_scale_with_first_day(folder, values, source, days, weeks):
    table = folder.endpoint(column(*values), source=source, time_unit="weeks", first_day=1).occurrences
    assert (table["day"].tolist(), table["time"].tolist()) == (days, weeks)


@pytest.mark.parametrize(
    ("values", "source", "message"),
    [
        (["2015-02-30", "2015-02-03"], {}, "found '2015-02-30' (subject 1), but a date"),
        (["2015-02-03", "12"], {}, "found '12' (subject 1), but a date"),
        ([1, "inf"], {}, "row 3, column t: found 'inf' (subject 1), but the value is infinite"),
        ([1, "<5"], {}, "found '<5' (subject 1), but a number is expected"),
        (["1,234"], {}, "`decimal: point`"),
        (["1,5", "2.5"], {}, "`decimal: point`"),
        ([0], {"study_day": True}, "without a day 0"),
    ],
)
def test_refused_times(folder, values, source, message):
    assert message in folder.refusal(column(*values), source=source)


def test_stated_decimal_mark_allows_thousands(folder):
    assert folder.days(column("1,234"), source={"decimal": "point"}) == [1234]
    assert folder.days(column("1.234,5"), source={"decimal": "comma"}) == [1234.5]


def test_likely_unit_mistakes_warn(folder):
    assert folder.warnings(column(400), time_unit="years") == ["implausible_time"]
    assert folder.warnings("id,ADY\n1,5\n", source={"time": "ADY"}) == ["study_day_name"]


@given(
    st.lists(st.dates(datetime.date(1970, 1, 1), datetime.date(2060, 1, 1)), min_size=1, max_size=5),
    st.sampled_from(["%Y-%m-%d", "%d%b%Y", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%y/%m/%d"]),
)
def test_a_date_is_read_right_or_called_unclear(dates, form):
    read = parse_dates([date.strftime(form) for date in dates], None)
    for date, day, unclear in zip(dates, read.first, read.unclear, strict=True):
        assert unclear or day == (date - datetime.date(1970, 1, 1)).days


@given(st.lists(st.floats(allow_nan=False), min_size=1, max_size=5), st.sampled_from(".,"))
def test_a_number_is_read_right_or_called_unclear(numbers, mark):
    read = parse_numbers([repr(number).replace(".", mark) for number in numbers], None, [], ";")
    assert ((read.values == numbers) | read.unclear).all()


@given(st.lists(st.text('aé1,;"\n\t', max_size=6), min_size=1, max_size=8), st.sampled_from(",;\t|"))
def test_quoted_text_and_its_line_survive(texts, mark):
    rows = [f'{i}{mark}"{text.replace(chr(34), chr(34) * 2)}"\n' for i, text in enumerate(texts)]
    table = read_delimited(f"id{mark}x\n" + "".join(rows), Request("id", frozenset({"id", "x"})))
    assert [table.columns[1].texts[code] for code in table.columns[1].codes] == [t.strip() for t in texts]
    assert table.rows.tolist() == [2 + "".join(rows[:i]).count("\n") for i in range(len(rows))]


def test_a_lone_year_is_not_taken_for_a_number_of_days(folder):
    assert "may be a partial date" in folder.refusal(column(2016))
    assert folder.days(column(2016), input_time_unit="days") == [2016]
    assert folder.days("id,DTHDTC\n1,2016\n", source={"time": "DTHDTC"}, partial_dates="first") == [365]


def test_codes_for_missing_spare_identifiers_and_are_reviewed_in_times(folder):
    assert folder.days(column(1, 5), source={"missing_values": 1}) == [5]
    assert folder.warnings(column(1, 5), source={"missing_values": 1}) == ["no_time", "coded_time"]


@pytest.mark.parametrize("text", ["03.2015", "3.2015", "2015.03"])
def test_a_dotted_month_is_not_taken_for_a_number(folder, text):
    assert "partial" in folder.refusal(column(text))
    assert folder.days(column("24.07.2015", text), partial_dates="first") == [204, 59]
    assert folder.days(f"id,AEDTC\n1,{text}\n", source={"time": "AEDTC"}, partial_dates="first") == [59]


def test_numbers_that_only_resemble_dates_are_times(folder):
    assert folder.days(column(3.2015, 4.5)) == [3.2015, 4.5]
    assert folder.days(column(3.2015), input_time_unit="days") == [3.2015]
    assert folder.days(column(5, 8000), input_time_unit="days") == [5, 8000]


def test_a_zero_does_not_hide_serial_dates(folder):
    assert "`serial_dates`" in folder.refusal(column(0, 20293))
