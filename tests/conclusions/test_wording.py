"""Labels, orders and plain words, so that a table needs no editing."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support.conclusions import RECORDS, SUBJECTS, Report, plan_report
from support.reports import results_of, study_of
from support.studies import write_study

from pseudomcf.config.loader import load_config
from pseudomcf.config.named import INHERITED
from pseudomcf.config.names import Names
from pseudomcf.config.study import Study
from pseudomcf.explain.subject import explain_subject
from pseudomcf.ingest.subjects.covariates import read_covariates
from pseudomcf.pipeline.check import check_study
from pseudomcf.report.model import Table, find
from pseudomcf.report.trial.contents import analysis_sections
from pseudomcf.report.trial.differences import differences, of_everything
from pseudomcf.report.trial.results import Results


def described(folder, subjects):
    """What ingest learns of the columns of a Parquet file that labels `sex`."""
    table = pa.Table.from_pandas(subjects, preserve_index=False)
    fields = [
        one.with_metadata({"label": "Sex at Birth"}) if one.name == "sex" else one for one in table.schema
    ]
    pq.write_table(pa.table(table.columns, schema=pa.schema(fields)), folder / "subjects.parquet")
    source = {"path": "subjects.parquet", "id": "subject", "arm": "arm", "reference": "control"}
    config = write_study(folder, subjects=source, analysis={"tau": 3, "covariates": ["sex"]})
    study = load_config(config, Study)
    return read_covariates(study.intake(), study.analysis.baseline_columns(), subjects, folder).input_labels


def test_a_companion_orders_only_levels_that_it_numbers_one_to_one(tmp_path):
    subjects = SUBJECTS.assign(sexN=np.arange(len(SUBJECTS)) % 5, armN=1)
    assert not described(tmp_path, subjects).order.map(len).any()


def test_the_files_labels_and_order_change_no_number(tmp_path):
    subjects = SUBJECTS.assign(
        armN=SUBJECTS.arm.map({"worse": 1, "better": 2, "control": 10}),
        sexN=SUBJECTS.sex.map({"M": 1, "F": 2}),
    )
    analysis = {"tau": 3, "covariates": ["sex"], "subgroups": ["sex"], "strata": ["sex"]}
    plain = results_of(study_of(analysis), RECORDS, SUBJECTS)
    labelled = Results(plain.study, plain.tables | {"input_labels": described(tmp_path, subjects)})
    before, after = (
        {table.name: table for table in find(analysis_sections(results), Table)}
        for results in (plain, labelled)
    )

    assert labelled.reference == "control"
    assert [column.title.split()[0] for column in after["exposure"].columns[1:]] == [
        "worse",
        "better",
        "control",
    ]
    for old, new in zip(before["exposure"].rows, after["exposure"].rows, strict=True):
        assert new.cells[1:] == old.cells[:0:-1]
    assert after["estimates"].rows[:3] == before["estimates"].rows[2::-1]
    terms = [row.cells[0] for row in after["coefficients"].rows]
    assert terms == ["Intercept", "worse vs control", "better vs control", "Sex at Birth: M vs F"]
    assert after["subgroups"].rows[0].group.startswith("Sex at Birth, worse vs control")
    assert [row.cells for row in after["subgroups"].rows] == [
        row.cells for row in before["subgroups"].rows[::-1]
    ]
    assert [row.cells[0] for row in after["strata"].rows[:3]] == [
        "Sex at Birth M",
        "Sex at Birth F",
        "All strata",
    ]


def test_the_configs_label_wins_and_a_shared_label_is_not_used():
    names = Names({"labels": {"AGE": "Years"}}, {"age": "Age", "bmi": "Value", "egfr": "Value"})
    assert [names.column(name) for name in ("AGE", "BMI")] == ["Years", "BMI"]


def test_check_and_explain_use_labels(tmp_path):
    config = write_study(tmp_path, (RECORDS, SUBJECTS), labels={"flare": "Flares", "control": "Placebo"})
    sizes, endpoint = check_study(config).summary
    assert "Placebo 40" in sizes
    assert endpoint.startswith("Flares (flare): ")
    explanation = explain_subject(config, "S000", None, None)
    assert explanation.heading == "Subject S000, arm Placebo, analysis Flares (flare)"


BASE = {"tau": 3, "covariates": ["age"], "link": "log", "censoring_covariates": ["age"]}
FURTHER = {"subgroups": ["sex"], "bootstrap": 50}
CHANGES = {
    "tau": ([3, 2], "further results at 2 years"),
    "strategies": ({"stop": "hypothetical"}, "hypothetical strategy for rescue"),
    "estimand": ("mcf", "ratio of the MCF at 3 years"),
    "covariates": (["age", "sex"], "adjusted for age and sex"),
    "categorical": (["age"], "age as categories"),
    "standardize": (False, "numeric covariates not standardized"),
    "missing": ("impute", "missing covariates imputed"),
    "pseudo_values": ("jackknife", "jackknife pseudo-values"),
    "ties": ("exact", "tied terminal events allowed for"),
    "within": (["arm"], "pseudo-values computed by arm"),
    "link": ("identity", "difference in the AUMCF at 3 years"),
    "variance": ("mean", "working variance proportional to the mean"),
    "se": ("hc1", "robust (HC1) standard errors"),
    "confidence": (0.9, "90% CI"),
    "censoring_covariates": ([], "no censoring weights"),
    "censoring_model": ("by_arm", "a censoring model for each arm"),
    "max_censoring_weight": (5, "weights truncated at 5"),
    "shrinkage": (False, "no shrinkage estimates"),
    "shrinkage_scale": (1, "a shrinkage prior of scale 1"),
    "seed": (2, "random seed 2"),
}


@pytest.mark.parametrize("key", INHERITED)
def test_every_setting_that_can_differ_has_its_words(key):
    value, words = CHANGES[key]
    usual = BASE | FURTHER
    if key == "pseudo_values":
        usual["censoring_covariates"] = []
    tables = {"exposure": pd.DataFrame({"arm": ["control", "active"]})}
    intercurrent = {"stop": {"time": "stopped", "label": "rescue"}}
    own, other = (
        Results(study_of(analysis, intercurrent=intercurrent).scopes()["relapse"], tables)
        for analysis in (usual | {key: value}, usual)
    )
    assert [difference.own for difference in differences(own, other, of_everything)] == [words]


def test_a_hierarchy_is_printed_in_its_order():
    table = plan_report("fixed_sequence", ("ratio", "count")).table("summary")
    names = [row.cells[0] for row in table.rows if row.group.startswith("better")]
    assert names[:3] == ["flare", "ratio (sensitivity)", "count (sensitivity)"]
    assert "margin" not in table.notes[-1]  # none of those tested has one


def test_each_abbreviation_of_a_table_is_defined_once():
    for table in find(plan_report().document.sections, Table):
        cells = [cell for row in table.rows for cell in (*row.cells, row.group)]
        shown = " ".join([table.title, *(f"{one.title} {one.span}" for one in table.columns), *cells])
        notes = " ".join(table.notes)
        for short in set(re.findall(r"\b(?:AUMCF|MCF|CI|CrI|SE|SD)\b", shown)):
            assert len(re.findall(rf"\b{short}: |\({short}\)", notes)) == 1, (table.name, short)


def test_an_endpoint_names_what_its_weights_count():
    records = {"path": "records.csv", "time": "time", "status": "status", "weight": 2}
    endpoints = {"courses": {"records": records, "unit": "days on antibiotics"}}
    report = Report(trial=(RECORDS.iloc[::-1], SUBJECTS), endpoints=endpoints)
    days = 2 * RECORDS.merge(SUBJECTS).query("status == 1").groupby("arm").size()
    assert ["Days on antibiotics", *map(str, days[["control", "better", "worse"]])] in report.cells(
        "exposure"
    )
    assert "days on antibiotics × years per subject lower in the better arm" in report.text
    assert "weighted event" not in report.text


def test_the_summary_rounds_one_quantity_of_an_endpoint_alike():
    """In these units only the women's errors are over 10, which alone would cost them a decimal."""
    scale = 25
    trial = RECORDS.assign(time=RECORDS.time * scale), SUBJECTS
    report = Report(trial, analysis={"tau": 2 * scale}, analyses={"women": {"where": {"sex": "F"}}})
    assert [results.decimals for results in report.analyses.values()] == [2, 1]
    estimates = [cell for row in report.cells("summary") for cell in row if re.match(r"-?\d+\.\d+ \(", cell)]
    assert [len(cell.split()[0].partition(".")[2]) for cell in estimates] == [2] * 4
