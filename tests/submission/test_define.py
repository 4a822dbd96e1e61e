import json
import re
from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np
import pyreadstat
import pytest
import statsmodels.api as sm
from lxml import etree
from support.reports import RECORDS, analyse, study_of, write_datasets
from support.trials import random_trial

from pseudomcf.steps.submission import datasets
from pseudomcf.steps.task import Task

DOCS = Path(__file__).parents[2] / "docs" / "submission.md"
SUBJECTS = {"path": "/data/trial.csv", "id": "subject", "arm": "arm", "reference": "control"}
SCALE = {"relapse": {"path": "visits.csv", "time": "ADT", "value": "AVAL", "progression": "edss"}}
EVIDENCE = {
    **{"reference_rows": "2", "confirmation_rows": "", "reference_value": 4.0, "onset_value": 5.5},
    **{"confirmation_time": np.nan, "imputed": True},
}
# The attribute of each kind of reference, and the element that it must lead to.
TARGETS = {
    **{
        "ItemOID": "ItemDef",
        "ParameterOID": "ItemDef",
        "ItemGroupOID": "ItemGroupDef",
        "MethodOID": "MethodDef",
    },
    **{"CodeListOID": "CodeList", "CommentOID": "CommentDef", "WhereClauseOID": "WhereClauseDef"},
    **{"leafID": "leaf", "ArchiveLocationID": "leaf"},
}
CASES = {
    "three arms": {
        "arms": ("control", "low", "high"),
        "analysis": {"tau": [3, 1.5], "estimand": "mcf", "covariates": ["age", "sex"], "missing": "impute"},
        "synthetic": True,
    },
    "one arm": {"arms": ("control",), "analysis": {"tau": 3}, "reference": None},
    "odd text": {
        "arms": ("control", "Zürich <&> 10 mg"),
        "analysis": {"tau": 3, "covariates": ["age"], "censoring_covariates": ["age"], "link": "log"},
        "study": 'A "trial" & \x0b more',
        "labels": {"age": "Subject's âge at the first dose (in completed years)"},
    },
    "derived": {
        "arms": ("control", "active"),
        "analysis": {"tau": 3, "covariates": ["age", "sex"], "strategies": {"rescue": "hypothetical"}},
        "subjects": SUBJECTS
        | {
            "where": {"subject": {"not": ["S007"]}},
            "join": {"path": "dm.csv", "columns": {"sex": "GENDER", "years": "AGEY"}},
            "derived": {"age": {"log": "years", "plus": 1}},
        },
        "endpoints": {"relapse": RECORDS, "once": {"components": SCALE}, "again": {"components": SCALE}},
        "intercurrent": {"rescue": {"path": "cm.csv", "time": "CMSTDT"}},
        "analyses": {"some": {"endpoint": "again", "where": {"subject": ["S001", "S002"]}}},
    },
}


def write(folder, arms, analysis, name="", events=slice(None), **settings):
    study = study_of(analysis, **settings)
    tables = analyse(study, *random_trial(arms=arms))
    rows = tables["events"].sort_values(["subject", "time"]).reset_index(drop=True)
    tables["events"] = rows.assign(file="/data/trial.csv", rows="2", **EVIDENCE)[events]
    write_datasets(folder / "relapse", study, tables, "final")
    if not name:
        return folder / "relapse/datasets"
    settings = {"study": study.model_dump(mode="json"), "cut": "", "analysis": name}
    inputs = [("", path) for path in (folder / "relapse").glob("*.parquet")]
    datasets(Task("datasets", settings, folder, inputs, [folder / "datasets.files"]))
    return folder / "datasets.files/datasets"


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    cases = CASES | {
        "derived": CASES["derived"] | {"name": "some"},
        "no events": CASES["one arm"] | {"events": slice(0)},
    }
    return cache(lambda case: write(tmp_path_factory.mktemp("define"), **cases[case]))


@pytest.fixture(params=[*CASES, "no events"])
def folder(request, folders):
    return folders(request.param)


@pytest.fixture(scope="module")
def schema():
    return etree.XMLSchema(file=str(files("defineutils") / "validate/schema/cdisc-arm-1.0/arm1-0-0.xsd"))


