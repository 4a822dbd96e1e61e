"""Derive an endpoint of either kind."""

import pandas as pd

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.strategies import Strategies, under
from pseudomcf.derive.components import derive_components
from pseudomcf.derive.first_event import before_first_event, end_at_first_event
from pseudomcf.derive.intercurrent import review_treatment_policy
from pseudomcf.derive.records import derive_records
from pseudomcf.derive.standing import Standing, standing_of
from pseudomcf.derive.tables import EVENTS, FOLLOW_UP, INTERCURRENT_EVENTS, Derived
from pseudomcf.ingest.tables import EndpointData
from pseudomcf.review import combine


def derive_endpoint(
    name: str,
    endpoint: Endpoint,
    data: EndpointData,
    subjects: pd.DataFrame,
    origin: float,
    strategies: Strategies | None = None,
) -> Derived:
    """`origin` is the time of the start day: 0, or one day with `first_day: 1`."""
    return derive_from(name, endpoint, standing_of(endpoint, data, subjects, strategies or {}), origin)


def derive_from(name: str, endpoint: Endpoint, standing: Standing, origin: float) -> Derived:
    strategies = standing.strategies
    if endpoint.records:
        derived = derive_records(name, endpoint, standing)
    else:
        derived = derive_components(endpoint, standing, origin)
    if endpoint.first_only:
        own = list(endpoint.components) or [name]
        derived = end_at_first_event(derived, [*own, *under(strategies, "composite")])
    follow_up, events, review = derived
    first = standing.intercurrent
    if len(first):
        if endpoint.first_only:
            first = before_first_event(first, events)
        review = combine([review, review_treatment_policy(first, strategies, follow_up)])
    follow_up = follow_up.assign(arm=standing.subjects["arm"]).reset_index()
    return Derived(
        follow_up[list(FOLLOW_UP)].astype(FOLLOW_UP),
        events.sort_values(["subject", "time", "component", "weight", "row"], ignore_index=True)[
            list(EVENTS)
        ],
        combine([standing.read.review, review]).assign(endpoint=name),
    )


def intercurrent_events(
    endpoint: Endpoint, data: EndpointData, subjects: pd.DataFrame, derived: Derived, strategies: Strategies
) -> pd.DataFrame:
    """Who had which intercurrent event by the cut-off, and what it did in `derived`."""
    first = standing_of(endpoint, data, subjects, strategies).intercurrent
    keys = ["subject", "component"]
    own = derived.follow_up.set_index("subject").loc[first["subject"]].set_axis(first.index)
    counted = derived.events[derived.events["component"].isin(under(strategies, "composite"))]
    table = first.assign(
        arm=own["arm"],
        event=first["component"],
        ended_follow_up=own["reason"] == first["component"],
        counted_as_event=first.set_index(keys).index.isin(counted.set_index(keys).index),
    )
    return table.sort_values(keys, ignore_index=True)[list(INTERCURRENT_EVENTS)].astype(INTERCURRENT_EVENTS)
