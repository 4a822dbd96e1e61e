"""Derive an endpoint of either kind."""

import numpy as np
import pandas as pd

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.strategies import OTHER, TERMINAL, WITHDREW
from pseudomcf.derive.components import derive_components
from pseudomcf.derive.partial_dates import settle_exits
from pseudomcf.derive.records import derive_records
from pseudomcf.derive.tables import EVENTS, FOLLOW_UP, Derived
from pseudomcf.ingest.tables import EndpointData
from pseudomcf.review import combine


def derive_endpoint(
    name: str, endpoint: Endpoint, data: EndpointData, subjects: pd.DataFrame, origin: float
) -> Derived:
    """`origin` is the time of the start day: 0, or one day with `first_day: 1`."""
    subjects = subjects.set_index("subject")
    if endpoint.records:
        follow_up, events, review = derive_records(name, endpoint, data.records, subjects)
    else:
        data, subjects = settle_exits(data, subjects)
        follow_up, events, review = derive_components(endpoint, data, subjects, origin)
    reason = np.select([follow_up["terminal"], follow_up["withdrew"]], [TERMINAL, WITHDREW], OTHER)
    follow_up = follow_up.assign(arm=subjects["arm"], reason=reason).reset_index()
    return Derived(
        follow_up[list(FOLLOW_UP)].astype(FOLLOW_UP),
        events.sort_values(["subject", "time", "component", "weight", "row"], ignore_index=True)[
            list(EVENTS)
        ],
        combine([data.review, review]).assign(endpoint=name),
    )
