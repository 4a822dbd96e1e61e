"""Nonparametric and augmented contrasts of two arms."""

from typing import NamedTuple

import numpy as np

from pseudomcf.arrays import Floats
from pseudomcf.infer.model.regression import FULL_LEVERAGE, inflation


class Estimate(NamedTuple):
    value: float
    se: float


class ArmEstimate(NamedTuple):
    """An estimate made within one arm, with its influence function (n,)."""

    value: float
    influence: Floats

    @property
    def se(self) -> float:
        return float(np.sqrt((self.influence**2).sum()) / len(self.influence))

    def log(self) -> "ArmEstimate":
        return ArmEstimate(float(np.log(self.value)), self.influence / self.value)


def difference(treated: ArmEstimate, control: ArmEstimate) -> Estimate:
    return Estimate(treated.value - control.value, float(np.hypot(treated.se, control.se)))


class Augmented(NamedTuple):
    """An augmented difference, with the regression of the influence on the covariates that gave it."""

    value: float
    residual: Floats  # (n,) each subject's influence over their arm's size, less its projection
    leverage: Floats  # (n,) counting the arms' means, which the influence is centred at
    df: int

    @property
    def se(self) -> float:
        return float(np.linalg.norm(self.residual))

    @property
    def hc3_se(self) -> float | None:
        """It does not exist if one subject alone determines a coefficient."""
        if self.leverage.max() > FULL_LEVERAGE:
            return None
        factor = inflation("hc3", self.leverage, len(self.residual), self.df)
        return float(np.linalg.norm(self.residual * factor))


def augmented_difference(
    treated: ArmEstimate, control: ArmEstimate, treated_covariates: Floats, control_covariates: Floats
) -> Augmented:
    """The difference less its projection on the imbalance in covariates, each of shape (n of the arm, p)."""
    # The pseudo-inverse drops small directions, so a covariate's unit must not decide what is small.
    spread = np.vstack([treated_covariates, control_covariates]).std(axis=0)
    varies = np.ptp(treated_covariates, axis=0) + np.ptp(control_covariates, axis=0) > 0
    one, zero = (
        covariates[:, varies] / spread[varies] for covariates in (treated_covariates, control_covariates)
    )
    centred = np.vstack([(arm - arm.mean(axis=0)) / len(arm) for arm in (one, zero)])
    influence = np.concatenate([arm.influence / len(arm.influence) for arm in (treated, control)])
    inverse = np.linalg.pinv(centred, rcond=1e-10)
    omega, leverage = inverse @ influence, np.einsum("np,pn->n", centred, inverse)
    imbalance = one.mean(axis=0) - zero.mean(axis=0)
    sizes = np.array([len(one), len(zero)])
    return Augmented(
        treated.value - control.value - float(omega @ imbalance),
        influence - centred @ omega,
        leverage + np.repeat(1 / sizes, sizes),
        len(influence) - 2 - round(leverage.sum()),  # the leverages add up to the rank
    )
