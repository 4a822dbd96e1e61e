"""Times within follow-up at which a subject is not at risk. Only rates allow for them; the MCF does not."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats, Indices, sort_keys, sum_by
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.units import SAME_TIME


@dataclass(frozen=True)
class Gaps:
    """Intervals (start, stop], in order of subject and time. Those of a subject do not overlap.

    One that began before time zero has a negative start.
    """

    subject: Indices
    start: Floats
    stop: Floats

    @classmethod
    def none(cls) -> Self:
        return cls(np.zeros(0, dtype=np.intp), np.zeros(0), np.zeros(0))

    @classmethod
    def covering(cls, subject: Indices, start: Floats, stop: Floats, exit_time: Floats) -> Self:
        """The union of any intervals, up to each subject's exit. One whose stop is NaN is passed over."""
        stop = np.minimum(stop, exit_time[subject])
        rows = pd.DataFrame({"subject": subject, "start": start, "stop": stop})
        rows = rows[(stop >= 0) & (stop > start * SAME_TIME)].sort_values(["subject", "start"])
        latest_stop = rows.groupby("subject")["stop"].cummax()
        latest_before = latest_stop.groupby(rows["subject"]).shift()
        opens = ~(rows["start"] <= latest_before * SAME_TIME)
        first = rows[opens]
        last_stop = latest_stop.groupby(opens.cumsum()).max()
        return cls(first["subject"].to_numpy(), first["start"].to_numpy(), last_stop.to_numpy())

    def __len__(self) -> int:
        return len(self.subject)

    def hold(self, subject: Indices, time: Floats) -> Flags:
        """Whether each of these subjects is in a gap at that time: more have opened by then than closed."""
        moments = sort_keys(subject, time)
        opened = np.searchsorted(sort_keys(self.subject, self.start * SAME_TIME), moments)
        closed = np.searchsorted(sort_keys(self.subject, self.stop * SAME_TIME), moments)
        return opened > closed

    def time_at_risk(self, cohort: Cohort) -> Floats:
        """Of each subject."""
        followed = cohort.exit_time
        lost = sum_by(self.subject, self.stop - np.maximum(self.start, 0), cohort.size)
        return np.where(lost * SAME_TIME < followed, followed - lost, 0.0)

    def at_risk_only(self, cohort: Cohort) -> Cohort:
        """Without the events in a gap, which are those of other components."""
        if not self:
            return cohort
        kept = ~self.hold(cohort.event_subject, cohort.event_time)
        return replace(
            cohort,
            event_subject=cohort.event_subject[kept],
            event_index=cohort.event_index[kept],
            event_weight=cohort.event_weight[kept],
        )
