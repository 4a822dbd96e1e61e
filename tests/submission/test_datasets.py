import io
import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import statsmodels.api as sm
from support.reports import analyse, study_of, write_datasets
from support.trials import random_trial

from pseudomcf.store.files import folder_checksums

NAMES = ("adfu", "adevent", "adpseudo")
DOCS = Path(__file__).parents[2] / "docs" / "submission.md"


def write(folder, records, subjects, analysis, evidence=(), **settings):
    study = study_of(analysis, **settings)
    tables = analyse(study, records, subjects)
    events = tables["events"].reset_index(drop=True).sort_values(["subject", "time"]).assign(**dict(evidence))
    tables["events"] = events.assign(file="/somewhere/trial.csv", rows=(events.index + 2).astype("str"))
    tables["events"] = tables["events"].reset_index(drop=True)
    messages = write_datasets(folder / "relapse", study, tables, "final")
    return folder / "relapse/datasets", tables, messages


def read_json(path):
    content = json.loads(path.read_bytes())
    return pd.DataFrame(content["rows"], columns=[column["name"] for column in content["columns"]]), content


def adjusted(tables, estimand="aumcf", tau=3):
    rows = tables["coefficients"].query("model == 'adjusted' and se_type == 'hc3'")
    return rows[(rows.estimand == estimand) & (rows.tau == tau)]


def three_arms():
    records, subjects = random_trial(arms=("control", "low", "high"))
    return records, subjects.assign(
        age=subjects.age.mask(subjects.index == 4), sex=subjects.sex.mask(subjects.index < 5)
    )


ANALYSIS = {"tau": [3, 1.5], "covariates": ["age", "sex"], "missing": "impute"}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return write(tmp_path_factory.mktemp("datasets"), *three_arms(), ANALYSIS, synthetic=True)


@pytest.mark.parametrize("name", NAMES)
def test_both_formats_hold_the_same_bits_names_and_labels(written, name):
    folder, _, messages = written
    transport, meta = pyreadstat.read_xport(folder / f"{name}.xpt")
    plain, content = read_json(folder / f"{name}.json")
    pd.testing.assert_frame_equal(transport, plain, check_dtype=False, check_exact=True)
    assert meta.column_labels == [column["label"] for column in content["columns"]]
    assert (meta.table_name, meta.file_label) == (content["name"], content["label"])
    assert "Synthetic" in meta.file_label
    assert content["records"] == len(plain)
    assert not plain.duplicated(
        [column["name"] for column in content["columns"] if "keySequence" in column]
    ).any()
    assert not messages
    assert not (folder / "xpt_substitutions.csv").exists()


def test_the_values_are_those_of_the_trial(written):
    folder, tables, _ = written
    records, subjects = three_arms()
    adfu, adevent, adpseudo = (pyreadstat.read_xport(folder / f"{name}.xpt")[0] for name in NAMES)
    exits = records[records.status != 1]
    assert list(adfu.USUBJID) == list(subjects.subject)
    assert list(adfu.TRTPN) == [0, 1, 2] * 30
    assert list(adfu.AVAL) == list(exits.time)
    assert list(adfu.CNSR) == list(exits.status == 0)
    np.testing.assert_array_equal(adfu.AGE, subjects.age)
    assert list(adfu.SEX) == list(subjects.sex.fillna(""))
    events = records[records.status == 1]
    assert list(zip(adevent.USUBJID, adevent.AVAL, strict=True)) == sorted(
        zip(events.subject, events.time, strict=True)
    )
    assert set(adevent.SRCFILE) == {"trial.csv"}
    assert list(adpseudo.AVAL) == list(tables["pseudo_values"].pseudo_value)
    assert set(adpseudo.PARAM[adpseudo.ANL01FL == "Y"]) == {"Pseudo-value of the AUMCF at 3 years"}


