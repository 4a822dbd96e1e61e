"""Joined and derived columns, wherever a column of the subjects file can stand."""

import math

import pandas as pd
import pytest
import yaml

from pseudomcf.api.subjects import baseline_columns
from pseudomcf.config.loader import load_config
from pseudomcf.config.study import Study
from pseudomcf.diff.settings import changed_values
from pseudomcf.errors import ConfigError
from pseudomcf.infer.design import as_labels, covariate_design, level_codes
from pseudomcf.report.trial.reading import paragraph

BINS = {"bin": "x", "breaks": [40, 50], "labels": ["Young", "Middle", "Aged"]}
LABS = {"path": "labs.csv", "columns": ["bmi"]}


def people(*values):
    rows = [f"{i},A,2015-01-01,2016-01-01,{value}\n" for i, value in enumerate(values, 1)]
    return "id,arm,start,end,x\n" + "".join(rows)


def settings(rule, *values, **layout):
    analysis = {"covariates": "y", "missing": "impute"}
    return {"subjects": people(*values), "layout": {"derived": {"y": rule}, **layout}, "analysis": analysis}


def made(folder, rule, *values, **layout):
    return folder.read(**settings(rule, *values, **layout)).covariates.table["y"]


def test_the_logarithm_is_natural_and_missing_stays_missing(folder):
    values = made(folder, {"log": "x", "plus": 1}, 0, 6.5, "", -0.5)
    assert values.tolist() == pytest.approx([0, math.log(7.5), math.nan, -math.log(2)], 1e-15, nan_ok=True)


def test_the_logarithm_of_zero_is_refused_only_in_analysed_subjects(folder):
    message = folder.refusal(**settings({"log": "x"}, 1, 0))
    assert message.startswith("s.csv, row 3, column x: found '0' (subject 2), but `subjects.derived.y` takes")
    assert message.endswith("`plus: 1`.")
    assert made(folder, {"log": "x"}, 1, 0, where={"id": 1}).tolist() == [0]
    assert "row 3" in folder.refusal(**settings({"log": "x"}, 1, 0, where={"y": {"at_least": 0}}))


def test_a_break_belongs_to_the_bin_above_and_the_first_bin_is_the_baseline(folder):
    values = made(folder, BINS, 50, 39.99, 40, 49.99, "")
    assert values.tolist()[:4] == ["Aged", "Young", "Middle", "Middle"]
    assert covariate_design(values.to_frame()).names == ["y[Middle]", "y[Aged]", "y[(missing)]"]
    assert level_codes("y", as_labels(values))[0].tolist() == [2, 0, 1, 1, 3]
    unlabelled = made(folder, {"bin": "x", "breaks": [40, 50]}, 45, 50)
    assert level_codes("y", unlabelled)[1] == ["40 to under 50", "50 or more"]


def test_recoding_merges_and_counts(folder):
    rule = {"recode": "x", "levels": {"2": ["b", "c"], "NA": "a"}, "other": "1"}
    data = folder.read(**settings(rule, "a", "b", "c", "d", ""))
    codes, levels = level_codes("y", data.covariates.table["y"])
    assert (codes.tolist(), levels) == ([1, 0, 0, 2, 3], ["2", "NA", "1", "(missing)"])
    rows = data.subjects.review.groupby("kind")["row"].agg(list).to_dict()
    assert rows == {"merged_levels": [3, 4], "other_level": [5]}


def test_an_unlisted_or_misspelt_level_is_refused(folder):
    rule = {"recode": "x", "levels": ["a"]}
    assert "row 3, column x: found 'b' (subject 2), but no level" in folder.refusal(
        **settings(rule, "a", "b")
    )
    assert "only in case or spelling" in folder.refusal(**settings(rule | {"other": "rest"}, "a", "A"))


def test_arms_follow_the_reference_in_the_listed_order(folder):
    rule = {"recode": "x", "levels": ["Low", "Placebo", "High"]}
    table = folder.read(
        **settings(rule, "High", "Low", "Placebo", arm="Y", reference="Placebo") | {"analysis": {}}
    )
    assert table.subjects.table["arm"].cat.categories.tolist() == ["Placebo", "Low", "High"]


