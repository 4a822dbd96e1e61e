"""Inverse-probability-of-censoring weights from a Cox model. Only events and exits need a weight.

With G(t | Z) the chance of staying uncensored, subject i's weighted pseudo-value is

    the sum over their events, at times u, of  K(u) w / G(u- | Z_i),

where K is the estimand's kernel and w the event's own weight. Such weights are those of Robins and
Finkelstein (2000, Biometrics 56:779).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pseudomcf.arrays import Flags, Floats, Indices, sum_by
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.estimate.counting import reciprocal
from pseudomcf.estimate.cox import Cox, fit_cox
from pseudomcf.estimate.risk_sets import RiskSets, over_slots

_LARGEST_LOG_WEIGHT = 200.0


def censored_before(cohort: Cohort, tau: float) -> Flags:
    return ~cohort.terminal & cohort.exits_before(tau)


def censoring_sets(cohort: Cohort, group: Indices, tau: float) -> RiskSets:
    """Censoring before tau, on a grid of half steps: at a tied time, deaths come before censoring."""
    censored = np.flatnonzero(censored_before(cohort, tau))
    last = 2 * cohort.exit_index + np.where(cohort.terminal, 0, 1)
    return RiskSets.build(group, last, censored, last[censored])


@dataclass(frozen=True)
class CensoringTerms:
    """The columns of the Cox model: the covariates once for each block of subjects, and 0 outside it.

    No baseline hazard may span two blocks. Then one fit of these columns is a fit to each block by itself.
    """

    matrix: Floats  # (n, q), centred and scaled within the block
    block: Indices  # (q,)
    covariate: Indices  # (q,)
    spread: Floats  # (q,) by which the covariate was divided

    @classmethod
    def of(cls, covariates: Floats, blocks: Indices, sets: RiskSets, counts: Floats | None = None) -> Self:
        """A block in which nobody is censored has nothing to model: it gets no columns, and weights of 1."""
        counted = np.ones(len(blocks), dtype=bool) if counts is None else counts > 0
        censored = sets.failing[counted[sets.failing]]
        columns = [np.empty((len(blocks), 0))]
        labels = []
        spreads = []
        for block in np.unique(blocks[censored]):
            members = blocks == block
            for covariate in _distinguishable(covariates, members & counted, counted):
                values = covariates[:, covariate]
                spread = values[members].std()
                standardized = (values - values[members].mean()) / spread
                columns.append(np.where(members, standardized, 0.0))
                labels.append((block, covariate))
                spreads.append(spread)
        pairs = np.array(labels, dtype=np.intp).reshape(-1, 2)
        return cls(np.column_stack(columns), pairs[:, 0], pairs[:, 1], np.array(spreads))


def _distinguishable(covariates: Floats, members: Flags, everyone: Flags) -> list[int]:
    """An arm may lack a level that the trial has. It then needs fewer columns to span the same model."""
    if (members == everyone).all():
        return list(range(covariates.shape[1]))
    own = (covariates[members] - covariates[members].mean(axis=0)) / covariates.std(axis=0)
    tolerance = 1e-8 * np.sqrt(len(own))
    kept: list[int] = []
    for column in range(own.shape[1]):
        rank_with_it = np.linalg.matrix_rank(own[:, [*kept, column]], tol=tolerance)
        if rank_with_it > len(kept):
            kept.append(column)
    return kept


@dataclass(frozen=True)
class CensoringWeights:
    """The weight of subject i at t is 1 / G(t- | Z_i), but at most `cap`."""

    cohort: Cohort
    terms: CensoringTerms
    model: Cox
    cap: float = np.inf

    @classmethod
    def fit(
        cls,
        cohort: Cohort,
        sets: RiskSets,
        terms: CensoringTerms,
        cap: float,
        multiplicity: Floats | None = None,
    ) -> "CensoringWeights":
        counts = np.ones(cohort.size) if multiplicity is None else multiplicity
        return cls(cohort, terms, fit_cox(sets, terms.matrix, counts), cap)

    @cached_property
    def _lost(self) -> Floats:
        """The part of each slot's summed risk that is censored; 0 if all is, as nobody is left to weigh."""
        model = self.model
        sets = model.sets
        risk = model.multiplicity * model.risk
        censored_risk = sum_by(sets.slot, risk[sets.failing], len(sets.keys))
        lost = np.minimum(censored_risk * model.share, 1 - 1e-12)
        remaining = sets.at_risk(model.multiplicity) - model.failures
        return np.where(remaining > 1e-9, lost, 0.0)

    @cached_property
    def _jumps(self) -> Floats:
        """Of -log G at risk 1: Breslow's hazard, times -log(1 - lost) / lost.

        That factor gives the product-limit form, so that equal risks give Kaplan and Meier's estimate.
        """
        return -np.log1p(-self._lost) * reciprocal(self._lost) * self.model.hazard

    def _log_weight(self, subject: Indices, end: Indices) -> Floats:
        """-log G of each subject, over their slots up to `end`."""
        return self.model.risk[subject] * over_slots(self._jumps, self.model.sets.first[subject], end)

    @cached_property
    def _event_end(self) -> Indices:
        """Where the slots strictly before each event end."""
        return self.model.sets.before(self.cohort.event_subject, 2 * self.cohort.event_index)

    @cached_property
    def _event_log_weight(self) -> Floats:
        return self._log_weight(self.cohort.event_subject, self._event_end)

    def uncapped_at_exit(self) -> Floats:
        """Each subject's last and largest weight, shape (n,)."""
        everyone = np.arange(self.cohort.size)
        end = self.model.sets.before(everyone, 2 * self.cohort.exit_index)
        return _exp(self._log_weight(everyone, end))

    def _weighted_events(self, kernel: Floats) -> Floats:
        weight = np.minimum(_exp(self._event_log_weight), self.cap)
        return kernel[self.cohort.event_index] * self.cohort.event_weight * weight

    def pseudo_values(self, kernel: Floats) -> Floats:
        """Each subject's weighted events: the pseudo-value of their mean, with the weights held fixed."""
        return sum_by(self.cohort.event_subject, self._weighted_events(kernel), self.cohort.size)

    def influence(self, kernel: Floats, combinations: Floats) -> Floats:
        """How far each subject moves `combinations @ pseudo_values` through the baseline hazards, (k, n).

        The Cox coefficients are held fixed. Counting their estimation too would shrink the variance further,
        to a limit that heavy-tailed weights approach so slowly that intervals cover too little.
        """
        model = self.model
        sets = model.sets
        subject = self.cohort.event_subject
        # A weight at the cap does not move with the hazards.
        below_cap = self._event_log_weight < np.log(self.cap)
        events = np.where(below_cap, self._weighted_events(kernel), 0.0)
        result = np.empty_like(combinations)
        for row, combination in enumerate(combinations):
            by_event = events * (combination * model.risk)[subject]
            # A slot's hazard enters the weight of every later event in its group.
            later_events = sets.by_slot(by_event, sets.first[subject], self._event_end)
            per_hazard = later_events / (1 - self._lost)
            result[row] = model.martingale(per_hazard * model.share)
        return result


def _exp(log_weight: Floats) -> Floats:
    """Stays finite for subjects whom a resample leaves out, to whom the model need not apply."""
    return np.exp(np.minimum(log_weight, _LARGEST_LOG_WEIGHT))
