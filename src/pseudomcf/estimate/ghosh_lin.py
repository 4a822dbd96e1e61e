"""Ghosh and Lin's risk sets: whoever dies at X stays, with the weight G(t-) / G(X-).

G is the Kaplan-Meier curve of censoring. At a tied time, events come first, then deaths, then censoring.
The weight is a subject's factor times a time's, so running sums replace a subject-by-time matrix.
The model and its variance are those of Ghosh and Lin (2002, Statistica Sinica 12:663).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pseudomcf.arrays import Flags, Floats, Indices, sum_by
from pseudomcf.estimate.counting import product_before, reciprocal, sum_after, sum_from
from pseudomcf.estimate.cox import Cox
from pseudomcf.estimate.risk_sets import RiskSets, by_group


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
        times = int(last.max()) + 1
        censored = members & ~terminal
        lost = sum_by(last[censored], None, times)
        remaining = sum_after(sum_by(last[members], None, times))
        hazard = lost * reciprocal(lost + remaining)
        uncensored_before = product_before(1 - hazard)

        slot_time = np.empty_like(sets.keys)
        slot_time[sets.slot] = time
        end_of_group = np.searchsorted(sets.keys, sets.offset + times)
        stays = members & terminal & (sets.end < end_of_group)
        of_subject = np.where(stays, reciprocal(uncensored_before)[last], 0.0)
        of_slot = uncensored_before[slot_time]
        return cls(sets, last, slot_time, members, censored, hazard, remaining, of_subject, of_slot)

    def at_risk(self, values: Floats) -> Floats:
        """In each slot, the weighted sum of `values` (n,) over those who died before it."""
        joining = sum_by(self.sets.end, values * self.of_subject, len(self.of_slot) + 1)[:-1]
        parts = [np.cumsum(part) for part in by_group(joining, self.sets.first)]
        return np.asarray(self.of_slot * np.concatenate(parts))

    def while_at_risk(self, values: Floats) -> Floats:
        """For each subject, the weighted sum of `values` (K,) over the slots after their death."""
        parts = [sum_from(part) for part in by_group(values * self.of_slot, self.sets.first)]
        from_slot = np.concatenate([*parts, [0.0]])
        return np.asarray(self.of_subject * from_slot[self.sets.end])

    def through_censoring(self, model: Cox, column: int) -> Floats:
        """How far each subject moves one score by moving G, shape (n,).

        Censoring at u lowers the weight of each pair of a subject dead by u and a slot after u. So a pair's
        part of the score is at stake from the subject's death until the slot.
        """
        own = model.covariates[:, column]
        mean = model.means[:, column]
        times = len(self.hazard)
        by_subject = own * self.while_at_risk(model.hazard) - self.while_at_risk(mean * model.hazard)
        by_slot = self.at_risk(own * model.risk) - mean * self.at_risk(model.risk)
        opened = sum_by(self.last, model.risk * by_subject, times)
        closed = sum_by(self.slot_time, model.hazard * by_slot, times)
        at_stake = np.cumsum(opened - closed)

        # Each member's own censoring, less what was expected of them before and at their exit.
        per_censoring = at_stake * reciprocal(self.remaining)
        expected = per_censoring * self.hazard
        expected_before = np.cumsum(expected) - expected
        at_exit = self.censored * (per_censoring * (1 - self.hazard))[self.last]
        return np.asarray(at_exit - self.members * expected_before[self.last])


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
        total = super().at_risk(values)
        for stayers in self.stayers:
            total += stayers.at_risk(values)
        return total

    def while_at_risk(self, values: Floats) -> Floats:
        total = super().while_at_risk(values)
        for stayers in self.stayers:
            total += stayers.while_at_risk(values)
        return total

    def through_censoring(self, model: Cox) -> Floats:
        """What the estimation of G adds to `model.influence()`, shape (p, n)."""
        scores = np.zeros(model.covariates.T.shape)
        for column in range(len(scores)):
            for stayers in self.stayers:
                scores[column] += stayers.through_censoring(model, column)
        return np.asarray(model.covariance @ scores)
