"""Ghosh and Lin's risk sets: whoever dies at X stays, with the weight G(t-) / G(X-).

G is the Kaplan-Meier curve of censoring. At a tied time, events come first, then deaths, then censoring.
The weight is a subject's factor times a time's, so running sums replace a subject-by-time matrix.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pseudomcf.arrays import Flags, Floats, Indices, sum_by
from pseudomcf.estimate.counting import product_before, reciprocal, sum_after
from pseudomcf.estimate.cox import Cox, RiskSets, by_group


@dataclass(frozen=True)
class _Stayers:
    """The dead among the subjects who share one curve G, which has a value at each of m whole times."""

    sets: RiskSets
    last: Indices  # (n,)
    slot_time: Indices  # (K,)
    members: Flags  # (n,)
    censored: Flags  # (n,)
    hazard: Floats  # (m,) of censoring
    remaining: Floats  # (m,) members followed beyond each time
    of_subject: Floats  # (n,) 1 / G(X-); 0 for all but dead members with slots still to come
    of_slot: Floats  # (K,) G(t-)

    @classmethod
    def of(cls, sets: RiskSets, last: Indices, time: Indices, terminal: Flags, members: Flags) -> Self:
        times, censored = int(last.max()) + 1, members & ~terminal
        lost, remaining = sum_by(last[censored], None, times), sum_after(sum_by(last[members], None, times))
        hazard = lost * reciprocal(lost + remaining)
        before = product_before(1 - hazard)
        slot_time = np.empty_like(sets.keys)
        slot_time[sets.slot] = time
        stays = members & terminal & (sets.end < np.searchsorted(sets.keys, sets.offset + times))
        of_subject = stays * reciprocal(before)[last]
        return cls(sets, last, slot_time, members, censored, hazard, remaining, of_subject, before[slot_time])

    def at_risk(self, values: Floats) -> Floats:
        joining = sum_by(self.sets.end, values * self.of_subject, len(self.of_slot) + 1)[:-1]
        parts = [np.cumsum(part) for part in by_group(joining, self.sets.first)]
        return np.asarray(self.of_slot * np.concatenate(parts))

    def while_at_risk(self, values: Floats) -> Floats:
        parts = [np.cumsum(part[::-1])[::-1] for part in by_group(values * self.of_slot, self.sets.first)]
        return np.asarray(self.of_subject * np.concatenate([*parts, [0.0]])[self.sets.end])

    def through_censoring(self, model: Cox, column: int) -> Floats:
        """How far each subject moves one score by moving G, shape (n,).

        Censoring at u lowers the weight of each pair of a subject dead by u and a slot after u. So a pair's
        part of the score is at stake from the subject's death until the slot.
        """
        own, mean, times = model.covariates[:, column], model.means[:, column], len(self.hazard)
        by_subject = own * self.while_at_risk(model.hazard) - self.while_at_risk(mean * model.hazard)
        by_slot = self.at_risk(own * model.risk) - mean * self.at_risk(model.risk)
        opened = sum_by(self.last, model.risk * by_subject, times)
        closed = sum_by(self.slot_time, model.hazard * by_slot, times)
        per_censoring = np.cumsum(opened - closed) * reciprocal(self.remaining)
        expected = np.cumsum(per_censoring * self.hazard) - per_censoring * self.hazard
        at_exit = self.censored * (per_censoring * (1 - self.hazard))[self.last]
        return np.asarray(at_exit - self.members * expected[self.last])


@dataclass(frozen=True)
class GhoshLinSets(RiskSets):
    stayers: list[_Stayers]

    @classmethod
    def keeping_the_dead(
        cls, sets: RiskSets, last: Indices, time: Indices, terminal: Flags, curve: Indices
    ) -> Self:
        """`last` and `time` are those that built `sets`. Subjects with the same `curve` share one G."""
        stayers = [_Stayers.of(sets, last, time, terminal, curve == code) for code in np.unique(curve)]
        return cls(**vars(sets), stayers=stayers)

    def at_risk(self, values: Floats) -> Floats:
        return sum((one.at_risk(values) for one in self.stayers), super().at_risk(values))

    def while_at_risk(self, values: Floats) -> Floats:
        return sum((one.while_at_risk(values) for one in self.stayers), super().while_at_risk(values))

    def through_censoring(self, model: Cox) -> Floats:
        """What the estimation of G adds to `model.influence()`, shape (p, n)."""
        columns = range(len(model.coefficients))
        scores = [sum(one.through_censoring(model, column) for one in self.stayers) for column in columns]
        return np.asarray(model.covariance @ np.array(scores))
