"""Result tables for the report's tests, from the real analyses run in this process."""

from html.parser import HTMLParser

import pandas as pd

from pseudomcf.analyses.registry import MODULES, run_in_order, wanted_by
from pseudomcf.config.analysis import Analysis
from pseudomcf.config.study import Study
from pseudomcf.infer.trial import Trial
from pseudomcf.report.trial.results import Results
from pseudomcf.steps.submission import datasets
from pseudomcf.steps.task import Task

RECORDS = {"records": {"time": "time", "status": "status"}}
# Turns on every analysis that has a switch of its own name.
SWITCHES_ON = {
    key: True for key, field in Analysis.model_fields.items() if key in MODULES and field.default is False
}


def study_of(analysis, reference="control", **settings):
    arms = {"arm": "arm", "reference": reference} if reference else {}
    subjects = {"path": "trial.csv", "id": "subject", **arms}
    basics = {"time_unit": "years", "subjects": subjects, "endpoints": {"relapse": RECORDS}}
    return Study.model_validate(basics | {"analysis": analysis} | settings)


def analyse(study, records, subjects, name=None):
    """The tables of the first or the named analysis. Arms are in order of appearance."""
    scope = study.scopes()[name or next(iter(study.endpoints))]
    arm = subjects.set_index("subject")["arm"]
    exits = records.assign(terminal=records.status == 2).groupby("subject")[["time", "terminal"]].max()
    if "withdrew" in subjects:
        reason = subjects.set_index("subject")["withdrew"].map({True: "withdrew", False: "other"})
        exits = exits.assign(reason=reason.mask(exits.terminal, "terminal"))
    tables = {
        "subjects": subjects.assign(arm=pd.Categorical(subjects.arm, subjects.arm.unique())),
        "covariates": subjects[["subject", *study.analysis.baseline_columns().modelled]],
        "as_stored": subjects[["subject"]],
        "input_labels": pd.DataFrame({"column": ["subject"], "label": "", "order": [[]]}),
        "follow_up": exits.assign(arm=arm).reset_index(),
        "events": pd.DataFrame(
            {"weight": 1.0, "component": scope.endpoint_name, **records[records.status == 1]}
        ),
    }
    trial = Trial.of_analysis(tables, scope.components, scope.time_unit)
    outcome = run_in_order(trial, wanted_by(scope))
    reviews = {f"{name}_review": review for name, review in outcome.reviews.items()}
    return tables | outcome.tables | reviews


def results_of(study, records, subjects):
    return Results(next(iter(study.scopes().values())), analyse(study, records, subjects))


def write_datasets(folder, study, tables, cut=""):
    """Store `tables` in `folder` with their data sets, and return the messages."""
    folder.mkdir(parents=True)
    for name, table in tables.items():
        table.to_parquet(folder / f"{name}.parquet", index=False)
    settings = {"study": study.model_dump(mode="json"), "cut": cut, "analysis": next(iter(study.endpoints))}
    task = Task(
        "datasets", settings, folder, [("", path) for path in folder.iterdir()], [folder / "datasets.files"]
    )
    datasets(task)
    (folder / "datasets.files/datasets").rename(folder / "datasets")
    return [line for _, line in task.messages]


class Page(HTMLParser):
    """The tags of a page with their attributes, and its text."""

    def __init__(self, html):
        super().__init__()
        self.tags = []
        self.pieces = []
        self.feed(html)
        self.text = " ".join(" ".join(self.pieces).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag != "style":
            self.pieces.append(data)
