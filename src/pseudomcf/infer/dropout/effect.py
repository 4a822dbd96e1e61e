"""The reported effect as a function of what withdrawers go on to, with its standard error.

With B(a, b) as in `Withdrawals.added`, and r the reference arm, an assumption moves the arms' estimates by

    shift_a = (delta_a - 1) B(a, a), plus B(a, r) - B(a, a) if it is reference-based
    shift_r = (delta_r - 1) B(r, r)

A difference becomes effect + shift_a - shift_r. For a ratio, each B is divided by the estimate of the arm
whose withdrawers it describes, and the log ratio becomes effect + log(1 + shift_a) - log(1 + shift_r).
Standard errors are by the delta method, from the effect and the three *parts* B(a, a), B(r, r) and
B(a, r) - B(a, a).

Keene, Roger, Hartley and Kenward (2014, Pharmaceutical Statistics 13, 258-264) make assumptions of this kind
for recurrent events by multiple imputation. Here nothing is imputed.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pseudomcf.arrays import Floats, Indices
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.estimands import point_estimate
from pseudomcf.infer.dropout.withdrawers import Withdrawals
from pseudomcf.infer.intervals import critical_value
from pseudomcf.infer.resampling.replicates import Replicator
from pseudomcf.infer.resampling.tables import Progress, resampled_rows

Varied = Literal["arm", "reference"]


@dataclass(frozen=True)
class Sensitivity:
    """One arm against the reference. If `ratio`, effects are logarithms."""

    effect: float
    parts: Floats  # (3,)
    covariance: Floats  # (4, 4), of the effect and the parts
    ratio: bool
    df: int
    largest_deltas: Floats  # (2,) that are possible, for the arm and for the reference

    def at(
        self, delta: ArrayLike = 1.0, reference_delta: ArrayLike = 1.0, reference_based: bool = False
    ) -> tuple[Floats, Floats]:
        """The effect and its standard error, in the shape of the deltas."""
        arm_part, reference_part, switch_part = self.parts
        arm_excess, reference_excess = np.broadcast_arrays(
            np.subtract(delta, 1.0), np.subtract(reference_delta, 1.0)
        )
        switched = np.full(arm_excess.shape, 1.0 if reference_based else 0.0)
        arm_shift = arm_excess * arm_part + switched * switch_part
        reference_shift = reference_excess * reference_part

        # The derivatives in the effect and in each part, along the last axis.
        gradient = np.stack([np.ones(arm_excess.shape), arm_excess, -reference_excess, switched], axis=-1)
        if self.ratio:
            effect = self.effect + np.log1p(arm_shift) - np.log1p(reference_shift)
            gradient[..., 1:] /= 1 + np.stack([arm_shift, reference_shift, arm_shift], axis=-1)
        else:
            effect = self.effect + arm_shift - reference_shift
        variance = ((gradient @ self.covariance) * gradient).sum(axis=-1)
        return effect, np.sqrt(variance)

    def tipping_point(self, varied: Varied, null: float, confidence: float) -> float:
        """The delta of one arm, the other's being 1, at which the interval first reaches `null`.

        NaN if it reaches it already, or at no possible delta. The estimate is monotone in delta, so the
        root lies between 1 and the delta that takes the estimate itself to `null`.
        """
        from scipy.optimize import brentq  # slow to import

        critical = critical_value(confidence, self.df)
        side = np.sign(self.effect - null)

        def clearance(delta: float) -> float:
            """How far the interval's nearer limit stays from `null`."""
            effect, se = self.at(*deltas_varying(varied, delta))
            return float(side * (effect - null) - critical * se)

        if clearance(1.0) <= 0:
            return np.nan
        furthest = self._delta_towards(varied, null)
        if clearance(furthest) > 0:
            return np.nan
        return float(brentq(clearance, 1.0, furthest, xtol=1e-12))

    def _delta_towards(self, varied: Varied, null: float) -> float:
        """The delta that takes the estimate to `null`, or the nearest possible. It is 1 if none moves it."""
        if varied == "arm":
            part = self.parts[0]
            largest = self.largest_deltas[0]
            gap = null - self.effect
        else:
            part = self.parts[1]
            largest = self.largest_deltas[1]
            gap = self.effect - null
        if part <= 0:
            return 1.0
        shift = np.expm1(gap) if self.ratio else gap
        return float(np.clip(1 + shift / part, 0.0, largest))


