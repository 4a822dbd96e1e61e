"""The data sets beside a synthetic ADSL, and what a run says of the subjects that it drops."""

import json
from importlib.resources import files

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from lxml import etree
from support.reports import Page, analyse, study_of, write_datasets
from support.studies import RECORDS, execute, write_study
from support.trials import random_trial

from pseudomcf.ingest.subjects.covariates import read_covariates
from pseudomcf.ingest.subjects.table import read_subjects
from pseudomcf.store.files import folder_checksums

NAMES = ("adfu", "adevent", "adpseudo")
LABELS = {
    "STUDYID": "Study Identifier",
    "USUBJID": "Unique Subject Identifier",
    "SUBJID": "Subject Identifier for the Study",
    "TRT01A": "Actual Treatment for Period 01",
    "SAFFL": "Safety Population Flag",
    "RACEN": "Race (N)",
    "AGE": "Age",
}
SUBJECTS = {
    "path": "adsl.xpt",
    "id": "SUBJID",
    "arm": "TRT01A",
    "reference": "control",
    "where": {"SAFFL": "Y"},
}
ANALYSIS = {"tau": 3, "covariates": ["AGE", "RACEN"], "categorical": ["RACEN"]}


def adsl():
    subjects = random_trial()[1]
    place = np.arange(len(subjects))
    columns = {
        "STUDYID": "XY-301",
        "USUBJID": "XY-301-" + subjects.subject,
        "SUBJID": subjects.subject,
        "TRT01P": subjects.arm,
        "TRT01A": subjects.arm,
        "TRT01AN": subjects.arm.map({"control": 9.0, "active": 2.5}),
        "SAFFL": "Y",
        "RACEN": np.array([1.0, 2.0, 6.0])[place % 3],
        "AGE": subjects.age,
    }
    return pd.DataFrame(columns)


def write_adsl(folder, table):
    folder.mkdir(exist_ok=True)
    labels = [LABELS.get(name) for name in table]
    pyreadstat.write_xport(table, folder / "adsl.xpt", column_labels=labels, file_format_version=5)


def define_text(folder):
    return " ".join(etree.parse(folder / "define.xml").xpath("string()").split())


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Three subjects lack AGE. `same` shares the primary's reading, and `plain` needs no covariate."""
    folder = tmp_path_factory.mktemp("adam")
    table = adsl()
    table.loc[[4, 10, 11], "AGE"] = np.nan
    write_adsl(folder, table)
    config = write_study(
        folder,
        (random_trial()[0].rename(columns={"subject": "SUBJID"}), table),
        edition=2,
        study="A trial's long title",
        subjects=SUBJECTS,
        endpoints={"flare": {"records": RECORDS}},
        analysis=ANALYSIS | {"missing": "drop"},
        analyses={"same": {"se": "hc0", "permutations": 9, "seed": 5}, "plain": {"covariates": []}},
    )
    execute(config)
    return folder


@pytest.mark.parametrize("name", NAMES)
def test_a_variable_of_adsl_keeps_its_type_label_and_values(run, name):
    theirs, their_meta = pyreadstat.read_xport(run / "adsl.xpt")
    ours, our_meta = pyreadstat.read_xport(run / f"results/flare/datasets/{name}.xpt")
    common = [column for column in ours if column in theirs]
    assert common == ["STUDYID", "USUBJID", "SUBJID", "SAFFL", *(["AGE", "RACEN"] if name == "adfu" else [])]
    merged = ours.merge(theirs, on=common, validate="many_to_one")
    assert len(merged) == len(ours) > 0
    assert all(
        our_meta.column_names_to_labels[one] == their_meta.column_names_to_labels[one] for one in common
    )
    assert "TRTP" not in ours
    assert merged.TRTA.equals(merged.TRT01A)
    assert merged.TRTAN.equals(merged.TRT01AN)


def test_define_is_valid_and_tells_of_the_codes_that_the_variables_hold(run):
    folder = run / "results/flare/datasets"
    schema = etree.XMLSchema(file=str(files("defineutils") / "validate/schema/cdisc-arm-1.0/arm1-0-0.xsd"))
    document = etree.parse(folder / "define.xml")
    schema.assertValid(document)
    assert set(document.xpath("//@ItemOID")) <= set(document.xpath("//@OID"))
    for phrase in (
        "1 if TRTAN is 2.5 (active)",
        "1 if RACEN is 6,",
        "STUDYID in adsl.xpt",
        "SAFFL in adsl.xpt",
    ):
        assert phrase in define_text(folder)


