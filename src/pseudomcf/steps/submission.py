"""From an analysis's result tables to its data sets and define.xml."""

from pathlib import PurePosixPath

import pandas as pd

from pseudomcf.folders import Folder
from pseudomcf.infer.design import Design, arm_design, covariate_design
from pseudomcf.infer.trial import Trial
from pseudomcf.numbers import counted
from pseudomcf.report.delimited import render_csv
from pseudomcf.report.model import Table
from pseudomcf.report.trial.results import Results
from pseudomcf.steps.report import own_results
from pseudomcf.steps.task import Task
from pseudomcf.submission.adam import analysis_datasets
from pseudomcf.submission.dataset_json import write_dataset_json
from pseudomcf.submission.define import render_define
from pseudomcf.submission.model import describe_variables
from pseudomcf.submission.xpt import write_xpt
from pseudomcf.submission.xpt_limits import Substitution, fit_to_xpt


def datasets(task: Task) -> None:
    results = own_results(task)
    cut = task.settings["cut"]
    made = analysis_datasets(results, cut, _fitted_design(results))
    fitted, substitutions = fit_to_xpt(made)
    define = render_define(results, cut, made, fitted)  # before any write, as it may lack a table
    task.path_in(Folder.DATASETS, "define.xml").write_bytes(define)
    for dataset, transport in zip(made, fitted, strict=True):
        stem = dataset.name.lower()
        write_dataset_json(dataset, task.path_in(Folder.DATASETS, f"{stem}.json"))
        write_xpt(transport, task.path_in(Folder.DATASETS, f"{stem}.xpt"))
    _write_csv(task, "variables.csv", describe_variables(made))
    if substitutions:
        name = "xpt_substitutions.csv"
        _write_csv(task, name, pd.DataFrame(substitutions, columns=Substitution._fields))
        task.tell(
            f"Note: the XPT files have {counted(len(substitutions), 'substitution')} for labels or values "
            f"that the format cannot hold; see {PurePosixPath(cut, results.name, Folder.DATASETS, name)}."
        )


def _fitted_design(results: Results) -> Design:
    trial = Trial.of_analysis(results.tables, results.study.components)
    analysis = results.analysis
    design = arm_design(trial.arm, trial.arms)
    design += covariate_design(trial.baseline[analysis.covariates], analysis.standardize)
    terms = results.tables[results.reported.terms_table]
    assert design.names == list(terms["term"]), "the design is not the fitted model's"
    return design


def _write_csv(task: Task, name: str, data: pd.DataFrame) -> None:
    table = Table(name, "", [], [], data=data)
    task.path_in(Folder.DATASETS, name).write_bytes(render_csv(table))
