"""`first_only`: a subject's first event is their only one, and ends follow-up as a terminal event.

The MCF is then the cumulative incidence of Aalen and Johansen (1978, Scand J Statist 5:141), with which the
trial's own terminal events compete, and the AUMCF is the restricted mean time lost.
"""

from collections.abc import Sequence

import pandas as pd

from pseudomcf.config.strategies import TERMINAL
from pseudomcf.derive.follow_up import is_after
from pseudomcf.derive.tables import Derived
from pseudomcf.review import combine, findings
from pseudomcf.units import SAME_TIME


def end_at_first_event(derived: Derived, components: Sequence[str]) -> Derived:
    """The follow-up is indexed by subject. `components` are in the order that breaks ties."""
    follow_up, events = derived.follow_up, derived.events.reset_index(drop=True)
    rank = pd.Index(components).get_indexer(pd.Index(events["component"]))
    earliest = events.assign(rank=rank)[~is_after(events, events.groupby("subject")["time"].min())]
    ranked = earliest.sort_values(["weight", "rank", "time", "row"], ascending=[False, True, True, True])
    first = ranked.drop_duplicates("subject")

    time = first.set_index("subject")["time"].reindex(follow_up.index)
    had_event = time.notna()
    # Where a terminal event came with it, such as a composite's intercurrent event, that stays the reason.
    ended_then = follow_up["terminal"] & (follow_up["time"] <= time * SAME_TIME)
    follow_up = follow_up.assign(
        time=time.fillna(follow_up["time"]),
        terminal=follow_up["terminal"] | had_event,
        reason=follow_up["reason"].mask(had_event & ~ended_then, TERMINAL),
    )
    message = "Events other than a subject's first were left out (`first_only`)."
    review = findings("event_after_first", "note", message, events.drop(first.index))
    return Derived(follow_up, first, combine([derived.review, review]))


def before_first_event(rows: pd.DataFrame, first: pd.DataFrame) -> pd.DataFrame:
    """The rows that precede their subject's event in `first`, and all those of subjects without one."""
    event_time = first.set_index("subject")["time"].reindex(rows["subject"]).to_numpy()
    return rows[~(rows["time"] * SAME_TIME >= event_time)]
