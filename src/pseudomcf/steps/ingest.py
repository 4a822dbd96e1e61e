"""From the trial's files to typed tables."""

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.sources import BaselineColumns, Intake
from pseudomcf.config.strategies import Intercurrent
from pseudomcf.ingest.events.endpoint import read_endpoint
from pseudomcf.ingest.subjects.covariates import read_covariates
from pseudomcf.ingest.subjects.table import read_subjects
from pseudomcf.review import ARM_NOT_STARTED, DROPPED
from pseudomcf.steps.task import Task


def subjects(task: Task) -> None:
    table, review = read_subjects(Intake.model_validate(task.settings["intake"]), task.base)
    dropped = review.loc[review["kind"] == DROPPED, ["subject"]].drop_duplicates()
    later_arms = review.loc[review["kind"] == ARM_NOT_STARTED, ["value"]].rename(columns={"value": "arm"})
    task.write({"subjects": table, "dropped": dropped, "later_arms": later_arms}, public=False)
    task.review(review)


def covariates(task: Task) -> None:
    intake = Intake.model_validate(task.settings["intake"])
    columns = BaselineColumns.model_validate(task.settings["columns"])
    read = read_covariates(intake, columns, task.tables()["subjects"], task.base)
    tables = {"covariates": read.table, "as_stored": read.as_stored, "input_labels": read.input_labels}
    task.write(tables, public=False)
    task.review(read.review)


def endpoint(task: Task) -> None:
    intake = Intake.model_validate(task.settings["intake"])
    settings = Endpoint.model_validate(task.settings["endpoint"])
    intercurrent = {name: Intercurrent(**own) for name, own in task.settings["intercurrent"].items()}
    data = read_endpoint(intake, settings, task.tables()["subjects"], task.base, intercurrent)
    tables = data._asdict()
    # The derivation passes these findings on, with its own.
    tables["row_findings"] = tables.pop("review")
    task.write(tables, public=False)
