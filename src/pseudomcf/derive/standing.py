"""What an endpoint is derived from: its rows at the cut-off, and the exits that the strategies leave."""

from typing import NamedTuple

import pandas as pd

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.strategies import Strategies
from pseudomcf.derive.cutoff import review_later_rows, rows_at_cutoff, subjects_at_cutoff
from pseudomcf.derive.day_one import review_day_one
from pseudomcf.derive.intercurrent import earliest, with_strategies
from pseudomcf.derive.partial_dates import settle_dates
from pseudomcf.derive.times import exit_time
from pseudomcf.ingest.tables import EndpointData
from pseudomcf.units import SAME_TIME

_CONTENTS = {
    "records": "Records",
    "occurrences": "Events",
    "assessments": "Assessments",
    "relapses": "Relapses",
}


class Standing(NamedTuple):
    """The tables of subjects are indexed by subject."""

    read: EndpointData  # all rows, with partial dates settled
    subjects: pd.DataFrame  # likewise
    known: EndpointData  # the rows up to the cut-off
    own: pd.DataFrame  # each subject's own end and terminal event, at the cut-off, with `end_is_cutoff`
    stopped: pd.DataFrame  # the same as the strategies leave them, with `stopped_by`
    intercurrent: pd.DataFrame  # each subject's first of each, dated when it takes effect
    reviews: list[pd.DataFrame]


def standing_of(
    endpoint: Endpoint, data: EndpointData, subjects: pd.DataFrame, strategies: Strategies
) -> Standing:
    """`data` and `subjects` are as ingest gives them."""
    data, subjects = settle_dates(data, subjects.set_index("subject"), strategies)
    reviews: list[pd.DataFrame] = []
    if endpoint.records:
        own = _record_exits(data.records, subjects)
    else:
        own, reviews = subjects_at_cutoff(subjects)
    known = {}
    for table, what in _CONTENTS.items():
        known[table], later = rows_at_cutoff(getattr(data, table), subjects)
        reviews.append(review_later_rows(later, what))
    first, unused = earliest(data.intercurrent, own)
    stopped, idle = with_strategies(own, first, strategies)
    if not endpoint.confirmation.after_end:
        # Imputation stands in for the later visits, so a later withdrawal is as unknown as they are.
        stayed_on = (stopped["stopped_by"] != "") & (own["end_time"] > exit_time(stopped) * SAME_TIME)
        stopped["withdrew"] &= ~stayed_on
    reviews += [*unused, *idle, review_day_one(data, subjects, strategies)]
    return Standing(data, subjects, data._replace(**known), own, stopped, first, reviews)


def _record_exits(records: pd.DataFrame, subjects: pd.DataFrame) -> pd.DataFrame:
    """Follow-up ends at the last row, or at the cut-off for those whom later rows show to have reached it."""
    known, later = rows_at_cutoff(records, subjects)
    last = known.groupby("subject")[["day", "time"]].max().reindex(subjects.index, fill_value=0.0)
    reached_cutoff = subjects.index.isin(later["subject"])
    terminal = subjects.index.isin(known.loc[known["terminal"], "subject"])
    at_cutoff, _ = subjects_at_cutoff(subjects)
    exits = subjects.assign(
        withdrew=at_cutoff["withdrew"] & ~reached_cutoff,
        end_is_cutoff=reached_cutoff & (last["time"] < subjects["cutoff_time"]),
    )
    for kind in ("day", "time"):
        cutoff = subjects[f"cutoff_{kind}"]
        exits[f"end_{kind}"] = last[kind].mask(reached_cutoff & (last[kind] < cutoff), cutoff)
        exits[f"terminal_{kind}"] = exits[f"end_{kind}"].where(terminal)
    return exits