def test_the_design_columns_refit_the_regression(written):
    folder, tables, _ = written
    adfu, adpseudo = (read_json(folder / f"{name}.json")[0] for name in ("adfu", "adpseudo"))
    design = sm.add_constant(adfu.filter(regex="^X(ARM|COV)"))
    fit = sm.OLS(adpseudo.AVAL[adpseudo.PARAMCD == "MCF2"].to_numpy(), design).fit(cov_type="HC3")
    expected = adjusted(tables, "mcf", 1.5)
    np.testing.assert_allclose(np.c_[fit.params, fit.bse], expected[["estimate", "se"]], rtol=1e-10)
    variables = pd.read_csv(folder / "variables.csv").query("role == 'design'").set_index("source")
    assert ["intercept", *variables.index] == list(expected.term)
    age = variables.loc["age"]
    np.testing.assert_allclose(
        (adfu.AGE.fillna(age.centre) - age.centre) / age.scale, adfu[age.variable], atol=1e-12
    )


def test_files_carry_the_fixed_stamp_and_repeat_exactly(written, tmp_path):
    folder = written[0]
    assert (
        re.findall(rb"\d\d[A-Z]{3}\d\d:\d\d:\d\d:\d\d", (folder / "adfu.xpt").read_bytes())
        == [b"01JAN60:00:00:00"] * 4
    )
    assert read_json(folder / "adfu.json")[1]["datasetJSONCreationDateTime"] == "1960-01-01T00:00:00"
    assert folder_checksums(write(tmp_path, *three_arms(), ANALYSIS, synthetic=True)[0]) == folder_checksums(
        folder
    )


def test_text_beyond_xpt_is_noted_and_kept_in_json(tmp_path):
    records, subjects = random_trial()
    records, subjects = (table.replace({"S001": "Ü1"}) for table in (records, subjects))
    subjects = subjects.rename(columns={"age": "aval"})
    folder, _, messages = write(
        tmp_path, records, subjects, {"tau": 3, "covariates": ["aval"]}, labels={"aval": "Âge"}
    )
    plain, content = read_json(folder / "adfu.json")
    assert plain.USUBJID.iloc[-1] == "Ü1"
    assert {column["name"]: column["label"] for column in content["columns"]}["AVAL2"] == "Âge"
    listed = pd.read_csv(folder / "xpt_substitutions.csv").query("dataset == 'ADFU'")
    assert listed.to_numpy().tolist() == [
        ["ADFU", "USUBJID", "value", "Ü1", "<U+00DC>1"],
        ["ADFU", "AVAL2", "label", "Âge", "<U+00C2>ge"],
    ]
    assert "final/relapse/datasets/xpt_substitutions.csv" in messages[0]


def test_progressions_bring_their_evidence(tmp_path):
    evidence = {
        "reference_rows": "2",
        "confirmation_rows": "",
        "reference_value": 4.0,
        "onset_value": 5.5,
        "confirmation_time": np.nan,
        "imputed": True,
    }
    endpoints = {"relapse": {"components": {"relapse": {"time": "t", "value": "v", "progression": "edss"}}}}
    folder = write(tmp_path, *random_trial(), {"tau": 3}, evidence, endpoints=endpoints)[0]
    first = read_json(folder / "adevent.json")[1]["rows"][0]
    assert first[-6:] == ["2", "", 4.0, 5.5, None, "Y"]


def rscript(code, folder):
    check = "quit(status = !(requireNamespace('foreign') && requireNamespace('sandwich')) * 9);"
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", check], capture_output=True).returncode
    ):
        pytest.skip("needs R with foreign and sandwich")
    return subprocess.run(
        ["Rscript", "-"], input=code, cwd=folder, capture_output=True, text=True, check=True
    ).stdout


@pytest.mark.parametrize(("link", "variance"), [("identity", None), ("log", None), ("log", "mean")])
def test_the_r_in_the_docs_refits_the_regression(tmp_path, link, variance):
    folder, tables, _ = write(tmp_path, *three_arms(), ANALYSIS | {"link": link, "variance": variance})
    code = re.search(r"```r\n(.*?)```", DOCS.read_text(), re.DOTALL)[1].replace('"identity"', f'"{link}"')
    code = code.replace('"constant"', '"mu"') if variance else code
    printed = pd.read_csv(io.StringIO(rscript(code, folder)), sep=r"\s+")
    expected = adjusted(tables)[["estimate", "se", "p_value"]]
    np.testing.assert_allclose(printed, expected, atol=1e-10 if link == "identity" else 1e-6, rtol=0)
