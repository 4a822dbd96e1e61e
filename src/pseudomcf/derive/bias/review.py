"""All of these warnings, for one analysis."""

import pandas as pd

from pseudomcf.derive.bias.closing import review_stops_at_closing
from pseudomcf.derive.bias.comparison import Primary, Variant
from pseudomcf.derive.bias.default_bias import review_confirmation, review_past_end
from pseudomcf.derive.bias.meaning import review_pira, review_unconfirmed_stops
from pseudomcf.derive.result import Derived
from pseudomcf.review import combine


def review_bias(derived: Derived, primary: Primary) -> pd.DataFrame:
    given = derived.given
    if not (given.endpoint.has_progression or given.strategies):
        return combine([])
    trial = Variant(derived)
    primary = primary._replace(first_only=given.endpoint.first_only)
    reviews = review_past_end(trial, primary)
    reviews += review_stops_at_closing(trial, primary)
    if given.endpoint.has_progression:
        reviews += review_confirmation(trial, primary)
        reviews += review_unconfirmed_stops(trial, primary)
        reviews += review_pira(trial, primary)
    return combine(reviews).assign(endpoint=given.name)
