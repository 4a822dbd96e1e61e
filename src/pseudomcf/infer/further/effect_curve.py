"""The treatment effect as a function of tau, with a band that holds at all its times together."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from pseudomcf.arrays import Floats
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.estimands import Estimand
from pseudomcf.infer.intervals import critical_value, effect_columns
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator, robust
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.trial import Trial, require_contrast
from pseudomcf.review import combine, finding
from pseudomcf.units import SAME_TIME

GRID_POINTS = 40
LEAST_WITH_EVENTS = 10  # in each arm, before the normal approximation is trusted
_DRAWS = 50_000


def effect_curve_table(
    estimator: PseudoValueEstimator, estimand: Estimand, taus: Sequence[float], model: Model, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The reported regression at each time of a grid, and a review of the times at which it has no fit."""
    trial, se_type = estimator.trial, robust(model.se)
    require_contrast(trial, "effect_curve")
    name, design = model.reported(trial)
    treated = slice(1, len(trial.arms))
    times, estimates, parts, left_out = [], [], [], []
    for tau in _grid(trial, taus):
        try:
            fitted = model.fit(estimator.at((estimand, tau)), design, name, (estimand, tau))
        except AnalysisError as error:
            if tau in taus:
                raise
            left_out.append(str(error))
            continue
        times.append(tau)
        estimates.append(fitted.estimate[treated])
        parts.append(fitted.contributions(se_type)[treated].copy())

    blocks, df, ratio = [], len(trial.arm) - len(design.terms), model.link == "log"
    for arm, effect, own in zip(trial.arms[1:], np.array(estimates).T, np.stack(parts, 1), strict=True):
        covariance = own @ own.T
        se, critical = np.sqrt(np.diag(covariance)), _simultaneous(covariance, model.confidence, df, seed)
        limits = {"band_lower": effect - critical * se, "band_upper": effect + critical * se}
        blocks.append(
            pd.DataFrame(
                {"estimand": estimand, "tau": times, "arm": arm, "method": name, "se_type": se_type}
                | effect_columns(effect, se, ratio, model.confidence, df)
                | {side: np.exp(limit) if ratio else limit for side, limit in limits.items()}
                | {"critical_value": critical}
            )
        )
    message = f"The effect curve lacks {len(left_out)} of its times. The first: "
    review = combine(finding("effect_curve_gaps", "warning", message + cause) for cause in left_out[:1])
    return pd.concat(blocks, ignore_index=True), review


def _grid(trial: Trial, taus: Sequence[float]) -> list[float]:
    """Even steps up to the largest tau, and the taus themselves, once every arm has enough events."""
    cohort, start = trial.cohort, 0.0
    first_event = np.full(cohort.size, np.inf)
    counts = cohort.event_weight > 0
    np.minimum.at(first_event, cohort.event_subject[counts], cohort.event_time[counts])
    for code, arm in enumerate(trial.arms):
        own = np.sort(first_event[(trial.arm == code) & (first_event < max(taus))])
        if len(own) < LEAST_WITH_EVENTS:
            raise AnalysisError(
                f"`effect_curve` needs {LEAST_WITH_EVENTS} subjects with events before the largest tau in "
                f"each arm, and arm {arm} has {len(own)}."
            )
        start = max(start, own[LEAST_WITH_EVENTS - 1])
    steps = max(taus) * np.arange(1, GRID_POINTS) / GRID_POINTS
    apart = ~np.isclose(steps[:, None], taus, rtol=1e-9, atol=0).any(axis=1)
    return sorted(float(tau) for tau in [*steps[apart], *taus] if tau > start * SAME_TIME)


def _simultaneous(covariance: Floats, confidence: float, df: int, seed: int) -> float:
    """The quantile of the largest absolute standardized error, carried from the normal scale to t's."""
    se = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(se, se))
    root = (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T
    draws = np.random.default_rng(seed).standard_normal((_DRAWS, len(se))) @ root
    # Rounding keeps the last digits of the linear algebra, which differ between machines, out of the band.
    normal = round(float(np.quantile(np.abs(draws).max(axis=1), confidence)), 3)
    return critical_value(max(confidence, float(2 * special.ndtr(normal) - 1)), df)
