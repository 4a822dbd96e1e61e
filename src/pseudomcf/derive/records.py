"""Follow-up and events of a `records` endpoint."""

import pandas as pd

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.strategies import under
from pseudomcf.derive import intercurrent
from pseudomcf.derive.follow_up import up_to_exit
from pseudomcf.derive.same_day import merge_days
from pseudomcf.derive.standing import Standing
from pseudomcf.derive.tables import Derived, as_events
from pseudomcf.review import combine, findings
from pseudomcf.units import SAME_TIME


def derive_records(name: str, endpoint: Endpoint, standing: Standing) -> Derived:
    known, stopped, subjects = standing.known.records, standing.stopped, standing.subjects
    strategies = standing.strategies
    terminal = stopped["terminal_time"].notna()
    follow_up = pd.DataFrame(
        {"time": stopped["terminal_time"].fillna(stopped["end_time"]), "terminal": terminal}
    )
    follow_up["reason"] = intercurrent.reasons(follow_up, stopped)

    events = as_events(known[known["event"]].assign(component=name))
    late = intercurrent.cut_short(events, follow_up)
    reviews = [*standing.reviews, intercurrent.review_cut_short(events[late])]
    events = events[~late]
    if under(strategies, "composite"):
        added, uncounted = intercurrent.composite_events(
            standing.intercurrent, strategies, follow_up, subjects
        )
        events, reviews = pd.concat([events, added], ignore_index=True), [*reviews, *uncounted]
    events, merged = merge_days(
        up_to_exit(events, follow_up), intercurrent.with_composites(endpoint, strategies)
    )
    return Derived(
        follow_up, events, combine([*reviews, merged, _review_uncoded_deaths(standing.own, subjects)])
    )


def _review_uncoded_deaths(exits: pd.DataFrame, subjects: pd.DataFrame) -> pd.DataFrame:
    uncoded = exits["terminal_time"].isna() & (subjects["terminal_time"] <= exits["end_time"] * SAME_TIME)
    message = (
        "Subjects with a terminal event in the subjects file were censored, since their records have none: "
        "`subjects.terminal` does not apply to `records`. Give those rows a `terminal` code."
    )
    return findings("uncoded_terminal", "warning", message, subjects[uncoded].reset_index())
