"""Warn where the trial's closing passes for an intercurrent event, as it ends everyone's dosing."""

import pandas as pd

from pseudomcf.config.strategies import under
from pseudomcf.derive.bias.comparison import BothWays, Primary, Variant
from pseudomcf.derive.endpoint import derive_endpoint
from pseudomcf.review import findings
from pseudomcf.units import SAME_TIME

_CLOSING = 0.05  # the last share of the trial's calendar time, as final visits take some weeks
_FEW = 5


def review_stops_at_closing(trial: Variant, primary: Primary) -> list[pd.DataFrame]:
    given = trial.derived.given
    standing = trial.derived.standing
    names = [*under(given.strategies, "while_on_treatment"), *under(given.strategies, "composite")]
    first = standing.intercurrent
    if not names or first.empty:
        return []
    end = first["subject"].map(standing.own["end_time"])
    at_end = (first["time"] <= end * SAME_TIME) & (end <= first["time"] * SAME_TIME)
    to_closing = _followed_to_closing(standing.own)
    suspect = first[first["component"].isin(names) & at_end & first["subject"].isin(to_closing)]
    # Some do stop in the last weeks, but not most.
    is_most = suspect["subject"].nunique() > len(to_closing) / 2
    if not is_most or (suspect["time"] < primary.tau).sum() < _FEW:
        return []

    rows = given.data.intercurrent
    is_suspect = rows["subject"].isin(suspect["subject"]) & rows["component"].isin(suspect["component"])
    without = given._replace(data=given.data._replace(intercurrent=rows[~is_suspect]))
    both = BothWays.of(trial, Variant(derive_endpoint(*without)), primary)
    if not both.moves:
        return []
    fact = (
        "Most subjects who were followed until the trial closed have their intercurrent event at that very "
        f"end, as if the closing were one. {both.estimates} if they are censored there."
    )
    remedy = "Give the intercurrent event a `where` that leaves out those who were still on treatment."
    return [findings("stopped_at_closing", "warning", fact, suspect, remedy=remedy)]


def _followed_to_closing(subjects: pd.DataFrame) -> pd.Index:
    """Nobody, if there are no start dates."""
    entry = (subjects["start"] - subjects["start"].min()).dt.days
    leaving = entry + subjects["end_day"]
    at_closing: pd.Series = leaving >= (1 - _CLOSING) * leaving.max()
    return subjects[at_closing].index
