"""From an endpoint's rows to follow-up and events."""

import pandas as pd

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.derive.endpoint import derive_endpoint
from pseudomcf.derive.unset import review_unset_follow_up
from pseudomcf.ingest.tables import EndpointData
from pseudomcf.steps.task import Task


def derive(task: Task) -> None:
    follow_up, events, review = derive_endpoint(*_given(task))
    task.write({"follow_up": follow_up, "events": events})
    task.review(review)


def check_follow_up(task: Task) -> None:
    task.review(review_unset_follow_up(*_given(task), tuple(task.settings["target"])))


def _given(task: Task) -> tuple[str, Endpoint, EndpointData, pd.DataFrame, float]:
    tables, settings = task.tables(), task.settings
    rows = {name: tables["row_findings" if name == "review" else name] for name in EndpointData._fields}
    endpoint = Endpoint.model_validate(settings["endpoint"])
    return settings["name"], endpoint, EndpointData(**rows), tables["subjects"], settings["origin"]
