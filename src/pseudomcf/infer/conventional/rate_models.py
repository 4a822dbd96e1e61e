"""Cox, Lin-Wei-Yang-Ying, Ghosh-Lin and negative binomial fits. Their design matrices have no intercept."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from pseudomcf.arrays import Flags, Floats, Indices, sum_by
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.estimate.cox import RiskSets, fit_cox
from pseudomcf.estimate.ghosh_lin import GhoshLinSets
from pseudomcf.estimate.newton import inverse, maximise

_DISPERSIONS = (1e-6, 1e4)
_SEARCH_STEP = 0.75  # in log dispersion
# Of the log ratio over a column's whole range. A coefficient on its way to infinity has a far larger one.
_LARGEST_SE = 100.0


class Rates(NamedTuple):
    coefficients: Floats
    se: Floats
    unbounded: Flags  # the coefficients that are infinite or undetermined; the others are at their limits
    dispersion: float = np.nan


def proportional_rates(
    cohort: Cohort, matrix: Floats, stratum: Indices, robust: bool, curve: Indices | None = None
) -> Rates:
    """The partial likelihood of the cohort's events, with Breslow's ties. A subject is at risk until exit.

    With `curve`, which numbers each subject's curve of censoring, the dead stay at risk: Ghosh-Lin's model.
    """
    # Events between two exits share a risk set, so they can share a slot.
    exits = np.bincount(cohort.exit_index) > 0
    rank: Indices = np.cumsum(exits) - exits
    last, time = rank[cohort.exit_index], rank[cohort.event_index]
    sets = RiskSets.build(stratum, last, cohort.event_subject, time)
    if curve is not None:
        sets = GhoshLinSets.keeping_the_dead(sets, last, time, cohort.terminal, curve)
    scaled, spread = _scaled(matrix)
    model = fit_cox(sets, scaled, np.ones(cohort.size), finite=False)
    se = model_se = np.sqrt(np.diag(model.covariance))
    if robust:
        through_censoring = sets.through_censoring(model) if isinstance(sets, GhoshLinSets) else 0.0
        se = np.linalg.norm(model.influence() + through_censoring, axis=1)
    return Rates(model.coefficients / spread, se / spread, model_se > _LARGEST_SE)


def _scaled(matrix: Floats) -> tuple[Floats, Floats]:
    """Columns of median 0 and range 1, and what each was divided by."""
    columns = np.asfortranarray(matrix)
    spread = np.where((ranges := np.ptp(columns, axis=0)) > 0, ranges, 1.0)
    return (columns - np.median(columns, axis=0)) / spread, spread


@dataclass(frozen=True)
class _Counts:
    """Counts with variance mean + dispersion * mean², at given coefficients. Dispersion 0 is Poisson's."""

    counts: Floats
    exposure: Floats
    matrix: Floats
    coefficients: Floats
    dispersion: float = 0.0

    @cached_property
    def predictor(self) -> Floats:
        return self.matrix @ self.coefficients

    @cached_property
    def mean(self) -> Floats:
        return self.exposure * np.exp(self.predictor)

    @cached_property
    def log_likelihood(self) -> float:
        """The terms that depend on the coefficients."""
        own = self.counts @ self.predictor
        if not self.dispersion:
            return float(own - self.mean.sum())
        return float(own - (self.counts + 1 / self.dispersion) @ np.log1p(self.dispersion * self.mean))

    @property
    def score(self) -> Floats:
        return np.asarray((self.counts - self.mean) / (1 + self.dispersion * self.mean) @ self.matrix)

    @property
    def information(self) -> Floats:
        return self.information_at(self.counts)

    def information_at(self, counts: Floats) -> Floats:
        weight = self.mean * (1 + self.dispersion * counts) / (1 + self.dispersion * self.mean) ** 2
        return np.asarray((self.matrix.T * weight) @ self.matrix)

    @cached_property
    def _above(self) -> Floats:
        """How many counts exceed 0, 1, 2, ... They turn the likelihood's gamma functions into sums."""
        return len(self.counts) - np.cumsum(np.bincount(self.counts.astype(np.intp)), dtype=float)

    @property
    def profile(self) -> float:
        """The log-likelihood with the terms that depend on the dispersion alone."""
        steps = np.arange(len(self._above))
        return self.log_likelihood + float(self._above @ np.log1p(self.dispersion * steps))

    @property
    def dispersion_score(self) -> float:
        """The slope of `profile` in log dispersion."""
        size, mean = 1 / self.dispersion, self.mean
        terms = np.log1p(mean / size) + (self.counts - mean) / (size + mean)
        return float(size * (terms.sum() - (self._above / (size + np.arange(len(self._above)))).sum()))

    def fitted(self, dispersion: float) -> "_Counts":
        def at(coefficients: Floats) -> _Counts:
            return replace(self, coefficients=coefficients, dispersion=dispersion)

        return maximise(at, at(self.coefficients), self.matrix, self.counts.sum())


def negative_binomial(cohort: Cohort, matrix: Floats, strata: Floats) -> Rates:
    """Maximum likelihood for the counts of those with follow-up. `strata` holds further indicators."""
    seen = cohort.exit_time > 0
    counts, time = sum_by(cohort.event_subject, None, cohort.size)[seen], cohort.exit_time[seen]
    if not counts.any():
        raise AnalysisError("no subject with follow-up has an event.")
    scaled, spread = _scaled(matrix[seen])
    full = np.asfortranarray(np.column_stack([scaled, strata[seen], np.ones(len(time))]))
    start = _Counts(counts, time * counts.sum() / time.sum(), full, np.zeros(full.shape[1]))
    model = _with_dispersion(start.fitted(0.0))
    se = np.sqrt(np.diag(inverse(model.information_at(model.mean), counts.sum())))[: len(spread)]
    return Rates(model.coefficients[: len(spread)] / spread, se / spread, se > _LARGEST_SE, model.dispersion)


def _with_dispersion(poisson: _Counts) -> _Counts:
    """The peak of the profile likelihood, or Poisson's model if that is no worse.

    A fall from dispersion 0 does not settle it: with an influential subject, a higher peak may follow.
    """
    from scipy.optimize import brentq  # slow to import

    model = poisson

    @cache
    def slope(log_dispersion: float) -> float:
        nonlocal model
        model = model.fitted(float(np.exp(log_dispersion)))
        return model.dispersion_score

    high = 1.0
    while slope(high) > 0:
        if (high := high + 1) > np.log(_DISPERSIONS[1]):
            raise AnalysisError(f"its dispersion exceeds {_DISPERSIONS[1]:g}: few subjects have any events.")
    while slope(high - _SEARCH_STEP) < 0:
        if (high := high - _SEARCH_STEP) < np.log(_DISPERSIONS[0]):
            return poisson
    root = brentq(slope, high - _SEARCH_STEP, high, xtol=1e-9)
    return max(poisson, model.fitted(float(np.exp(root))), key=lambda one: one.profile)
