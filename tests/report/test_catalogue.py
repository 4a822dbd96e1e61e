"""The names that `outputs` accepts are those of the report, whatever the settings."""

import subprocess
import sys

import pytest
from support.reports import results_of, study_of
from support.withdrawers import with_withdrawers

from pseudomcf.infer.decisions.summary import summary_table
from pseudomcf.report.catalogue import catalogue, impossible_outputs
from pseudomcf.report.model import Figure, Table, find, in_folder
from pseudomcf.report.trial.contents import study_document
from pseudomcf.review import combine, count_findings

FURTHER = {
    **{"tau": [2, 1], "covariates": "age", "strata": "sex", "subgroups": "sex", "margin": 0.5},
    **dict.fromkeys(["marginal", "effect_curve", "joint_fit", "conventional"], True),
    **{"permutations": 20, "dropout": {"deltas": [1, 2], "replicates": 100}, "within": "arm"},
}


@pytest.mark.parametrize(
    ("analysis", "arms"),
    [
        (FURTHER, ("control", "active")),
        ({"tau": 2, "censoring_covariates": "age", "link": "log", "survival": False}, ("control", "active")),
        ({"tau": [2, 1], "covariates": "age"}, ("All",)),
    ],
)
def test_the_catalogue_lists_what_the_report_holds(analysis, arms):
    records, subjects = with_withdrawers(arms=arms)
    study = study_of(analysis, "control" if len(arms) > 1 else None)
    if "dropout" in analysis:
        study = study_of(analysis, subjects=study.subjects.model_dump() | {"withdrew": {"where": {"w": "Y"}}})
    results = results_of(study, records, subjects)
    summary = summary_table([(results.study, results.tables)], None)
    findings = count_findings(combine([]))
    document = study_document({"relapse": results}, "", summary, findings, {"trial.csv": "0" * 64})
    held = {
        (kind.__name__, in_folder(block.folder, block.name))
        for kind in (Table, Figure)
        for block in find(document.sections, kind)
    }
    listed = {key for key, entry in catalogue(study).items() if not entry.lacks}
    assert held | {("Table", "data_review"), ("Listing", "relapse/events")} == listed


def test_survival_is_refused_where_no_row_can_be_a_terminal_event():
    endpoints = {"relapse": {"records": {"time": "time", "status": "status", "terminal": []}}}
    study = study_of({"tau": 2}, endpoints=endpoints, outputs={"Figure 1": "relapse/survival"})
    (problem,) = impossible_outputs(study)
    assert "which needs a terminal event" in problem


def test_the_catalogue_is_collected_without_numpy_or_pandas():
    code = (
        "import sys; from pseudomcf.report.catalogue import offers_by_section; offers_by_section(); "
        "print({'numpy', 'pandas'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_composite_strategy_gives_a_second_component_to_share_the_effect():
    settings = {
        "intercurrent": {"rescue": {"time": "rescued"}},
        "outputs": {"Table 1": "relapse/component_shares"},
    }
    alone = {"tau": 2, "component_shares": True}
    (problem,) = impossible_outputs(study_of(alone, **settings))
    assert "which needs several components" in problem
    assert not list(impossible_outputs(study_of(alone | {"strategies": {"rescue": "composite"}}, **settings)))
