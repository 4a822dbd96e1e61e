"""A stratified Cox model from running sums: it reweights, and gives score residuals.

Subject i has the risk r_i = exp(b'Z_i). With d failures in a slot, and R the summed risk of those at risk,

    log likelihood = sum over failures of b'Z  -  sum over slots of d log R,

and the baseline hazard jumps by d / R. This is Cox's partial likelihood (1972, JRSS B 34:187) with Breslow's
rule for ties (1974, Biometrics 30:89).
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from pseudomcf.arrays import Floats, sum_by
from pseudomcf.estimate.counting import reciprocal
from pseudomcf.estimate.newton import NoSolutionError, inverse, maximise, weighted_products
from pseudomcf.estimate.risk_sets import RiskSets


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
        """Each subject's expected number of failures: their risk times the hazard while they are at risk."""
        return self.risk * self.sets.while_at_risk(self.hazard)

    @cached_property
    def log_likelihood(self) -> float:
        of_failures = (self.multiplicity * self.predictor)[self.sets.failing].sum()
        counted = self.failures > 0
        of_risk_sets = self.failures[counted] @ np.log(self.share[counted])
        return float(of_failures + of_risk_sets)

    @cached_property
    def information(self) -> Floats:
        """The sum over failures of the risk-weighted covariance of Z in the risk set."""
        second_moments = weighted_products(self.covariates, self.multiplicity * self.expected)
        squared_means = weighted_products(self.means, self.failures)
        return second_moments - squared_means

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
        """How far each subject moves the coefficients, shape (p, n). Its square is the robust covariance.

        It is the inverse information times the score residual, the integral of Z_i - mean(u) over the
        subject's martingale (Lin and Wei 1989, JASA 84:1074).
        """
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
    if finite:
        _require_finite(model, failures)
    return model


def _require_finite(model: Cox, failures: float) -> None:
    information, directions = np.linalg.eigh(model.information)
    flat = directions[:, information < 1e-9 * max(failures, 1)]
    if flat.size:
        raise NoSolutionError(np.linalg.norm(flat, axis=1) > 1e-3)
    still_moving = np.abs(model.covariance @ model.score) > 1e-5
    if still_moving.any():
        raise NoSolutionError(still_moving)