def read(folder):
    """Without namespaces, which the schema checks."""
    root = etree.parse(folder / "define.xml").getroot()
    for element in root.iter():
        attributes = {etree.QName(name).localname: value for name, value in element.items()}
        element.tag = etree.QName(element).localname
        element.attrib.clear()
        element.attrib.update(attributes)
    return root


def by_oid(root, oid):
    (found,) = root.xpath("//*[@OID=$oid or @ID=$oid]", oid=oid)
    return found


def text(element):
    return element.findtext(".//TranslatedText")


def origin(root, name):
    source = by_oid(root, f"IT.{name}").find("Origin")
    method = root.xpath("string(//ItemRef[@ItemOID=$oid]/@MethodOID)", oid=f"IT.{name}")
    assert bool(method) == (source.get("Type") == "Derived")
    return source.get("Type"), text(by_oid(root, method) if method else source)


def test_it_is_valid_by_cdiscs_schemas(folder, schema):
    document = etree.parse(folder / "define.xml")
    schema.assertValid(document)
    del document.find(".//{*}AnalysisResult").attrib["AnalysisPurpose"]
    assert not schema.validate(document), "the schema does not look at the results metadata"


def test_every_reference_leads_to_one_definition_and_each_is_used(folder):
    root, used = read(folder), set()
    for element in root.iter():
        for name, oid in element.items():
            if name.endswith("ID") and name not in ("OID", "ID", "FileOID"):
                assert by_oid(root, oid).tag == TARGETS[name]
                used.add(oid)
    assert used >= {one.get("OID") or one.get("ID") for one in root.iter(*TARGETS.values())}
    oids = root.xpath("//@OID")
    assert len(oids) == len(set(oids))
    for use in root.iter("AnalysisDataset"):
        clauses = [by_oid(root, oid) for oid in use.xpath("WhereClauseRef/@WhereClauseOID")]
        items = {oid for part in (use, *clauses) for oid in part.xpath(".//@ItemOID")}
        assert items <= set(by_oid(root, use.get("ItemGroupOID")).xpath("ItemRef/@ItemOID"))
    tables = root.xpath("//leaf/@href[contains(., '.parquet')]")
    assert tables == ["../coefficients.parquet", "../arms.parquet"]


def test_it_agrees_with_the_transport_files(folder):
    root, lengths = read(folder), {}
    assert sorted(root.xpath("//ItemGroupDef/leaf/@href")) == sorted(one.name for one in folder.glob("*.xpt"))
    for group in root.iter("ItemGroupDef"):
        path = folder / group.find("leaf").get("href")
        rows, meta = pyreadstat.read_xport(path)
        items = [by_oid(root, oid) for oid in group.xpath("ItemRef/@ItemOID")]
        assert (group.get("Name"), text(group)) == (meta.table_name, meta.file_label)
        assert [(one.get("Name"), text(one)) for one in items] == list(meta.column_names_to_labels.items())
        assert group.xpath("ItemRef/@OrderNumber") == [str(n + 1) for n in range(len(items))]
        columns = json.loads(path.with_suffix(".json").read_bytes())["columns"]
        assert [column["itemOID"] for column in columns] == [item.get("OID") for item in items]
        keys = [by_oid(root, oid).get("Name") for oid in group.xpath("ItemRef[@KeySequence]/@ItemOID")]
        assert not rows.duplicated(keys).any()
        for item in items:
            name, length = item.get("Name"), int(item.get("Length"))
            values, is_text = rows[name].dropna(), meta.readstat_variable_types[name] == "string"
            assert is_text == (item.get("DataType") == "text")
            if is_text:
                assert length == meta.variable_storage_width[name] == lengths.setdefault(name, length)
            else:
                decimals = int(item.get("SignificantDigits", 0))
                written = [f"{abs(value):.{decimals}f}" for value in values]
                assert all(len(one.replace(".", "")) <= length for one in written)
                np.testing.assert_allclose(list(map(float, written)), values.abs(), rtol=0, atol=1e-12)
            for oid in item.xpath("CodeListRef/@CodeListOID"):
                codes = by_oid(root, oid)
                assert codes.get("DataType") == item.get("DataType")
                listed = {code if is_text else float(code) for code in codes.xpath("*/@CodedValue")}
                assert set(values) - {""} <= listed
            assert origin(root, f"{meta.table_name}.{name}")[1]


