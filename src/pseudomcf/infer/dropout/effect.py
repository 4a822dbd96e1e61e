"""The reported effect as a function of what withdrawers go on to, with its standard error.

With B(a, b) as in `Withdrawals.added`, each assumption moves the reported effect by multiples of three
*parts*: B(a, a), B(r, r) and B(a, r) - B(a, a), where r is the reference arm. For a ratio, each is divided by
the estimate of the arm whose withdrawers it describes.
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
        own, other = np.broadcast_arrays(np.subtract(delta, 1.0), np.subtract(reference_delta, 1.0))
        arm, reference = own * self.parts[0] + reference_based * self.parts[2], other * self.parts[1]
        gradient = np.stack([np.ones(own.shape), own, -other, np.full(own.shape, reference_based)], axis=-1)
        if self.ratio:
            gradient[..., 1:] /= 1 + np.stack([arm, reference, arm], axis=-1)
            arm, reference = np.log1p(arm), np.log1p(reference)
        variance = ((gradient @ self.covariance) * gradient).sum(axis=-1)
        return self.effect + arm - reference, np.sqrt(variance)

    def tipping_point(self, varied: Varied, null: float, confidence: float) -> float:
        """The delta of one arm, the other's being 1, at which the interval first reaches `null`.

        NaN if it reaches it already, or at no possible delta. The estimate is monotone in delta, so the
        root lies between 1 and the delta that takes the estimate itself to `null`.
        """
        from scipy.optimize import brentq  # slow to import

        critical, side = critical_value(confidence, self.df), np.sign(self.effect - null)

        def clearance(delta: float) -> float:
            effect, se = self.at(delta) if varied == "arm" else self.at(1.0, delta)
            return float(side * (effect - null) - critical * se)

        part, gap = (
            (self.parts[0], null - self.effect) if varied == "arm" else (self.parts[1], self.effect - null)
        )
        if part <= 0 or clearance(1.0) <= 0:
            return np.nan
        far = max(1 + (np.expm1(gap) if self.ratio else gap) / part, 0.0)
        far = min(far, self.largest_deltas[0 if varied == "arm" else 1])
        return np.nan if clearance(far) > 0 else float(brentq(clearance, 1.0, far, xtol=1e-12))


class Sensitivities(NamedTuple):
    by_arm: dict[str, Sensitivity]  # all but the reference
    short: int  # replicates in which a curve was carried forward level
    failed: int  # replicates without an estimate, which were left out


def sensitivities(
    replicator: Replicator, replicates: int, seed: int, progress: Progress | None = None
) -> Sensitivities:
    """One bootstrap gives the parts' variances and all correlations. The effect keeps its reported error."""
    trial, model, target = replicator.trial, replicator.model, replicator.target
    name, design = model.reported(trial)
    fitted = model.fit(replicator.estimator.at(target), design, name, target)
    withdrawals = Withdrawals.of(trial, replicator.tau)
    observed, _ = _effects_and_parts(replicator, withdrawals, np.arange(len(trial.arm)))

    samples, drawn, short = resampled_rows(replicator, seed), [], 0
    for done in range(1, replicates + 1):
        values, is_short = _effects_and_parts(replicator, withdrawals, next(samples))
        short += is_short
        if np.isfinite(values).all():
            drawn.append(values)
        if progress:
            progress("dropout", done, replicates)
    if (failed := replicates - len(drawn)) > replicates / 2:
        raise AnalysisError(
            f"The model has no estimate in {failed} of the {replicates} bootstrap replicates of `dropout`, "
            "so its standard errors are unknown. List fewer covariates, or use `link: identity`."
        )

    by_arm, errors, draws = {}, fitted.se(model.se), np.array(drawn)
    largest_deltas = _largest_deltas(replicator, withdrawals)
    for code, arm in enumerate(trial.arms[1:], start=1):
        covariance = np.cov(draws[:, code - 1], rowvar=False)
        scale = np.array([errors[code] / np.sqrt(covariance[0, 0]), 1, 1, 1])
        by_arm[arm] = Sensitivity(
            float(fitted.estimate[code]),
            observed[code - 1, 1:],
            covariance * np.outer(scale, scale),
            model.link == "log",
            fitted.df,
            largest_deltas[[code, 0]],
        )
    return Sensitivities(by_arm, short, failed)


def _largest_deltas(replicator: Replicator, withdrawals: Withdrawals) -> Floats:
    """For each arm. Under `first_only`, withdrawers can do no worse than all have the event on leaving."""
    cohort = replicator.trial.cohort
    largest = np.full(len(replicator.trial.arms), np.inf)
    if not cohort.first_only:
        return largest
    rows = np.arange(cohort.size)
    tables = replicator.reported(rows)[1]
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
        added /= [[point_estimate(table, replicator.kernel) or np.nan] for table in tables]
    values = [
        (e, added[a, a], added[0, 0], added[a, 0] - added[a, a]) for a, e in enumerate(effects, start=1)
    ]
    return np.array(values), short
