"""The negative binomial model, by maximum likelihood (Lawless 1987, Canadian Journal of Statistics 15:209).

A subject at risk for the time t has a count y with mean m = t exp(b'Z) and variance m + k m^2. Up to a
constant, their log-likelihood is

    y b'Z - (y + 1 / k) log(1 + k m) + the sum over j = 0, ..., y - 1 of log(1 + k j).

Newton's method gives b for each dispersion k, and a search gives k.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from pseudomcf.arrays import Floats, sum_by
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.estimate.newton import inverse, maximise, weighted_products
from pseudomcf.infer.conventional.rates import LARGEST_SE, Rates, scaled_columns

_LEAST_DISPERSION = 1e-6
_MOST_DISPERSION = 1e4
_SEARCH_STEP = 0.75  # in log dispersion


@dataclass(frozen=True)
class _Counts:
    """The model at given coefficients and dispersion. Dispersion 0 is Poisson's."""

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
        if self.dispersion == 0:
            return float(own - self.mean.sum())
        return float(own - (self.counts + 1 / self.dispersion) @ np.log1p(self.dispersion * self.mean))

    @property
    def residual(self) -> Floats:
        """Times a subject's row of the matrix, it is their part of the score."""
        return (self.counts - self.mean) / (1 + self.dispersion * self.mean)

    @property
    def score(self) -> Floats:
        return np.asarray(self.residual @ self.matrix)

    @property
    def information(self) -> Floats:
        """The observed one, for Newton's method."""
        weight = self.mean * (1 + self.dispersion * self.counts) / (1 + self.dispersion * self.mean) ** 2
        return weighted_products(self.matrix, weight)

    @property
    def expected_information(self) -> Floats:
        """For the standard errors."""
        return weighted_products(self.matrix, self.mean / (1 + self.dispersion * self.mean))

    @cached_property
    def _above(self) -> Floats:
        """How many counts exceed j = 0, 1, 2, ..., which is how often the likelihood has its term for j."""
        frequencies = np.bincount(self.counts.astype(np.intp))
        return len(self.counts) - np.cumsum(frequencies, dtype=float)

    @property
    def profile(self) -> float:
        """The log-likelihood with the terms that depend on the dispersion alone."""
        steps = np.arange(len(self._above))
        return self.log_likelihood + float(self._above @ np.log1p(self.dispersion * steps))

    @property
    def dispersion_score(self) -> float:
        """The slope of `profile` in log dispersion."""
        size = 1 / self.dispersion
        steps = np.arange(len(self._above))
        by_subject = np.log1p(self.mean / size) + (self.counts - self.mean) / (size + self.mean)
        by_step = self._above / (size + steps)
        return float(size * (by_subject.sum() - by_step.sum()))

    def fitted(self, dispersion: float) -> "_Counts":
        """With the best coefficients for that dispersion, sought from the present ones."""

        def at(coefficients: Floats) -> _Counts:
            return replace(self, coefficients=coefficients, dispersion=dispersion)

        return maximise(at, at(self.coefficients), self.matrix, self.counts.sum())


def negative_binomial(cohort: Cohort, time_at_risk: Floats, matrix: Floats, strata: Floats) -> Rates:
    """Of the counts of those who were ever at risk. `strata` holds further indicators."""
    followed = time_at_risk > 0
    time = time_at_risk[followed]
    counts = sum_by(cohort.event_subject, None, cohort.size)[followed]
    if not counts.any():
        raise AnalysisError("no subject with follow-up has an event.")
    scaled, spread = scaled_columns(matrix[followed])
    intercept = np.ones(len(time))
    design = np.asfortranarray(np.column_stack([scaled, strata[followed], intercept]))
    # With the crude rate in the exposure, the search can start from coefficients of 0.
    exposure = time * counts.sum() / time.sum()
    poisson = _Counts(counts, exposure, design, np.zeros(design.shape[1])).fitted(0.0)
    model = _with_dispersion(poisson)

    covariance = inverse(model.expected_information, counts.sum())
    terms = len(spread)
    se = np.sqrt(np.diag(covariance))[:terms]
    # The dispersion's own error does not enter: the expected information between it and b is 0.
    parts = np.zeros((terms, cohort.size))
    parts[:, followed] = covariance[:terms] @ design.T * model.residual
    return Rates(
        coefficients=model.coefficients[:terms] / spread,
        se=se / spread,
        parts=parts / spread[:, None],
        unbounded=se > LARGEST_SE,
        dispersion=model.dispersion,
    )


def _with_dispersion(poisson: _Counts) -> _Counts:
    """The peak of the profile likelihood, or Poisson's model if that is no worse.

    A fall from dispersion 0 does not settle it: with an influential subject, a higher peak may follow.
    So the search comes from above.
    """
    from scipy.optimize import brentq  # slow to import

    latest = poisson  # each fit starts from the one before

    @cache
    def slope(log_dispersion: float) -> float:
        nonlocal latest
        latest = latest.fitted(float(np.exp(log_dispersion)))
        return latest.dispersion_score

    high = 1.0
    while slope(high) > 0:
        high += 1
        if high > np.log(_MOST_DISPERSION):
            raise AnalysisError(f"its dispersion exceeds {_MOST_DISPERSION:g}: few subjects have any events.")
    while slope(high - _SEARCH_STEP) < 0:
        high -= _SEARCH_STEP
        if high < np.log(_LEAST_DISPERSION):
            return poisson
    root = brentq(slope, high - _SEARCH_STEP, high, xtol=1e-9)
    peak = latest.fitted(float(np.exp(root)))
    return peak if peak.profile > poisson.profile else poisson