def test_a_frames_ordered_categories_are_still_sorted():
    table = pd.DataFrame({"y": pd.Categorical(["b", "a"], ["b", "a"], ordered=True)})
    assert covariate_design(baseline_columns(table, ["y"], [], [], "refuse")).names == ["y[b]"]


def test_first_takes_the_earliest_row_that_the_subjects_where_allows(folder):
    def long(*rows):
        text = "".join(f"{row},A,2015-01-01,2016-01-01\n" for row in rows)
        own = settings({"first": "x", "by": "day"}, where={"test": "a"})
        return own | {"subjects": "id,test,day,x,arm,start,end\n" + text}

    values = folder.read(**long("1,a,10,5", "1,a,9,6", "1,b,0,7", "2,a,1,", "2,a,2,8")).covariates.table["y"]
    assert values.tolist() == pytest.approx([6, math.nan], nan_ok=True)
    dated = long("1,a,01FEB2015,5", "1,a,02JAN2015,6", "1,a,,7")
    assert folder.read(**dated).covariates.table["y"].tolist() == [6]
    assert folder.warnings(**dated) == ["no_time"]
    assert "row 3, column x: found '6' (subject 1), but row 2" in folder.refusal(**long("1,a,1,5", "1,a,1,6"))


def test_a_joined_file_is_read_by_its_own_settings_and_feeds_derivations(folder):
    (folder.path / "labs.csv").write_text("id;test;value\n2;w;20,5\n1;w;999\n1;h;3\n3;w;30\n9;w;1\n")
    join = {"path": "labs.csv", "where": {"test": "w"}, "columns": {"w": "value"}, "missing_values": 999}
    own = settings({"log": "w"}, 0, 0, 0, 0, join=[join], where={"id": {"not": 3}})
    data = folder.read(**own)
    assert data.covariates.table["y"].tolist() == pytest.approx(
        [math.nan, math.log(20.5), math.nan], nan_ok=True
    )
    told = data.subjects.review.query("file == 'labs.csv'").set_index("kind")["subject"].to_dict()
    assert told == {"not_analysed": "3", "unknown_subject": "9", "not_joined": "4"}


@pytest.mark.parametrize(
    ("labs", "message"),
    [
        (
            "id,bmi\n1,20\n2,21\n1,22\n",
            "labs.csv, row 4, column bmi: found '22' (subject 1), but row 2 has '20'",
        ),
        ("id,bmi\n2,21\n1,high\n", "labs.csv, row 3, column bmi: found 'high' (subject 1)"),
        ("id,bmi\n1,20\n", "labs.csv, column bmi: found no row (subject 2), but a covariate needs a value"),
        ("id,bmi\n01,20\n", "labs.csv, column id: no subject is in s.csv"),
        ("id,bm\n1,20\n", "labs.csv: there is no column bmi. Did you mean bm?"),
    ],
)
def test_problems_of_a_joined_file_name_its_rows(folder, labs, message):
    (folder.path / "labs.csv").write_text(labs)
    assert folder.refusal(layout={"join": LABS}, analysis={"covariates": "bmi"}).startswith(message)


def test_a_new_column_cannot_hide_one_of_the_file(folder):
    assert "a column END already" in folder.refusal(layout={"derived": {"END": {"log": "id"}}})


def test_joined_columns_choose_subjects_and_give_times_and_events(folder):
    (folder.path / "labs.csv").write_text("id,itt,died\n2,N,\n1,Y,01/02/2015\n")
    join = {"path": "labs.csv", "columns": ["itt", "died"], "date_order": "dmy"}
    layout = {"join": [join], "where": {"itt": "Y"}, "terminal": "died"}
    data = folder.read(layout=layout, source={"path": None, "time": "died"})
    assert data.subjects.table[["subject", "terminal_day"]].to_numpy().tolist() == [["1", 31]]
    events = data.endpoints["e"].occurrences
    assert events[["day", "file", "row", "is_exit"]].to_numpy().tolist() == [[31, "labs.csv", 3, True]]


