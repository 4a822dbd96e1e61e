"""Follow-up and events of a `records` endpoint."""

import pandas as pd

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.strategies import Strategies, under
from pseudomcf.derive import intercurrent
from pseudomcf.derive.cutoff import review_later_rows, rows_at_cutoff, subjects_at_cutoff
from pseudomcf.derive.exits import up_to_exit
from pseudomcf.derive.same_day import merge_days
from pseudomcf.derive.tables import Derived, as_events
from pseudomcf.ingest.tables import EndpointData
from pseudomcf.review import combine, findings
from pseudomcf.units import SAME_TIME


def derive_records(
    name: str, endpoint: Endpoint, data: EndpointData, subjects: pd.DataFrame, strategies: Strategies
) -> Derived:
    known, later = rows_at_cutoff(data.records, subjects)
    exits = record_exits(data.records, subjects)
    first, unused = intercurrent.earliest(data.intercurrent, exits)
    stopped, idle = intercurrent.with_strategies(exits, first, strategies)
    terminal = stopped["terminal_time"].notna()
    follow_up = pd.DataFrame(
        {"time": stopped["terminal_time"].fillna(stopped["end_time"]), "terminal": terminal}
    )
    follow_up["reason"] = intercurrent.reasons(follow_up, stopped)

    events = as_events(known[known["event"]].assign(component=name))
    late = intercurrent.cut_short(events, follow_up)
    reviews = [
        review_later_rows(later, "Records"),
        *unused,
        *idle,
        intercurrent.review_cut_short(events[late]),
    ]
    events = events[~late]
    if under(strategies, "composite"):
        added, uncounted = intercurrent.composite_events(first, strategies, follow_up, subjects)
        events, reviews = pd.concat([events, added], ignore_index=True), [*reviews, *uncounted]
    events, merged = merge_days(
        up_to_exit(events, follow_up), intercurrent.with_composites(endpoint, strategies)
    )
    return Derived(follow_up, events, combine([*reviews, merged, _review_uncoded_deaths(exits, subjects)]))


def record_exits(records: pd.DataFrame, subjects: pd.DataFrame) -> pd.DataFrame:
    """The subjects, with the ends and terminal events that their records give.

    Follow-up ends at the last row, or at the cut-off for those whom later rows show to have reached it.
    """
    known, later = rows_at_cutoff(records, subjects)
    last = known.groupby("subject")[["day", "time"]].max().reindex(subjects.index, fill_value=0.0)
    reached_cutoff = subjects.index.isin(later["subject"])
    terminal = subjects.index.isin(known.loc[known["terminal"], "subject"])
    exits = subjects.assign(withdrew=subjects_at_cutoff(subjects)[0]["withdrew"] & ~reached_cutoff)
    for kind in ("day", "time"):
        cutoff = subjects[f"cutoff_{kind}"]
        exits[f"end_{kind}"] = last[kind].mask(reached_cutoff & (last[kind] < cutoff), cutoff)
        exits[f"terminal_{kind}"] = exits[f"end_{kind}"].where(terminal)
    return exits


def _review_uncoded_deaths(exits: pd.DataFrame, subjects: pd.DataFrame) -> pd.DataFrame:
    uncoded = exits["terminal_time"].isna() & (subjects["terminal_time"] <= exits["end_time"] * SAME_TIME)
    message = (
        "Subjects with a terminal event in the subjects file were censored, since their records have none: "
        "`subjects.terminal` does not apply to `records`. Give those rows a `terminal` code."
    )
    return findings("uncoded_terminal", "warning", message, subjects[uncoded].reset_index())
