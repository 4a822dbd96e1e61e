"""Follow-up and events of a `records` endpoint."""

import pandas as pd

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.derive.cutoff import review_later_rows, rows_at_cutoff, subjects_at_cutoff
from pseudomcf.derive.same_day import merge_days
from pseudomcf.derive.tables import Derived, as_events
from pseudomcf.review import combine, findings
from pseudomcf.units import SAME_TIME


def derive_records(name: str, endpoint: Endpoint, records: pd.DataFrame, subjects: pd.DataFrame) -> Derived:
    """Follow-up ends at the last row, or at the cut-off for those whom later rows show to have reached it."""
    known, later = rows_at_cutoff(records, subjects)
    last = known.groupby("subject")["time"].max().reindex(subjects.index, fill_value=0.0)
    reached_cutoff = subjects.index.isin(later["subject"])
    follow_up = pd.DataFrame(
        {
            "time": last.mask(reached_cutoff & (last < subjects["cutoff_time"]), subjects["cutoff_time"]),
            "terminal": subjects.index.isin(known.loc[known["terminal"], "subject"]),
            "withdrew": subjects_at_cutoff(subjects)[0]["withdrew"] & ~reached_cutoff,
        }
    )
    events, merged = merge_days(as_events(known[known["event"]].assign(component=name)), endpoint)
    reviews = [review_later_rows(later, "Records"), merged, _review_uncoded_deaths(follow_up, subjects)]
    return Derived(follow_up, events, combine(reviews))


def _review_uncoded_deaths(follow_up: pd.DataFrame, subjects: pd.DataFrame) -> pd.DataFrame:
    uncoded = ~follow_up["terminal"] & (subjects["terminal_time"] <= follow_up["time"] * SAME_TIME)
    message = (
        "Subjects with a terminal event in the subjects file were censored, since their records have none: "
        "`subjects.terminal` does not apply to `records`. Give those rows a `terminal` code."
    )
    return findings("uncoded_terminal", "warning", message, subjects[uncoded].reset_index())
