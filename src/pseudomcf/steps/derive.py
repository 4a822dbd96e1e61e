"""From an endpoint's rows to follow-up and events."""

import pandas as pd

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.derive.bias.comparison import Primary
from pseudomcf.derive.bias.review import review_bias
from pseudomcf.derive.endpoint import derive_endpoint, intercurrent_events
from pseudomcf.ingest.tables import EndpointData
from pseudomcf.steps.task import Task


def derive(task: Task) -> None:
    name, endpoint, data, subjects, origin = _given(task)
    derived = derive_endpoint(name, endpoint, data, subjects, origin, task.settings["strategies"])
    task.write({"follow_up": derived.follow_up, "events": derived.events})
    if task.settings["intercurrent"]:
        table = intercurrent_events(endpoint, data, subjects, derived, task.settings["strategies"])
        task.write({"intercurrent_events": table})
    task.review(derived.review)


def check_follow_up(task: Task) -> None:
    primary = Primary(**task.settings["primary"])
    derived = (task.tables()["follow_up"], task.tables()["events"])
    task.review(review_bias(*_given(task), task.settings["strategies"], primary, derived))


def _given(task: Task) -> tuple[str, Endpoint, EndpointData, pd.DataFrame, float]:
    tables, settings = task.tables(), task.settings
    rows = {name: tables["row_findings" if name == "review" else name] for name in EndpointData._fields}
    endpoint = Endpoint.model_validate(settings["endpoint"])
    return settings["name"], endpoint, EndpointData(**rows), tables["subjects"], settings["origin"]
