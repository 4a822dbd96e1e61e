"""A stratified Cox model with Breslow's ties, from running sums: it reweights, and gives score residuals."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np

from pseudomcf.arrays import Floats, Indices, sum_by
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.counting import reciprocal
from pseudomcf.estimate.newton import inverse, maximise


@dataclass(frozen=True)
class RiskSets:
    """K slots, one for each group and time with a failure. Subject i is at risk in slots first[i]:end[i]."""

    keys: Indices  # (K,) increasing
    offset: Indices  # (n,) added to a time, it gives the key in the subject's group
    first: Indices  # (n,)
    end: Indices  # (n,)
    failing: Indices  # (F,) the subject of each failure; a subject may fail many times
    slot: Indices  # (F,)

    @classmethod
    def build(cls, group: Indices, last: Indices, failing: Indices, time: Indices) -> Self:
        """Times are whole numbers from 0. Subject i is at risk up to and including `last[i]`."""
        offset = group * (int(last.max()) + 2)
        keys, slot = np.unique(offset[failing] + time, return_inverse=True)
        first, end = np.searchsorted(keys, offset), np.searchsorted(keys, offset + last, "right")
        return cls(keys, offset, first, end, failing, slot)

    def before(self, subject: Indices, time: Indices) -> Indices:
        """Where each subject's slots end if only those strictly before `time` count."""
        return np.searchsorted(self.keys, self.offset[subject] + time)

    def by_slot(self, values: Floats, first: Indices, end: Indices) -> Floats:
        """In each slot, the sum of the values whose range first:end holds it. A range starts its group."""
        ending = sum_by(end * (end > first), values, len(self.keys) + 1)[1:]
        return np.concatenate([np.cumsum(part[::-1])[::-1] for part in by_group(ending, first)])

    def at_risk(self, values: Floats) -> Floats:
        """In each slot, the sum of `values` (n,) over the subjects at risk."""
        return self.by_slot(values, self.first, self.end)

    def while_at_risk(self, values: Floats) -> Floats:
        """For each subject, the sum of `values` (K,) over the slots in which they are at risk."""
        return over_slots(values, self.first, self.end)


def over_slots(values: Floats, first: Indices, end: Indices) -> Floats:
    """The sums of `values` (K, ...) over each range first:end. A range starts its group."""
    parts = [np.cumsum(part, axis=0) for part in by_group(values, first)]
    return np.asarray(np.concatenate([np.zeros((1, *values.shape[1:])), *parts])[end * (end > first)])


def by_group(values: Floats, first: Indices) -> list[Floats]:
    """Sums start afresh in each group, or one group's large risks would take the digits of another's."""
    return np.split(values, np.flatnonzero(np.bincount(first))) if first.any() else [values]


@dataclass(frozen=True)
class Cox:
    """The model at given coefficients, with subject i counted `multiplicity[i]` times."""

    sets: RiskSets
    covariates: Floats  # (n, p), centred
    multiplicity: Floats  # (n,)
    coefficients: Floats  # (p,)

    @cached_property
    def predictor(self) -> Floats:
        return self.covariates @ self.coefficients

    @cached_property
    def risk(self) -> Floats:
        return np.exp(self.predictor)

    @cached_property
    def failures(self) -> Floats:
        return sum_by(self.sets.slot, self.multiplicity[self.sets.failing], len(self.sets.keys))

    @cached_property
    def share(self) -> Floats:
        """1 / the summed risk in each slot, and 0 in a slot where no counted subject fails."""
        return reciprocal(self.sets.at_risk(self.multiplicity * self.risk)) * (self.failures > 0)

    @cached_property
    def hazard(self) -> Floats:
        return self.failures * self.share

    @cached_property
    def means(self) -> Floats:
        """The risk-weighted mean of the covariates in each slot, shape (K, p)."""
        weight = self.multiplicity * self.risk
        means = np.empty((len(self.sets.keys), self.covariates.shape[1]))
        for column, values in enumerate(self.covariates.T):
            means[:, column] = self.sets.at_risk(weight * values) * self.share
        return means

    @cached_property
    def expected(self) -> Floats:
        return self.risk * self.sets.while_at_risk(self.hazard)

    @cached_property
    def log_likelihood(self) -> float:
        own = self.multiplicity * self.predictor
        counted = self.failures > 0
        return float(own[self.sets.failing].sum() + self.failures[counted] @ np.log(self.share[counted]))

    @cached_property
    def information(self) -> Floats:
        total = (self.covariates.T * (self.multiplicity * self.expected)) @ self.covariates
        return np.asarray(total - (self.means.T * self.failures) @ self.means)

    @property
    def score(self) -> Floats:
        observed = sum_by(self.sets.failing, None, len(self.risk))
        return np.asarray((self.multiplicity * (observed - self.expected)) @ self.covariates)

    @property
    def covariance(self) -> Floats:
        return inverse(self.information, self.failures.sum())

    def martingale(self, integrand: Floats) -> Floats:
        """For each subject, `integrand` (K,) summed over their failures, less what the model expects."""
        sets = self.sets
        observed = sum_by(sets.failing, integrand[sets.slot], len(self.risk))
        return observed - self.risk * sets.while_at_risk(integrand * self.hazard)

    def influence(self) -> Floats:
        """How far each subject moves the coefficients, shape (p, n). Its square is the robust covariance."""
        residual = self.martingale(np.ones_like(self.hazard))
        scores = self.covariates.T * residual
        for column, mean in enumerate(self.means.T):
            scores[column] -= self.martingale(mean)
        return np.asarray(self.covariance @ scores)


def fit_cox(sets: RiskSets, covariates: Floats, multiplicity: Floats, *, finite: bool = True) -> Cox:
    """`covariates` should be centred, and of about unit spread.

    With `finite` false, coefficients may be undetermined or on their way to infinity. Those have huge
    variances, and the others are at their limits.
    """
    at = partial(Cox, sets, covariates, multiplicity)
    start = at(np.zeros(covariates.shape[1]))
    if not covariates.shape[1]:
        return start
    failures = float(start.failures.sum())
    model = maximise(at, start, covariates, failures)
    if finite and (
        np.linalg.eigvalsh(model.information)[0] < 1e-9 * max(failures, 1)
        or np.abs(model.covariance @ model.score).max() > 1e-5
    ):
        raise AnalysisError("The Cox model has no finite, unique solution.")
    return model
