"""Derive an endpoint of either kind."""

from dataclasses import replace

import pandas as pd

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.strategies import Strategies
from pseudomcf.derive.components import derive_components
from pseudomcf.derive.first_event import before_first_event, end_at_first_event
from pseudomcf.derive.intercurrent import review_treatment_policy
from pseudomcf.derive.records import derive_records
from pseudomcf.derive.result import Derived, Given
from pseudomcf.derive.standing import Standing, standing_of
from pseudomcf.derive.tables import EVENTS
from pseudomcf.derive.times import subject_codes
from pseudomcf.ingest.tables import EndpointData
from pseudomcf.review import combine, findings


def derive_endpoint(
    name: str,
    endpoint: Endpoint,
    data: EndpointData,
    subjects: pd.DataFrame,
    origin: float,
    strategies: Strategies | None = None,
) -> Derived:
    """The arguments are those of `Given`."""
    given = Given(name, endpoint, data, subjects, origin, strategies or {})
    return derive_from(given, standing_of(endpoint, data, subjects, given.strategies))


def derive_from(given: Given, standing: Standing) -> Derived:
    if given.endpoint.records:
        derived = derive_records(given, standing)
    else:
        derived = derive_components(given, standing)
    if given.endpoint.first_only:
        derived = end_at_first_event(derived)

    reviews = [standing.read.review, derived.review]
    if given.endpoint.suspends_risk:
        reviews.append(_review_events_not_at_risk(derived))
    intercurrent = standing.intercurrent
    if len(intercurrent):
        if given.endpoint.first_only:
            intercurrent = before_first_event(intercurrent, derived.events)
        reviews.append(review_treatment_policy(intercurrent, given.strategies, derived.ending))
    events = derived.events.sort_values(["subject", "time", "component", "weight", "row"], ignore_index=True)
    return replace(derived, events=events[list(EVENTS)], review=combine(reviews).assign(endpoint=given.name))


def _review_events_not_at_risk(derived: Derived) -> pd.DataFrame:
    events = derived.events
    in_a_gap = derived.gaps.hold(subject_codes(events, derived.ending), events["time"].to_numpy())
    fact = (
        "Events during another component's episode were left out of the annual rate, and of the LWYY and "
        "negative binomial models."
    )
    remedy = "To count them there, remove `episodes.at_risk`."
    return findings("event_not_at_risk", "warning", fact, events[in_a_gap], remedy=remedy)
