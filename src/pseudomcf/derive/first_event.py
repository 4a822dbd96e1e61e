"""`first_only`: a subject's first event is their only one, and ends follow-up as a terminal event.

The MCF is then the cumulative incidence of Aalen and Johansen (1978, Scand J Statist 5:141), with which the
trial's own terminal events compete, and the AUMCF is the restricted mean time lost.
"""

from dataclasses import replace

import pandas as pd

from pseudomcf.config.strategies import TERMINAL, under
from pseudomcf.derive.limits import Limit
from pseudomcf.derive.result import Derived
from pseudomcf.derive.same_day import heaviest_first
from pseudomcf.derive.times import is_after
from pseudomcf.review import combine, findings
from pseudomcf.units import SAME_TIME


def end_at_first_event(derived: Derived) -> Derived:
    given = derived.given
    own_components = list(given.endpoint.components) or [given.name]
    components = [*own_components, *under(given.strategies, "composite")]
    events = derived.events.reset_index(drop=True)
    earliest = events[~is_after(events, events.groupby("subject")["time"].min())]
    first = heaviest_first(earliest, components).drop_duplicates("subject")

    ending = derived.ending
    time = first.set_index("subject")["time"].reindex(ending.index)
    had_event = time.notna()
    # Where a terminal event came with it, such as a composite's intercurrent event, that stays the reason.
    ended_then = ending["terminal"] & (ending["time"] <= time * SAME_TIME)
    ending = ending.assign(
        time=time.fillna(ending["time"]),
        terminal=ending["terminal"] | had_event,
        reason=ending["reason"].mask(had_event & ~ended_then, TERMINAL),
        limit=ending["limit"].mask(had_event, Limit.FIRST_EVENT),
    )
    message = "Events other than a subject's first were left out."
    review = findings("event_after_first", "note", message, events.drop(first.index))
    return replace(derived, ending=ending, events=first, review=combine([derived.review, review]))


def before_first_event(rows: pd.DataFrame, first: pd.DataFrame) -> pd.DataFrame:
    """The rows that precede their subject's event in `first`, and all those of subjects without one."""
    event_time = first.set_index("subject")["time"].reindex(rows["subject"]).to_numpy()
    return rows[~(rows["time"] * SAME_TIME >= event_time)]