def test_rows_that_only_a_component_uses_are_checked_too(folder):
    subjects = "id,arm,start,end,kind,t,x\n1,A,2015-01-01,2016-01-01,s,,a\n1,,,,e,5,b\n"
    layout = {"where": {"kind": "s"}, "derived": {"y": {"recode": "x", "levels": ["a"]}}}
    source = {"path": None, "where": {"kind": "e", "y": "a"}}
    assert "row 3, column x" in folder.refusal(subjects=subjects, layout=layout, source=source)


@pytest.mark.parametrize(
    ("derived", "message"),
    [
        ({"a": {"log": "b"}, "b": {"log": "a"}}, "subjects.derived: `derived.a` is made from b.*circle"),
        ({"a": {"log": "A"}}, "made from itself"),
        ({"BMI": {"log": "x"}}, "two columns called bmi"),
        ({"a": {"log": "x", "bin": "x"}}, "subjects.derived.a: give one of"),
        ({"a": {"log": "x", "other": "z"}}, "`other` does not go with `log`"),
        ({"a": {"first": "x"}}, "`first` needs `by`"),
        ({"a": {"bin": "x", "breaks": [2, 2]}}, "a.breaks: list the breaks in increasing order"),
        ({"a": BINS | {"breaks": 1}}, "make 2 bins"),
        ({"a": {"recode": "x", "levels": {"p": 1, "q": "1.0"}}}, "a.levels: 1 is listed twice"),
        ({"a": {"bin": "x", "brakes": 1}}, "Did you mean `breaks`"),
    ],
)
def test_a_bad_derivation_is_refused_with_its_line(folder, derived, message):
    config = folder.study(layout={"join": LABS}).model_dump(mode="json", exclude_none=True)
    config["subjects"]["derived"] = derived
    (folder.path / "c.yaml").write_text(yaml.safe_dump(config))
    with pytest.raises(ConfigError, match=rf"c.yaml, line \d+.*{message}"):
        load_config(folder.path / "c.yaml", Study)


def test_the_methods_give_every_derivation(folder):
    derived = {
        "a": {"log": "bmi", "plus": 1},
        "b": BINS,
        "c": {"recode": "arm", "levels": {"Active": ["B", "C"]}, "other": "Control"},
        "d": {"first": "x", "by": "day"},
    }
    text = paragraph(
        folder.study(layout={"join": LABS | {"where": {"visit": 1}}, "derived": derived}), 2
    ).text
    assert (
        "The analysis has 2 subjects of s.csv, with arms from arm. "
        "They are taken to be independent, as those of a cluster-randomised trial are not. "
        "Each subject's bmi came from labs.csv (where visit is 1). "
        "a is the natural logarithm of (bmi plus 1). "
        "b is x in the bins Young (under 40), Middle (40 to under 50) and Aged (50 or more). "
        "c is Active where arm is B or C; Control for any other value. "
        "d is x in the subject's row with the earliest day."
    ) in text


def test_diff_names_each_changed_key_and_a_change_of_order(folder):
    def stored(levels, path, age):
        layout = {"derived": {"y": {"recode": "x", "levels": levels}}, "where": {"age": {"below": age}}}
        return folder.study(layout=layout | {"join": LABS | {"path": path}}).model_dump(mode="json")

    assert sorted(changed_values(stored(["a", "b"], "1.csv", 60), stored(["b", "a"], "2.csv", 65))) == [
        ("subjects.derived.y.levels", "[a, b]", "[b, a]"),
        ("subjects.join.1.path", "1.csv", "2.csv"),
        ("subjects.where.age.below", "60", "65"),
    ]


def test_a_config_stored_without_these_keys_shows_no_change(folder):
    now, then = (folder.study().model_dump(mode="json") for _ in range(2))
    del (
        then["subjects"]["join"],
        then["subjects"]["derived"],
        then["endpoints"]["e"]["components"]["c"]["episodes"],
    )
    then["endpoints"]["e"]["components"]["c"]["time"] = "t"
    assert changed_values(then, now) == []
