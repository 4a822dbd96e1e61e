"""All of these warnings, for one analysis."""

import pandas as pd

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.strategies import Strategies
from pseudomcf.derive.bias.comparison import Derivation, Primary
from pseudomcf.derive.bias.default_bias import review_confirmation, review_past_end
from pseudomcf.derive.bias.meaning import review_pira, review_unconfirmed_stops
from pseudomcf.derive.standing import standing_of
from pseudomcf.ingest.tables import EndpointData
from pseudomcf.review import combine


def review_bias(
    name: str,
    endpoint: Endpoint,
    data: EndpointData,
    subjects: pd.DataFrame,
    origin: float,
    strategies: Strategies,
    primary: Primary,
    derived: tuple[pd.DataFrame, pd.DataFrame],
) -> pd.DataFrame:
    """Review rows. `derived` is the follow-up and events that `derive_endpoint` made of the rest."""
    if not (endpoint.has_progression or strategies):
        return combine([])
    trial = Derivation(name, endpoint, standing_of(endpoint, data, subjects, strategies), origin, derived)
    primary = primary._replace(first_only=endpoint.first_only)
    reviews = review_past_end(trial, data, subjects, primary)
    if endpoint.has_progression:
        reviews += review_confirmation(trial, primary)
        reviews += review_unconfirmed_stops(trial, primary)
        reviews += review_pira(trial, primary)
    return combine(reviews).assign(endpoint=name)
