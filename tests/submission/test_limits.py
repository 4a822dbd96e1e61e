import json
import re

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pseudomcf.submission import dataset_json
from pseudomcf.submission.model import Dataset, Variable
from pseudomcf.submission.names import variable_names
from pseudomcf.submission.xpt import write_xpt
from pseudomcf.submission.xpt_limits import fit_to_xpt


def dataset_of(values, label="Label", dtype=None):
    values = pd.Series(values, dtype=dtype)
    return Dataset(
        "AD", "Data", [Variable("V", label, values), Variable("N", "Row", values.index.to_series())], ["N"]
    )


def through_xpt(dataset, folder):
    (fitted,), substitutions = fit_to_xpt([dataset])
    write_xpt(fitted, folder / "ad.xpt")
    table, meta = pyreadstat.read_xport(folder / "ad.xpt", encoding="ascii")
    return list(table.V), meta.column_labels[0], substitutions


def test_names_are_shortened_without_colliding():
    columns = [
        "baseline_edss",
        "baseline_t25fw",
        "BASELINE",
        "age",
        "AGE",
        "aval",
        "größe",
        "9hpt",
        "年齢",
        "xcov1",
    ]
    assert variable_names(columns, ["AVAL"]) == {
        "BASELINE": "BASELINE",
        "baseline_edss": "BASELIN2",
        "baseline_t25fw": "BASELIN3",
        "AGE": "AGE",
        "age": "AGE2",
        "aval": "AVAL2",
        "größe": "GROSSE",
        "9hpt": "V9HPT",
        "年齢": "V",
        "xcov1": "VXCOV1",
    }


@given(st.lists(st.text("aA_1é .", max_size=10), unique=True, max_size=30))
def test_any_columns_get_distinct_valid_names(columns):
    names = pd.Series(list(variable_names(columns, []).values()), dtype="str")
    assert names.nunique() == len(columns)
    assert names.str.fullmatch("[A-Z][A-Z0-9_]{0,7}").all()


def test_texts_that_xpt_would_merge_stay_distinct(tmp_path):
    long = "x" * 200
    texts = [long, long + "a", long + "b", "a", "a ", "ü", "<U+00FC>", "two\nlines", "", "x" * 192 + "üü"]
    values, _, substitutions = through_xpt(dataset_of(texts), tmp_path)
    cut = "x" * 195
    assert values == [
        *(long, cut + "...#1", cut + "...#2", "a", "a<U+0020>", "<U+00FC>...#4", "<U+00FC>"),
        *("two<U+000A>lines", "", "x" * 192 + "...#3"),
    ]
    assert {(one.original, one.written) for one in substitutions} == {
        pair for pair in zip(texts, values, strict=True) if pair[0] != pair[1]
    }


@pytest.mark.parametrize(("label", "written"), [("L" * 40, "L" * 40), ("L" * 41, "L" * 37 + "...")])
def test_a_cut_label_shows_and_is_listed(tmp_path, label, written):
    _, found, substitutions = through_xpt(dataset_of([1.0], label), tmp_path)
    assert (found, len(substitutions)) == (written, label != written)


@pytest.mark.parametrize(
    ("label", "written"),
    [
        ("Parkinson's disease", "Parkinsons disease"),
        ("Height (\") by the 'old' rule", "Height () by the 'old' rule"),
        ("1) Age (40,50]", "1<U+0029> Age <U+0028>40,50<U+005D>"),
        ("Lesion volume at baseline (mL, by the central reader)", "Lesion volume at baseline (mL, by th...)"),
        ("region[Europe (without the United Kingdom)]", "region[Europe (without the United K...)]"),
        ('Answer to the question "Can you walk unaided?"', "Answer to the question Can you walk ..."),
    ],
)
def test_labels_are_balanced_and_listed(tmp_path, label, written):
    _, found, (substitution,) = through_xpt(dataset_of([1.0], label), tmp_path)
    assert (found, substitution.original, substitution.written) == (written, label, written)


@given(st.text("()[]{}'\"aé ", max_size=70))
def test_any_label_comes_out_balanced_and_short_enough(label):
    written = fit_to_xpt([dataset_of([1.0], label)])[0][0]["V"].label
    assert len(written) <= 40
    assert written.count("'") % 2 == written.count('"') % 2 == 0
    brackets = re.sub(r"[^][(){}]", "", written)
    for _ in written:
        brackets = re.sub(r"\(\)|\[]|\{}", "", brackets)
    assert not brackets


def test_a_variable_has_one_length_after_its_substitutions():
    fitted, _ = fit_to_xpt([dataset_of(["abcd"]), dataset_of(["é"]), dataset_of([], dtype="str")])
    assert [dataset["V"].width for dataset in fitted] == [len("<U+00E9>")] * 3


def test_numbers_are_exact_or_listed(tmp_path):
    rng = np.random.default_rng(3)
    exact = [0.0, np.nan, 1e-78, -1e74, *rng.uniform(1, 10, 500) * 10.0 ** rng.integers(-78, 74, 500)]
    values, _, substitutions = through_xpt(dataset_of([*exact, 1e-90, -1e80]), tmp_path)
    np.testing.assert_array_equal(values, [*exact, 0, np.nan])
    assert [(one.original, one.written) for one in substitutions] == [("1e-90", "0.0"), ("-1e+80", "")]


@pytest.mark.parametrize("values", [[], ["a"], ["a", "ü", 'q"', "", "e"]])
def test_json_rows_join_across_batches(tmp_path, monkeypatch, values):
    monkeypatch.setattr(dataset_json, "_ROWS_AT_ONCE", 2)
    dataset_json.write_dataset_json(dataset_of(values, dtype="str"), tmp_path / "ad.json")
    assert json.loads((tmp_path / "ad.json").read_bytes())["rows"] == [[v, n] for n, v in enumerate(values)]


def test_rows_are_the_bytes_that_readstat_writes(tmp_path):
    values = [1.0, -118.625, 0.1, 0.0, np.nan, 15.999, 16.0, 1 / 16, 1e-30]
    dataset = Dataset(
        "AD",
        "Data",
        [Variable("T", "", pd.Series([*"abcdefgh", "long"])), Variable("V", "", pd.Series(values))],
        [],
    )
    write_xpt(dataset, tmp_path / "ours.xpt")
    pyreadstat.write_xport(dataset.frame(), tmp_path / "theirs.xpt", table_name="AD", file_format_version=5)
    ours, theirs = ((tmp_path / name).read_bytes() for name in ("ours.xpt", "theirs.xpt"))
    assert len(ours) == len(theirs)
    assert ours[ours.index(b"OBS     HEADER") :] == theirs[theirs.index(b"OBS     HEADER") :]
