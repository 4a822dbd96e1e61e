"""Nonparametric and augmented contrasts of two arms."""

from typing import NamedTuple

import numpy as np

from pseudomcf.arrays import Floats
from pseudomcf.infer.model.regression import FULL_LEVERAGE, inflation


class ArmDifference(NamedTuple):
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
        """The logarithm, by the delta method."""
        return ArmEstimate(float(np.log(self.value)), self.influence / self.value)


def difference(treated: ArmEstimate, control: ArmEstimate) -> ArmDifference:
    """The arms are independent, so their variances add."""
    return ArmDifference(treated.value - control.value, float(np.hypot(treated.se, control.se)))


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
    """The difference less its projection on the imbalance in covariates, each of shape (n of the arm, p).

        difference - omega' (mean Z of the treated - mean Z of the controls)

    Randomization gives the imbalance a mean of 0, so any omega leaves the target as it is (Tsiatis et al.
    2008, Statistics in Medicine 27:4658). The variance is least if omega regresses the influence on Z.
    """
    # The pseudo-inverse drops small directions, so a covariate's unit must not decide what is small.
    spread = np.vstack([treated_covariates, control_covariates]).std(axis=0)
    varies = np.ptp(treated_covariates, axis=0) + np.ptp(control_covariates, axis=0) > 0
    treated_scaled = treated_covariates[:, varies] / spread[varies]
    control_scaled = control_covariates[:, varies] / spread[varies]
    imbalance = treated_scaled.mean(axis=0) - control_scaled.mean(axis=0)

    centred = np.vstack([(arm - arm.mean(axis=0)) / len(arm) for arm in (treated_scaled, control_scaled)])
    influence = np.concatenate([arm.influence / len(arm.influence) for arm in (treated, control)])
    inverse = np.linalg.pinv(centred, rcond=1e-10)
    omega = inverse @ influence

    leverage = np.einsum("np,pn->n", centred, inverse)  # the diagonal of the hat matrix
    rank = round(leverage.sum())
    sizes = np.array([len(treated_scaled), len(control_scaled)])
    leverage_of_means = np.repeat(1 / sizes, sizes)
    return Augmented(
        value=treated.value - control.value - float(omega @ imbalance),
        residual=influence - centred @ omega,
        leverage=leverage + leverage_of_means,
        df=len(influence) - 2 - rank,
    )
