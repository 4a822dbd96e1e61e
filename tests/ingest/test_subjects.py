import numpy as np
import pandas as pd
import pytest
from support.ingest import EVENTS, SUBJECTS

from pseudomcf.ingest.events.endpoint import read_endpoint
from pseudomcf.ingest.subjects.covariates import read_covariates
from pseudomcf.ingest.subjects.table import read_subjects

COVARIATE = {"covariates": "x"}


def with_x(first, second):
    head, one, two = SUBJECTS.splitlines()
    return f"{head},x\n{one},{first}\n{two},{second}\n"


@pytest.mark.parametrize(
    ("subjects", "layout", "message"),
    [
        (SUBJECTS + "1,B,2015-01-01,2016-01-01", {}, "row 2 has 'A', and a subject cannot be in two arms"),
        (SUBJECTS + "1,A,2015-01-01,2016-01-02", {}, "s.csv, row 4, column end: found '2016-01-02'"),
        (SUBJECTS + "3,A,2015-01-01,2014-12-31", {}, "the end cannot be before the start"),
        (SUBJECTS + "3,a,2015-01-01,2016-01-01", {}, "differs from it only in case"),
        (SUBJECTS + "3,,2015-01-01,2016-01-01", {}, "every subject needs an arm"),
        (SUBJECTS + "3,A,,2016-01-01", {}, "every subject needs a start date"),
        (SUBJECTS + ",A,2015-01-01,2016-01-01", {}, "every row needs a subject"),
        pytest.param(
            SUBJECTS + "".join(f"{i},site {i},2015-01-01,2016-01-01\n" for i in range(3, 52)),
            {},
            "s.csv, column arm: its 51 values would be as many arms, and the limit is 50",
            id="too many arms",
        ),
        (SUBJECTS + "Total,,,", {}, "summary row"),
        (SUBJECTS + "3,C,2015-01-01,", {"terminal": {"where": {"arm": "C"}}}, "as a terminal event"),
        (SUBJECTS, {"reference": "C"}, "Set `subjects.reference` to one of 'A', 'B'"),
        (SUBJECTS, {"where": {"arm": "C"}}, "matches no row. It asks arm for 'C'; arm holds 'A', 'B'"),
        (with_x("Y", "y"), {"where": {"x": "Y"}}, "row 3, column x: found 'y'"),
    ],
)
def test_refusals(folder, subjects, layout, message):
    assert message in folder.refusal(EVENTS, subjects, layout=layout)


def test_population_is_selected_and_reviewed(folder):
    rows = ["1,A,2015-01-01,,Y,5", "2,A,2015-01-01,,N,5", "3,A,2015-03-01,,Y,5", "4,A,2015-01-01,,Y,"]
    data = folder.read(
        "id,t\n1,5\n2,5\n",
        "\n".join(["id,arm,start,end,itt,x", *rows]),
        layout={"where": {"itt": "Y"}},
        analysis=COVARIATE | {"missing": "drop"},
        cutoff="2015-02-01",
    )
    assert data.subjects.table[["subject", "cutoff_day", "row"]].to_numpy().tolist() == [["1", 31, 2]]
    left_out = dict(data.subjects.review[["subject", "kind"]].to_numpy())
    assert left_out == {"2": "not_selected", "3": "started_after_cutoff", "4": "dropped_incomplete"}
    assert data.endpoints["e"].review["kind"].tolist() == ["not_analysed"]


def test_numeric_arms_are_whole_and_ordered(folder):
    subjects = "id,arm,start,end\n1,10.0,2015-01-01,9\n2,2,2015-01-01,9\n3,5.0,2015-01-01,9\n"
    arms = folder.read(EVENTS, subjects, layout={"reference": 5}).subjects.table["arm"]
    assert (arms.tolist(), arms.cat.categories.tolist()) == (["10", "2", "5"], ["5", "2", "10"])


def test_terminal_events_and_withdrawals(folder):
    layout = {"terminal": ["x", "end"], "withdrew": {"where": {"arm": "B"}}}
    table = folder.read(EVENTS, with_x("2015-01-05", ""), layout=layout).subjects.table
    assert (table["terminal_day"].tolist(), table["withdrew"].tolist()) == ([4, 355], [False, True])
    assert folder.warnings(layout={"terminal": {"where": {"arm": "C"}}}) == ["nothing_matched"]


@pytest.mark.parametrize(
    ("cells", "settings", "expected"),
    [
        (("1.5", "2"), {}, [1.5, 2.0]),
        (("1.5", "."), {"analysis": {"missing": "impute"}}, [1.5, np.nan]),
        (
            ("1.5", "-99"),
            {"analysis": {"missing": "impute"}, "layout": {"missing_values": -99}},
            [1.5, np.nan],
        ),
        (("1.0", "3+"), {"analysis": {"categorical": "x"}}, ["1", "3+"]),
        (("001", "002"), {}, ["001", "002"]),
        (("EU", "NA"), {"layout": {"not_missing": "NA"}}, ["EU", "NA"]),
    ],
)
def test_covariate_values(folder, cells, settings, expected):
    settings = settings | {"analysis": COVARIATE | settings.get("analysis", {})}
    table = folder.read(EVENTS, with_x(*cells), **settings).covariates.table
    pd.testing.assert_series_equal(table["x"], pd.Series(expected, name="x"))


@pytest.mark.parametrize(
    ("cells", "analysis", "message"),
    [
        (("40", "old"), COVARIATE, "found 'old' (subject 2), but a number is expected"),
        (("40", ""), COVARIATE, "`analysis.missing`"),
        (("EU", "NA"), COVARIATE, "`not_missing`"),
        (("EU", ""), {"within": "x", "missing": "impute"}, "every subject needs a group"),
        (("1", "2"), {"covariates": "arm"}, "cannot be called arm"),
    ],
)
def test_covariate_refusals(folder, cells, analysis, message):
    assert message in folder.refusal(EVENTS, with_x(*cells), analysis=analysis)


def test_problems_of_all_files_come_at_once(folder):
    message = folder.refusal(
        "id,t\n1,2015-13-01\n", with_x(1, "?"), layout={"reference": "C"}, analysis=COVARIATE
    )
    assert [line.split(":")[0] for line in message.splitlines()] == [
        "s.csv, column arm",
        "s.csv, row 3, column x",
        "e.csv, row 2, column t",
    ]
    assert len(folder.refusal("id,t\n1,soon\n", "").splitlines()) == 2


def test_separate_readers_take_subjects_from_parquet(folder):
    study = folder.study(EVENTS, with_x(3, 4), analysis=COVARIATE)
    intake, base = study.intake(), folder.path
    read_subjects(intake, base).table.to_parquet(base / "subjects.parquet")
    subjects = pd.read_parquet(base / "subjects.parquet")
    assert read_covariates(intake, study.analysis.baseline_columns(), subjects, base).table["x"].tolist() == [
        3,
        4,
    ]
    assert read_endpoint(intake, study.endpoints["e"], subjects, base).occurrences["day"].tolist() == [30]
