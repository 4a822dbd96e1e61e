"""CNSR is 0 for an event and 1 for censoring, as ADaM has it, in the data and in all that describes them."""

import json

import pyreadstat
import pytest
from lxml import etree
from support.reports import analyse, study_of, write_datasets
from support.trials import random_trial

RECORDS, SUBJECTS = random_trial(size=30)
DIED = set(RECORDS.subject[RECORDS.status == 2])


@pytest.fixture(scope="module", params=[1, 2], ids=["edition 1", "edition 2"])
def folder(request, tmp_path_factory):
    study = study_of({"tau": 2, "survival": False}, edition=request.param)
    tables = analyse(study, RECORDS, SUBJECTS)
    tables["events"] = tables["events"].assign(file="trial.csv", rows="2")
    folder = tmp_path_factory.mktemp("cnsr") / "relapse"
    write_datasets(folder, study, tables)
    return folder / "datasets"


def test_only_those_who_died_have_0(folder):
    expected = {subject: 0 if subject in DIED else 1 for subject in SUBJECTS.subject}
    assert set(expected.values()) == {0, 1}
    transport, _ = pyreadstat.read_xport(folder / "adfu.xpt")
    assert dict(zip(transport.USUBJID, transport.CNSR, strict=True)) == expected
    dataset = json.loads((folder / "adfu.json").read_text())
    names = [column["name"] for column in dataset["columns"]]
    assert {row[names.index("USUBJID")]: row[names.index("CNSR")] for row in dataset["rows"]} == expected


def test_define_xml_decodes_and_derives_it_so(folder):
    define = etree.parse(folder / "define.xml")
    item = define.find(".//{*}ItemDef[@Name='CNSR']")
    codes = define.find(f".//{{*}}CodeList[@OID='{item.find('{*}CodeListRef').get('CodeListOID')}']")
    decoded = {code.get("CodedValue"): code.findtext(".//{*}TranslatedText") for code in codes}
    assert decoded == {"0": "Terminal event", "1": "Censored"}
    method = define.find(f".//{{*}}ItemRef[@ItemOID='{item.get('OID')}']").get("MethodOID")
    derivation = define.findtext(f".//{{*}}MethodDef[@OID='{method}']//{{*}}TranslatedText")
    assert derivation.startswith("0 if follow-up ends in a terminal event, and 1 if it is censored")
