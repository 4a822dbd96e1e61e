"""The population coefficients of a trial model, by quadrature."""

from functools import cache

import numpy as np

from pseudomcf.arrays import Floats
from pseudomcf.config.simulation import TrialModel
from pseudomcf.estimate.estimands import Estimand, time_kernel
from pseudomcf.simulate.generator import hazard

ARM_TERM = "arm[Active]"
TERMS = ("intercept", ARM_TERM, "Z", f"{ARM_TERM}:Z")


def frailty_times_survival(exposure: Floats, variance: float) -> Floats:
    """E[W exp(-W exposure)] for a gamma frailty W of mean 1: (1 + variance exposure)^-(1 + 1 / variance).

    It is minus the derivative of the gamma distribution's Laplace transform.
    """
    if variance == 0:
        return np.exp(-exposure)
    return np.exp(-(1 + 1 / variance) * np.log1p(variance * exposure))


def chance_of_any(expected: Floats | float, variance: float) -> Floats:
    """That a Poisson count is positive, if a gamma frailty of this variance multiplies its mean."""
    return np.asarray(1 - (1 + variance * expected) ** (-1 / variance))


def conditional_mean(
    model: TrialModel, estimand: Estimand, tau: float, active: bool, covariate: Floats
) -> Floats:
    """The MCF or AUMCF in one arm at each value of the covariate, averaged over the frailty W.

    With K the kernel, it is the event rate times the integral to tau of K(t) E[W exp(-W death_rate t)].
    """
    nodes, weights = np.polynomial.legendre.leggauss(128)
    times = tau * (nodes + 1) / 2
    arm = np.array(active)
    exposure = np.outer(hazard(model.death, arm, covariate), times)
    alive = frailty_times_survival(exposure, model.frailty)
    integral = alive @ (time_kernel(times, estimand, tau) * weights) * tau / 2
    return np.asarray(hazard(model.events, arm, covariate) * integral)


@cache
def true_coefficients(model: TrialModel, estimand: Estimand, tau: float) -> dict[str, float]:
    """Of the regression on `TERMS`. The arm's is the marginal difference, as in smaller models."""
    covariate, weights = np.polynomial.hermite_e.hermegauss(64)
    # Z is standard normal, so an arm's best line has the intercept E[mean] and the slope E[Z mean].
    moments = np.stack([weights, weights * covariate]) / weights.sum()
    intercept, slope = moments @ conditional_mean(model, estimand, tau, False, covariate)
    active_intercept, active_slope = moments @ conditional_mean(model, estimand, tau, True, covariate)
    values = np.array([intercept, active_intercept - intercept, slope, active_slope - slope])
    values[np.abs(values) < 1e-13 * intercept] = 0.0  # what is left by rounding
    return dict(zip(TERMS, values.tolist(), strict=True))


def true_effects(model: TrialModel, estimand: Estimand, tau: float) -> dict[str, float]:
    """The marginal difference and ratio of the arms."""
    truth = true_coefficients(model, estimand, tau)
    return {"difference": truth[ARM_TERM], "ratio": 1 + truth[ARM_TERM] / truth["intercept"]}
