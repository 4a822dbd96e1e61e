"""What a derivation is given, and all that it finds. Explanations and warnings read it and redo no step."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.strategies import Strategies, under
from pseudomcf.derive.follow_up import Visited
from pseudomcf.derive.scales import Scale
from pseudomcf.derive.standing import Standing
from pseudomcf.derive.tables import FOLLOW_UP, INTERCURRENT_EVENTS, NOT_AT_RISK
from pseudomcf.derive.times import subject_codes
from pseudomcf.estimate.gaps import Gaps
from pseudomcf.ingest.tables import EndpointData


class Given(NamedTuple):
    """`data` and `subjects` are as ingest gives them."""

    name: str
    endpoint: Endpoint
    data: EndpointData
    subjects: pd.DataFrame
    origin: float  # the time of the start day: 0, or one day with `first_day: 1`
    strategies: Strategies


@dataclass(frozen=True)
class Derived:
    given: Given
    standing: Standing
    ending: pd.DataFrame  # by subject: time, terminal, reason, the `Limit` that set it, and its anchor_time
    events: pd.DataFrame
    review: pd.DataFrame

    # Of `components` only.
    episodes: pd.DataFrame | None = None  # the occurrences as events, before any is left out
    scales: Mapping[str, Scale] = field(default_factory=dict)  # the search of each progression component
    visited: Visited | None = None  # with a progression

    @cached_property
    def follow_up(self) -> pd.DataFrame:
        table = self.ending.assign(arm=self.standing.subjects["arm"]).reset_index()
        return table[list(FOLLOW_UP)].astype(FOLLOW_UP)

    @cached_property
    def gaps(self) -> Gaps:
        """Under `episodes.at_risk: false`. The intervals of an episode's rows meet, and so make one gap."""
        rows = self.standing.known.occurrences
        return Gaps.covering(
            subject_codes(rows, self.ending),
            rows["time"].to_numpy(),
            rows["at_risk_after"].to_numpy(),
            self.ending["time"].to_numpy(),
        )

    @property
    def not_at_risk(self) -> pd.DataFrame:
        gaps = self.gaps
        columns = {"subject": self.ending.index[gaps.subject], "start": gaps.start, "stop": gaps.stop}
        return pd.DataFrame(columns).astype(NOT_AT_RISK)

    @property
    def intercurrent_events(self) -> pd.DataFrame:
        """Who had which intercurrent event by the cut-off, and what it did."""
        first = self.standing.intercurrent
        keys = ["subject", "component"]
        own = self.follow_up.set_index("subject").loc[first["subject"]].set_axis(first.index)
        counted = self.events[self.events["component"].isin(under(self.given.strategies, "composite"))]
        table = first.assign(
            arm=own["arm"],
            event=first["component"],
            ended_follow_up=own["reason"] == first["component"],
            counted_as_event=first.set_index(keys).index.isin(counted.set_index(keys).index),
        )
        table = table.sort_values(keys, ignore_index=True)
        return table[list(INTERCURRENT_EVENTS)].astype(INTERCURRENT_EVENTS)
