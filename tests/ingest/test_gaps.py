"""(start, stop] records."""

import io

import pandas as pd
import pytest
from support.ingest import written

RECORDS = {"status": "s"}
NAMED = RECORDS | {"start": "a"}
WHOLE = "id,a,t,s\n1,4,9,0\n1,0,4,1\n2,0,0.30000000000000004,0\n2,0.3,6,1\n2,6,9,0\n"
LATE, GAP = WHOLE.replace("1,0,4", "1,2,4"), WHOLE.replace("2,6,9", "2,7,9")


@pytest.mark.parametrize("source", [RECORDS, NAMED])
def test_intervals_that_join_up_pass(folder, source):
    assert folder.warnings(WHOLE, source=source) == []


@pytest.mark.parametrize(
    ("records", "message"),
    [
        (LATE, "row 3, column a: found '2' (subject 1), but the subject enters after time zero"),
        (GAP, "row 6, column a: found '7' (subject 2), but there is a gap"),
        (WHOLE.replace("1,4,9", "1,10,9"), "starts after it stops"),
        (WHOLE.replace("1,4,9", "1,,9"), "needs a start"),
    ],
)
def test_refusals(folder, records, message):
    assert message in folder.refusal(records, source=NAMED)


def test_dates_from_day_one_and_intervals_that_all_start_at_zero(folder):
    dated = "id,a,t,s\n1,2015-01-01,2015-02-01,1\n1,2015-02-01,2015-03-01,0\n2,2015-01-11,2015-03-01,0\n"
    assert folder.warnings(dated, source=NAMED, first_day=1) == []
    assert "enters after" in folder.refusal(dated.replace("01-11", "01-12"), source=NAMED, first_day=1)
    assert folder.warnings("id,a,t,s\n1,0,4,1\n1,0,9,0\n2,0,9,0\n", source=NAMED) == []


@pytest.mark.parametrize(
    ("records", "kind"),
    [
        (LATE, "late_entry_or_gap"),
        ("id,a,t,s\n1,0,4,1\n1,4,9,0\n2,0,3,0\n2,5,9,0\n", "late_entry_or_gap"),
        ("id,entry,t,s\n1,0,9,0\n2,3,9,0\n", "late_entry_or_gap"),
        ("id,t,s\n1,9,0\n2,3,0\n2,9,0\n", "censored_early"),
        ("id,t,s\n1,9,2\n2,3,2\n", "no_censoring_code"),
    ],
)
def test_signs_warn_when_start_is_not_named(folder, records, kind):
    assert folder.warnings(records, source=RECORDS) == [kind]


@pytest.mark.parametrize("kind", ["dta", "parquet"])
def test_other_columns_are_searched_in_any_format_and_are_no_problem(folder, kind):
    frame = pd.read_csv(io.StringIO(LATE)).assign(entry="by post", month=662.0)
    if kind == "dta":
        content = written(folder, kind, frame, variable_format={"month": "%tm"})
    else:
        content = frame.assign(month=[[1]] * len(frame)).to_parquet()
    assert folder.warnings(content, source=RECORDS) == ["late_entry_or_gap"]
