"""From the trial's files to typed tables."""

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.sources import BaselineColumns, Intake
from pseudomcf.config.strategies import Intercurrent
from pseudomcf.ingest.covariates import read_covariates
from pseudomcf.ingest.endpoint import read_endpoint
from pseudomcf.ingest.subjects import read_subjects
from pseudomcf.steps.task import Task


def subjects(task: Task) -> None:
    table, review = read_subjects(Intake.model_validate(task.settings["intake"]), task.base)
    task.write({"subjects": table}, public=False)
    task.review(review)


def covariates(task: Task) -> None:
    intake = Intake.model_validate(task.settings["intake"])
    columns = BaselineColumns.model_validate(task.settings["columns"])
    table, review = read_covariates(intake, columns, task.tables()["subjects"], task.base)
    task.write({"covariates": table}, public=False)
    task.review(review)


def endpoint(task: Task) -> None:
    intake = Intake.model_validate(task.settings["intake"])
    settings = Endpoint.model_validate(task.settings["endpoint"])
    intercurrent = {name: Intercurrent(**own) for name, own in task.settings["intercurrent"].items()}
    tables = read_endpoint(intake, settings, task.tables()["subjects"], task.base, intercurrent)._asdict()
    tables["row_findings"] = tables.pop("review")
    task.write(tables, public=False)
