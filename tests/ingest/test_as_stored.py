"""Each format's variable labels and types reach the data sets."""

import json

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support.ingest import written

from pseudomcf.ingest.subjects.covariates import read_covariates
from pseudomcf.ingest.subjects.table import read_subjects

FRAME = pd.DataFrame(
    {"id": ["1", "2"], "arm": ["A", "B"], "end": 9.0, "race": [1.0, 6.0], "site": ["7", "8"]}
)
LABEL = "Origine déclarée"


def stored(folder, content, covariates=("race", "site"), **layout):
    analysis = {"covariates": list(covariates), "categorical": list(covariates)}
    study = folder.study(subjects=content, layout={"start": None, **layout}, analysis=analysis)
    subjects = read_subjects(study.intake(), folder.path).table
    read = read_covariates(study.intake(), study.analysis.baseline_columns(), subjects, folder.path)
    return read.as_stored.to_dict("list"), read.input_labels.set_index("column").label.to_dict()


def labelled(folder, kind):
    if kind == "parquet":
        schema = pa.Schema.from_pandas(FRAME, preserve_index=False)
        schema = schema.set(3, schema.field("race").with_metadata({"label": LABEL}))
        pq.write_table(pa.Table.from_pandas(FRAME, schema), folder.path / "made")
        return (folder.path / "made").read_bytes()
    if kind == "json":
        columns = [{"name": name, "dataType": "string"} for name in FRAME]
        columns[3] |= {"dataType": "integer", "label": LABEL}
        return json.dumps({"records": 2, "columns": columns, "rows": FRAME.to_numpy().tolist()})
    coded = {} if kind == "xport" else {"variable_value_labels": {"race": {1: "White", 6: "Asian"}}}
    return written(folder, kind, FRAME, column_labels={"race": LABEL}, **coded)


@pytest.mark.parametrize("kind", ["xport", "dta", "sav", "json", "parquet"])
def test_labels_and_types_are_the_files(folder, kind):
    values, labels = stored(folder, labelled(folder, kind))
    assert (values["race"], values["site"]) == ([1, 6], ["7", "8"])
    assert (labels["race"], labels["site"]) == (LABEL, "")


def test_a_renamed_column_leaves_its_label_behind(folder):
    join = {"columns": {"origin": "race"}}
    assert stored(folder, labelled(folder, "xport"), ["origin"], join=join)[1]["origin"] == ""


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [("1", "6", [1, 6]), ("01", "6", ["01", "6"]), ("1.1", "1.10", ["1.1", "1.10"]), ("1", "x", ["1", "x"])],
)
def test_text_files_give_numbers_only_where_nothing_is_lost(folder, first, second, expected):
    content = f"id,arm,end,race\n1,A,9,{first}\n2,B,9,{second}\n"
    assert stored(folder, content, ["race"])[0]["race"] == expected


def test_a_column_that_no_setting_names_stops_no_run(folder):
    content = "id,arm,end,armn,USUBJID,USUBJID\n1,A,9,1,a,a\n1,A,9,2,a,a\n2,B,9,3,b,b\n"
    assert list(stored(folder, content, [])[0]) == ["id", "arm"]
