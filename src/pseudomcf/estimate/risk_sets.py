"""Who is at risk at each failure, kept as ranges so that running sums replace a subject-by-time matrix."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pseudomcf.arrays import Floats, Indices, sum_by
from pseudomcf.estimate.counting import sum_from


@dataclass(frozen=True)
class RiskSets:
    """K slots, one for each group and time with a failure. Subject i is at risk in slots first[i]:end[i].

    Slots run group by group, and by time within a group.
    """

    keys: Indices  # (K,) increasing
    offset: Indices  # (n,) added to a time, it gives the key in the subject's group
    first: Indices  # (n,)
    end: Indices  # (n,)
    failing: Indices  # (F,) the subject of each failure; a subject may fail many times
    slot: Indices  # (F,)

    @classmethod
    def build(cls, group: Indices, last: Indices, failing: Indices, time: Indices) -> Self:
        """Times are whole numbers from 0. Subject i is at risk up to and including `last[i]`."""
        keys_per_group = int(last.max()) + 2
        offset = group * keys_per_group
        keys, slot = np.unique(offset[failing] + time, return_inverse=True)
        first = np.searchsorted(keys, offset)
        end = np.searchsorted(keys, offset + last, "right")
        return cls(keys, offset, first, end, failing, slot)

    def before(self, subject: Indices, time: Indices) -> Indices:
        """Where each subject's slots end if only those strictly before `time` count."""
        return np.searchsorted(self.keys, self.offset[subject] + time)

    def by_slot(self, values: Floats, first: Indices, end: Indices) -> Floats:
        """In each slot, the sum of the values whose range first:end holds it. A range starts its group."""
        by_end = sum_by(_end_or_zero(first, end), values, len(self.keys) + 1)
        by_last_slot = by_end[1:]
        return np.concatenate([sum_from(part) for part in by_group(by_last_slot, first)])

    def at_risk(self, values: Floats) -> Floats:
        """In each slot, the sum of `values` (n,) over the subjects at risk."""
        return self.by_slot(values, self.first, self.end)

    def while_at_risk(self, values: Floats) -> Floats:
        """For each subject, the sum of `values` (K,) over the slots in which they are at risk."""
        return over_slots(values, self.first, self.end)


@dataclass(frozen=True)
class RiskSetsWithGaps(RiskSets):
    """Subject `absent[g]` is not at risk in the slots leaves[g]:returns[g].

    A sum over those slots is that up to the return, less that up to the leaving.
    """

    absent: Indices  # (G,)
    leaves: Indices  # (G,)
    returns: Indices  # (G,)

    @classmethod
    def of(cls, sets: RiskSets, absent: Indices, leaves: Indices, returns: Indices) -> Self:
        """Here `leaves` and `returns` are times: the first of each gap, and the first after it."""
        first_slots = sets.before(absent, leaves)
        slots_after = sets.before(absent, returns)
        return cls(**vars(sets), absent=absent, leaves=first_slots, returns=slots_after)

    def at_risk(self, values: Floats) -> Floats:
        own = values[self.absent]
        first = self.first[self.absent]
        in_a_gap = self.by_slot(own, first, self.returns) - self.by_slot(own, first, self.leaves)
        return super().at_risk(values) - in_a_gap

    def while_at_risk(self, values: Floats) -> Floats:
        first = self.first[self.absent]
        in_each_gap = over_slots(values, first, self.returns) - over_slots(values, first, self.leaves)
        return super().while_at_risk(values) - sum_by(self.absent, in_each_gap, len(self.first))


def over_slots(values: Floats, first: Indices, end: Indices) -> Floats:
    """The sums of `values` (K, ...) over each range first:end. A range starts its group."""
    of_empty_range = np.zeros((1, *values.shape[1:]))
    running = [np.cumsum(part, axis=0) for part in by_group(values, first)]
    by_end = np.concatenate([of_empty_range, *running])
    return np.asarray(by_end[_end_or_zero(first, end)])


def by_group(values: Floats, first: Indices) -> list[Floats]:
    """Sums start afresh in each group, or one group's large risks would take the digits of another's."""
    if not first.any():
        return [values]
    group_starts = np.flatnonzero(np.bincount(first))
    return np.split(values, group_starts)


def _end_or_zero(first: Indices, end: Indices) -> Indices:
    """0 for an empty range, whose end would otherwise stand for the last slot of the group before."""
    return np.where(end > first, end, 0)
