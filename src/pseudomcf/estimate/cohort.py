"""Follow-up and events placed on one sorted grid of times."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from pseudomcf.arrays import Flags, Floats, Indices
from pseudomcf.estimate.sorting import distinct_times
from pseudomcf.units import SAME_TIME

Ties = Literal["continuous", "exact"]
TIES: tuple[Ties, ...] = ("continuous", "exact")


@dataclass(frozen=True)
class Cohort:
    """n subjects and their E events, on the m distinct times. Building it is the only sort.

    Times that differ only by rounding are one time, the earliest of them.

    A batch of B trials of n subjects each has a leading axis on `times`, `exit_index` and `terminal`, and its
    positions count through the flattened arrays. `risk_table` and the pseudo-values take batches too.
    """

    times: Floats  # (m,) increasing
    exit_index: Indices  # (n,) position in `times` of the end of follow-up
    terminal: Flags  # (n,)
    event_subject: Indices  # (E,)
    event_index: Indices  # (E,) position in `times`, never past the subject's exit
    event_weight: Floats  # (E,)
    ties: Ties = "continuous"  # how the influence function treats terminal events; see `per_terminal`
    first_only: bool = False  # each event is terminal, so that the MCF is a risk; it changes no arithmetic

    @classmethod
    def from_arrays(
        cls,
        exit_time: Floats,
        terminal: Flags,
        event_subject: Indices,
        event_time: Floats,
        event_weight: Floats,
        ties: Ties = "continuous",
        first_only: bool = False,
    ) -> Self:
        """Events may come in any order. Nothing is checked."""
        times, index = distinct_times(np.concatenate([exit_time, event_time]), SAME_TIME)
        size = len(exit_time)
        exit_index = index[:size]
        event_index = index[size:]
        return cls(times, exit_index, terminal, event_subject, event_index, event_weight, ties, first_only)

    @classmethod
    def from_batch(
        cls, exit_time: Floats, terminal: Flags, event_subject: Indices, event_time: Floats
    ) -> Self:
        """`exit_time` is (B, n). Events have weight 1, and come trial by trial."""
        trials, size = exit_time.shape
        trial = event_subject // size
        counts = np.bincount(trial, minlength=trials)
        events_of_earlier_trials = np.cumsum(counts) - counts
        number_in_trial = np.arange(len(trial)) - events_of_earlier_trials[trial]

        # A row holds a trial's exits, then its events. It is filled up with time 0, which adds at most a
        # time at which nothing happens.
        width = size + counts.max()
        rows = np.zeros((trials, width))
        place = trial * width + size + number_in_trial
        rows[:, :size] = exit_time
        rows.ravel()[place] = event_time

        times, index = distinct_times(rows, SAME_TIME)
        exit_index = index[:, :size].copy()
        return cls(times, exit_index, terminal, event_subject, index.take(place), np.ones(len(place)))

    @property
    def size(self) -> int:
        return int(self.exit_index.shape[-1])

    @property
    def exit_time(self) -> Floats:
        return self.times.take(self.exit_index)

    @property
    def event_time(self) -> Floats:
        return self.times.take(self.event_index)

    @property
    def first_event_index(self) -> Indices:
        """(n,) position in `times` of each subject's first event; m for those who have none."""
        first = np.full(self.size, len(self.times))
        np.minimum.at(first, self.event_subject, self.event_index)
        return first

    def exits_before(self, tau: float) -> Flags:
        """(n,) whose follow-up ends before tau, by more than rounding. Not for a batch."""
        times_before_tau = bisect_left(self.times, tau, key=lambda time: time * SAME_TIME)
        return self.exit_index < times_before_tau

    def to_first_event(self) -> Self:
        """Each subject's first event alone, which is terminal too. Of several at that time, the heaviest."""
        first = self.first_event_index
        at_first = self.event_index == first[self.event_subject]
        weight = np.zeros(self.size)
        np.maximum.at(weight, self.event_subject[at_first], self.event_weight[at_first])
        had_event = first < len(self.times)
        subject = np.flatnonzero(had_event)
        exit_time = self.times[np.minimum(self.exit_index, first)]
        terminal = self.terminal | had_event
        return self.from_arrays(
            exit_time, terminal, subject, exit_time[subject], weight[subject], self.ties, first_only=True
        )

    def split(self, group: Indices) -> Iterator[tuple[Indices, "Cohort"]]:
        """Yield the members and the cohort of each group; `group` numbers the subjects' groups from 0."""
        count = int(group.max()) + 1
        exit_time = self.exit_time
        event_time = self.event_time
        members_by_group = _positions_by_group(group, count)
        events_by_group = _positions_by_group(group[self.event_subject], count)
        number_in_group = np.empty(self.size, dtype=np.intp)
        for members, events in zip(members_by_group, events_by_group, strict=True):
            number_in_group[members] = np.arange(len(members))
            cohort = Cohort.from_arrays(
                exit_time[members],
                self.terminal[members],
                number_in_group[self.event_subject[events]],
                event_time[events],
                self.event_weight[events],
                self.ties,
                self.first_only,
            )
            yield members, cohort


def _positions_by_group(group: Indices, count: int) -> list[Indices]:
    """For each of `count` groups, the positions at which `group` names it, in increasing order."""
    order = np.argsort(group, kind="stable")
    ends = np.cumsum(np.bincount(group, minlength=count))
    return np.split(order, ends[:-1])
