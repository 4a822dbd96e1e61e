"""Follow-up and events of a `records` endpoint."""

import numpy as np
import pandas as pd

from pseudomcf.config.strategies import under
from pseudomcf.derive import intercurrent
from pseudomcf.derive.limits import Limit
from pseudomcf.derive.result import Derived, Given
from pseudomcf.derive.same_day import merge_days
from pseudomcf.derive.standing import Standing
from pseudomcf.derive.tables import as_events
from pseudomcf.derive.times import up_to_exit
from pseudomcf.review import combine, findings
from pseudomcf.units import SAME_TIME


def derive_records(given: Given, standing: Standing) -> Derived:
    strategies = given.strategies
    records = standing.known.records
    ending = intercurrent.with_reasons(_follow_up(records, standing.stopped), standing.stopped)

    events = as_events(records[records["event"]].assign(component=given.name))
    late = intercurrent.cut_short(events, ending)
    reviews = [*standing.reviews, intercurrent.review_cut_short(events[late])]
    events = events[~late]
    if under(strategies, "composite"):
        added, uncounted = intercurrent.composite_events(
            standing.intercurrent, strategies, ending, standing.subjects
        )
        events = pd.concat([events, added], ignore_index=True)
        reviews += uncounted
    events = up_to_exit(events, ending)
    events, merged = merge_days(events, intercurrent.with_composites(given.endpoint, strategies))
    reviews += [merged, _review_uncoded_deaths(standing.own, standing.subjects)]
    return Derived(given, standing, ending, events, combine(reviews))


def _follow_up(records: pd.DataFrame, exits: pd.DataFrame) -> pd.DataFrame:
    has_record = exits.index.isin(records["subject"].unique())
    limit = np.select(
        [exits["end_is_cutoff"], has_record], [Limit.CUTOFF, Limit.LAST_RECORD], Limit.NO_RECORD
    )
    columns = {
        "time": exits["terminal_time"].fillna(exits["end_time"]),
        "terminal": exits["terminal_time"].notna(),
        "limit": limit,
        "anchor_time": exits["end_time"],
        "at_horizon": False,
    }
    return pd.DataFrame(columns)


def _review_uncoded_deaths(exits: pd.DataFrame, subjects: pd.DataFrame) -> pd.DataFrame:
    died_in_follow_up = subjects["terminal_time"] <= exits["end_time"] * SAME_TIME
    uncoded = died_in_follow_up & exits["terminal_time"].isna()
    fact = "Subjects with a terminal event in the subjects file were censored, since their records have none."
    remedy = "`subjects.terminal` does not apply to `records`. Give those rows a `terminal` code."
    return findings("uncoded_terminal", "warning", fact, subjects[uncoded].reset_index(), remedy=remedy)
