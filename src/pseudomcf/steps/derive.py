"""From an endpoint's rows to follow-up and events."""

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.derive.bias.comparison import Primary
from pseudomcf.derive.bias.review import review_bias
from pseudomcf.derive.endpoint import derive_endpoint
from pseudomcf.derive.result import Derived
from pseudomcf.ingest.tables import EndpointData
from pseudomcf.steps.task import Task


def derive(task: Task) -> None:
    derived = _derived(task)
    task.write({"follow_up": derived.follow_up, "events": derived.events})
    if task.settings["intercurrent"]:
        task.write({"intercurrent_events": derived.intercurrent_events})
    if derived.given.endpoint.suspends_risk:
        task.write({"not_at_risk": derived.not_at_risk})
    task.review(derived.review)


def check_follow_up(task: Task) -> None:
    """A job of its own, so that another tau does not rerun all that follows from the derivation."""
    task.review(review_bias(_derived(task), Primary(**task.settings["primary"])))


def _derived(task: Task) -> Derived:
    tables = task.tables()
    settings = task.settings
    rows = {name: tables[name] for name in EndpointData._fields if name != "review"}
    data = EndpointData(**rows, review=tables["row_findings"])
    endpoint = Endpoint.model_validate(settings["endpoint"])
    return derive_endpoint(
        settings["name"], endpoint, data, tables["subjects"], settings["origin"], settings["strategies"]
    )
