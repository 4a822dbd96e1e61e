"""Subjects files with several rows a subject, of which `subjects.where` matches only some."""

import numpy as np
import pytest

LONG = """id,itt,site,arm,start,end,death,left,age,b
1,1,N,A,2015-01-01,,,,,
1,,N,,,2015-01-21,2015-01-21,,40,3
2,,N,,,2015-01-31,,Y,50,4
2,1,N,B,2015-01-01,,,,,
3,0,N,B,2015-01-01,,,,,
3,,N,,,2015-01-11,2015-01-11,,60,5
"""


@pytest.mark.parametrize("where", [{"itt": 1}, {"itt": 1, "site": "N"}])
def test_rows_without_the_flag_give_their_values(folder, where):
    layout = {"where": where, "terminal": "death", "withdrew": {"where": {"left": "Y", "arm": "B"}}}
    source = {"value": "v", "progression": "edss", "baseline": {"column": "b"}}
    given = {"layout": layout, "source": source, "analysis": {"covariates": "age"}}
    data = folder.read("id,t,v\n1,5,3\n2,5,3\n", LONG, **given)
    table = data.subjects.table
    np.testing.assert_array_equal(table[["end_day", "terminal_day"]], [[20, 20], [30, np.nan]])
    assert table["withdrew"].tolist() == [False, True]
    assert data.covariates.table["age"].tolist() == [40, 50]
    assert data.endpoints["e"].assessments["baseline"].tolist() == [3, 4]
    assert folder.warnings("id,t,v\n1,5,3\n2,5,3\n", LONG, **given) == []


def test_rows_of_another_parameter_give_nothing(folder):
    subjects = "id,PARAMCD,arm,start,end,death\n1,PFS,A,2015-01-01,5,\n1,OS,A,2015-01-01,9,9\n"
    data = folder.read(subjects=subjects, layout={"where": {"PARAMCD": "PFS"}, "terminal": "death"})
    np.testing.assert_array_equal(data.subjects.table[["end_day", "terminal_day"]], [[5, np.nan]])


def test_the_matching_row_wins_with_a_warning(folder):
    subjects = "id,ABLFL,arm,start,end,x\n1,,A,2015-01-01,9,7\n1,Y,A,2015-01-01,9,3\n1,,A,2015-01-01,9,8\n"
    given = {"subjects": subjects, "layout": {"where": {"ABLFL": "Y"}}, "analysis": {"covariates": "x"}}
    assert folder.read(**given).covariates.table["x"].tolist() == [3]
    assert folder.warnings(**given) == ["overruled_value"] * 2


def test_rows_without_the_flag_must_agree(folder):
    subjects = LONG + "1,,N,,,2015-01-22,,,,\n"
    assert "row 8, column end" in folder.refusal(subjects=subjects, layout={"where": {"itt": 1}})
