"""What the report and the data sets call the estimates of `first_only`."""

import re

import numpy as np
import pandas as pd
import pytest
from support.reports import RECORDS, Page, results_of, study_of, write_datasets
from support.trials import records_of

from pseudomcf.infer.decisions.summary import summary_table
from pseudomcf.report.catalogue import catalogue
from pseudomcf.report.html import render_html
from pseudomcf.report.model import Figure, Table, find, in_folder
from pseudomcf.report.trial.contents import study_document
from pseudomcf.report.trial.primary import sentences
from pseudomcf.review import combine, count_findings

WRONG_NAMES = re.compile(r"\b(AU)?MCF|[Ss]urviv|[Cc]umulative function|alive|event-years")
_ANALYSIS = {"tau": [3, 1.5], "estimand": "mcf", "conventional": True, "joint_fit": True}
STUDY = study_of(
    _ANALYSIS | {"dropout": {"deltas": [1, 2], "replicates": 100}},
    edition=2,
    endpoints={"relapse": RECORDS | {"first_only": True}},
    subjects={
        "path": "s.csv",
        "id": "id",
        "arm": "arm",
        "reference": "control",
        "withdrew": {"where": {"w": "Y"}},
    },
)


@pytest.fixture(scope="module")
def results():
    """Of 50 an arm, 20 and 10 have the event at 1, and 5 die at 2. One an arm withdraws at 2.5."""
    rows = []
    for first, events in [(0, 20), (50, 10)]:
        rows += [(first + i, 1.0, status) for i in range(events) for status in (1, 2)]
        rows += [(first + i, 2.0, 2) for i in range(events, events + 5)]
        rows += [(first + i, 2.5 if i == 49 else 4.0, 0) for i in range(events + 5, 50)]
    subjects = pd.DataFrame({"subject": range(100), "arm": np.repeat(["control", "active"], 50)})
    return results_of(STUDY, records_of(*rows), subjects.assign(withdrew=True))


def test_the_sentences_give_the_risk_and_the_time_lost(results):
    (risk,) = sentences(results)
    (lost,) = sentences(results.at(3, "aumcf"))
    assert risk.startswith("relapse: at 3 years, the risk of a first event was 0.200 lower in the active arm")
    assert "the restricted mean time lost (RMTL) was 0.40 years lower" in lost


def test_the_report_has_no_name_of_recurrent_events_or_of_survival(results):
    summary = summary_table([(results.study, results.tables)], None)
    document = study_document({"relapse": results}, "", summary, count_findings(combine([])), {"s.csv": "0"})
    blocks = [*find(document.sections, Table), *find(document.sections, Figure)]
    held = {(type(block).__name__, in_folder(block.folder, block.name)) for block in blocks}
    listed = {key for key, entry in catalogue(STUDY).items() if not entry.lacks}
    assert held | {("Table", "data_review"), ("Listing", "relapse/events")} == listed

    images = {figure.key: b"" for figure in find(document.sections, Figure)}
    text = Page(render_html(document, images)).text
    assert not WRONG_NAMES.search(text)
    assert "by the first event 20 10 Follow-up ended by a competing terminal event 5 5" in text
    assert "Risk of death before any event control 0.100 (" in text


def test_the_data_sets_name_them_too(results, tmp_path):
    events = results.tables["events"].reset_index(drop=True).assign(file="s.csv", rows="2")
    write_datasets(tmp_path / "relapse", STUDY, results.tables | {"events": events})
    define = (tmp_path / "relapse/datasets/define.xml").read_text(encoding="utf-8")
    assert re.findall(r"<CheckValue>(\w+)<", define) == ["RISK1", "RISK2", "RMTL1", "RMTL2"]
    assert not WRONG_NAMES.search(define)