def test_each_analysis_tells_of_its_own_dropped_subjects(run):
    results, everyone = run / "results", len(adsl())
    sizes = pd.read_parquet(results / "summary.parquet").set_index("analysis").subjects
    assert sizes.to_dict() == {"flare": everyone - 3, "same": everyone - 3, "plain": everyone}
    lost = "Lacking a value of AGE or RACEN left out 3 subjects"
    kept = "No covariate was used, so no subject was left out"
    page = Page((results / "report.html").read_text()).text
    assert f"Missing covariates in flare and same. {lost}" in page
    assert f"Missing covariates in plain. {kept}" in page
    assert page.count("its subjects, as missing covariates leave out 0 here and 3 there") == 1
    assert lost in define_text(results / "same/datasets")
    assert kept in define_text(results / "plain/datasets")


def test_the_manifest_has_the_seeds_of_the_random_analyses(run):
    assert json.loads((run / "results/manifest.json").read_bytes())["seeds"] == {"same.permutations": 5}


def written(folder, table, subjects=(), analysis=(), **settings):
    """The data sets from the real reading of `table`, without the pipeline."""
    write_adsl(folder, table)
    study = study_of(ANALYSIS | dict(analysis), subjects=SUBJECTS | dict(subjects), **settings).by_cut()[""]
    analysed = read_subjects(study.intake(), folder).table
    read = read_covariates(study.intake(), study.analysis.baseline_columns(), analysed, folder)
    tables = analyse(study, random_trial()[0], read.table.assign(arm=analysed.arm.astype("str")))
    tables["events"] = tables["events"].reset_index(drop=True).assign(file="trial.csv", rows="2")
    tables |= {"as_stored": read.as_stored, "input_labels": read.input_labels}
    write_datasets(folder / "relapse", study, tables)
    return folder / "relapse/datasets"


def adfu(folder):
    rows, meta = pyreadstat.read_xport(folder / "adfu.xpt")
    return rows, meta.column_names_to_labels


def test_edition_1_keeps_its_names_types_and_values_but_has_true_labels(tmp_path):
    rows, labels = adfu(written(tmp_path, adsl(), study="Title", labels={"AGE": "Age (years)"}))
    assert " ".join(rows) == (
        "STUDYID USUBJID TRTP TRTPN ENDPOINT DATACUT DCUTDTC PARAMCD PARAM AVAL CNSR AGE RACEN "
        "XARM1 XCOV1 XCOV2 XCOV3"
    )
    assert rows.loc[1, ["STUDYID", "USUBJID", "TRTPN", "RACEN"]].tolist() == [
        "Title",
        adsl().SUBJID[1],
        1,
        "2",
    ]
    shown = [labels[name] for name in ("TRTP", "CNSR", "AGE", "RACEN")]
    assert shown == ["Actual Treatment", "Censor", "Age (years)", "Race (N)"]


def test_what_the_input_lacks_is_assigned(tmp_path):
    table = adsl().drop(columns=["STUDYID", "USUBJID"])
    rows = adfu(written(tmp_path, table, {"arm": "TRT01P", "where": {}}, edition=2, study="Title"))[0]
    own = rows.loc[1, ["STUDYID", "USUBJID", "TRTP", "TRTPN", "POPFL"]]
    assert own.tolist() == ["Title", table.SUBJID[1], "active", 1, "Y"]


def test_a_copied_variable_that_is_a_covariate_too_comes_once(tmp_path):
    table = adsl().assign(STUDYID=np.where(adsl().index < 20, "A", "B"))
    folder = written(tmp_path, table, analysis={"covariates": ["studyid", "RACEN"]}, edition=2)
    assert list(adfu(folder)[0].filter(like="STUDY")) == ["STUDYID"]
    assert "1 if STUDYID is B," in define_text(folder)


def test_an_arm_made_from_actual_treatment_is_actual(tmp_path):
    pooled = {"arm": "POOLED", "derived": {"POOLED": {"recode": "TRT01A", "levels": ["control", "active"]}}}
    assert "TRTA" in adfu(written(tmp_path, adsl(), pooled, edition=2))[0]


def test_under_dummy_arms_no_byte_rests_on_the_real_ones(tmp_path):
    blind = {"edition": 2, "dummy_arms": {"allocation": {"control": 1, "active": 1}}}
    without = adsl().drop(columns=["TRT01P", "TRT01A", "TRT01AN"])
    one = written(tmp_path / "one", adsl(), **blind)
    assert folder_checksums(one) == folder_checksums(written(tmp_path / "other", without, **blind))
    stored = pd.read_parquet(one.parent / "as_stored.parquet")
    assert stored.filter(like="trt").columns.empty