def deltas_varying(varied: Varied, delta: float) -> tuple[float, float]:
    """The arm's delta and the reference's, when one is `delta` and the other stays at 1."""
    if varied == "arm":
        return delta, 1.0
    return 1.0, delta


class Sensitivities(NamedTuple):
    by_arm: dict[str, Sensitivity]  # all but the reference
    short: int  # replicates in which a curve was carried forward level
    failed: int  # replicates without an estimate, which were left out


def sensitivities(
    replicator: Replicator, replicates: int, seed: int, progress: Progress | None = None
) -> Sensitivities:
    """One bootstrap gives the parts' variances and all correlations. The effect keeps its reported error."""
    trial = replicator.trial
    model = replicator.model
    target = replicator.target
    name, design = model.reported(trial)
    fitted = model.fit(replicator.estimator.at(target), design, name, target)
    reported_se = fitted.se(model.se)

    withdrawals = Withdrawals.of(trial, replicator.tau)
    observed, _ = _effects_and_parts(replicator, withdrawals, np.arange(len(trial.arm)))
    draws, short = _bootstrap(replicator, withdrawals, replicates, seed, progress)
    failed = replicates - len(draws)
    if failed > replicates / 2:
        raise AnalysisError(
            f"The model has no estimate in {failed} of the {replicates} bootstrap replicates of the "
            "analysis of withdrawals, so its standard errors are unknown.",
            "List fewer covariates, or use `link: identity`.",
        )

    largest_deltas = _largest_deltas(replicator, withdrawals)
    by_arm = {}
    for code, arm in enumerate(trial.arms[1:], start=1):
        covariance = np.cov(draws[:, code - 1], rowvar=False)
        bootstrap_se = np.sqrt(covariance[0, 0])
        rescale = np.array([reported_se[code] / bootstrap_se, 1, 1, 1])
        by_arm[arm] = Sensitivity(
            effect=float(fitted.estimate[code]),
            parts=observed[code - 1, 1:],
            covariance=covariance * np.outer(rescale, rescale),
            ratio=model.link == "log",
            df=fitted.df,
            largest_deltas=largest_deltas[[code, 0]],
        )
    return Sensitivities(by_arm, short, failed)


def _bootstrap(
    replicator: Replicator, withdrawals: Withdrawals, replicates: int, seed: int, progress: Progress | None
) -> tuple[Floats, int]:
    """`_effects_and_parts` of each replicate that has them all, and the number of short replicates."""
    samples = resampled_rows(replicator, seed)
    draws = []
    short = 0
    for done in range(1, replicates + 1):
        values, is_short = _effects_and_parts(replicator, withdrawals, next(samples))
        if is_short:
            short += 1
        if np.isfinite(values).all():
            draws.append(values)
        if progress:
            progress("dropout", done, replicates)
    return np.array(draws), short


def _largest_deltas(replicator: Replicator, withdrawals: Withdrawals) -> Floats:
    """For each arm. Under `first_only`, withdrawers can do no worse than all have the event on leaving."""
    cohort = replicator.trial.cohort
    largest = np.full(len(replicator.trial.arms), np.inf)
    if not cohort.first_only:
        return largest
    rows = np.arange(cohort.size)
    _, tables, _ = replicator.reported(rows)
    usual = withdrawals.added(tables, replicator.kernel, rows).diagonal()
    worst = withdrawals.added_at_once(tables, replicator.kernel, rows) * cohort.event_weight.max()
    np.divide(worst, usual, out=largest, where=usual > 0)
    return largest


def _effects_and_parts(
    replicator: Replicator, withdrawals: Withdrawals, rows: Indices
) -> tuple[Floats, bool]:
    """For the subjects `rows`, shape (arms - 1, 4); and whether some curve ends before tau."""
    effects, tables, short = replicator.reported(rows)
    added = withdrawals.added(tables, replicator.kernel, rows)
    if replicator.model.link == "log":
        estimates = np.array([point_estimate(table, replicator.kernel) for table in tables])
        estimates[estimates == 0] = np.nan  # an arm without events has no ratio
        added /= estimates[:, None]
    values = []
    for arm, effect in enumerate(effects, start=1):
        arm_part = added[arm, arm]
        reference_part = added[0, 0]
        switch_part = added[arm, 0] - arm_part
        values.append([effect, arm_part, reference_part, switch_part])
    return np.array(values), short