def test_it_names_no_subject_and_no_folder_of_the_machine(folder):
    assert not re.search(r"S\d{3}|/data/", (folder / "define.xml").read_text(encoding="utf-8"))


def test_each_regression_refits_from_what_its_metadata_names(folders):
    folder = folders("three arms")
    root, fitted = read(folder), []
    adfu, adpseudo = (pyreadstat.read_xport(folder / f"{name}.xpt")[0] for name in ("adfu", "adpseudo"))
    study = study_of(CASES["three arms"]["analysis"])
    table = analyse(study, *random_trial(arms=CASES["three arms"]["arms"]))["coefficients"]
    for result in by_oid(root, "RD.coefficients").iter("AnalysisResult"):
        code = by_oid(root, result.find(".//WhereClauseRef").get("WhereClauseOID")).findtext(".//CheckValue")
        response, *terms = (by_oid(root, oid).get("Name") for oid in result.xpath(".//@ItemOID"))
        rows = adfu[["USUBJID", *terms]].merge(adpseudo[code == adpseudo.PARAMCD], on="USUBJID")
        estimand, tau = re.match(r"The (\w+) at (\S+) years", text(result)).groups()
        own = table[(table.estimand == estimand.lower()) & (table.tau == float(tau))]
        expected = own.query("model == 'adjusted' and se_type == 'hc3'").estimate
        np.testing.assert_allclose(
            sm.OLS(rows[response], sm.add_constant(rows[terms])).fit().params, expected
        )
        fitted.append((estimand, tau, result.get("AnalysisPurpose").split()[0]))
    others = [("MCF", "1.5"), ("AUMCF", "3"), ("AUMCF", "1.5")]
    assert fitted == [("MCF", "3", "PRIMARY"), *((*target, "SUPPLEMENTARY") for target in others)]
    assert [(one.get("CodedValue"), text(one)) for one in by_oid(root, "CL.ADEVENT.TRTPN")] == [
        ("0", "control"),
        ("1", "low"),
        ("2", "high"),
    ]
    assert origin(root, "ADFU.XARM2") == ("Derived", "1 if TRTPN is 2 (high), and otherwise 0.")
    mean, deviation = map(float, re.findall(r"\d+\.\d+", origin(root, "ADFU.XCOV1")[1]))
    assert (mean, deviation) == pytest.approx((adfu.AGE.mean(), adfu.AGE.std()), rel=1e-13)
    assert "Synthetic" in root.findtext(".//StudyDescription")


def test_origins_follow_the_config(folders):
    root = read(folders("derived"))
    assert origin(root, "ADEVENT.TRTP") == ("Predecessor", "arm in trial.csv")
    assert origin(root, "ADFU.SEX") == ("Predecessor", "GENDER in dm.csv")
    derived = "age is the natural logarithm of (years plus 1). years is copied from AGEY in dm.csv."
    assert origin(root, "ADFU.AGE") == ("Derived", derived)
    for name in ("ADFU.AVAL", "ADEVENT.AVAL"):
        rules = origin(root, name)[1]
        assert "in AVAL of visits.csv, timed by ADT" in rules
        assert "the earliest CMSTDT in cm.csv" in rules
        assert "rescue: Hypothetical" in rules
    assert "only those where subject is among 2 listed identifiers" in text(by_oid(root, "COM.SUBJECTS"))
    assert root.find(".//AnalysisResult").get("AnalysisPurpose") == "SENSITIVITY ANALYSIS"


def test_weights_and_a_label_that_xpt_cuts_are_told(folders):
    root = read(folders("odd text"))
    assert "Cox model of censoring" in origin(root, "ADPSEUDO.AVAL")[1]
    assert CASES["odd text"]["labels"]["age"] in text(by_oid(root, "COM.ADFU.AGE"))


def test_the_docs_render_it_with_cdiscs_stylesheet(folders, monkeypatch):
    monkeypatch.chdir(folders("three arms"))
    exec(re.search(r"```python\n(.*?)```", DOCS.read_text(encoding="utf-8"), re.DOTALL)[1], {})
    page = " ".join(etree.parse("define.html", etree.HTMLParser()).xpath("string(//body)").split())
    assert 'PARAMCD = "MCF1" (Pseudo-value of the MCF at 3 years)' in page
    assert "Predecessor: age in trial.csv" in page
    assert "unresolved" not in page
