"""The treatment effect as a function of tau, with a band that holds at all its times together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from pseudomcf import mention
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
    """The reported regression at each time of a grid, and a review of the times at which it has no fit.

    With c_i(t) subject i's contribution to the effect at t, the effects at s and t have the covariance
    sum_i c_i(s) c_i(t). The band is effect(t) ± q se(t), with one q for all times.
    """
    trial = estimator.trial
    require_contrast(trial, "effect_curve")
    name, design = model.reported(trial)
    df = len(trial.arm) - len(design.terms)
    ratio = model.link == "log"
    curves = _fit_grid(estimator, estimand, taus, model)

    blocks = []
    for position, arm in enumerate(trial.arms[1:]):
        effect = curves.effects[position]
        contributions = curves.contributions[position]
        covariance = contributions @ contributions.T
        se = np.sqrt(np.diag(covariance))
        critical = _simultaneous(covariance, model.confidence, df, seed)
        band = {"band_lower": effect - critical * se, "band_upper": effect + critical * se}
        if ratio:
            band = {side: np.exp(limit) for side, limit in band.items()}
        columns = {
            "estimand": estimand,
            "tau": curves.times,
            "arm": arm,
            "method": name,
            "se_type": robust(model.se),
            **effect_columns(effect, se, ratio, model.confidence, df),
            **band,
            "critical_value": critical,
        }
        blocks.append(pd.DataFrame(columns))
    return pd.concat(blocks, ignore_index=True), _review_gaps(curves.failures)


class _Curves(NamedTuple):
    """Of each arm but the reference."""

    times: list[float]
    effects: Floats  # (arms - 1, times)
    contributions: Floats  # (arms - 1, times, n)
    failures: list[AnalysisError]  # why each other time of the grid has no fit


def _fit_grid(
    estimator: PseudoValueEstimator, estimand: Estimand, taus: Sequence[float], model: Model
) -> _Curves:
    """A fit may fail between the taus, but not at one of them."""
    trial = estimator.trial
    name, design = model.reported(trial)
    treated = slice(1, len(trial.arms))
    times = []
    effects = []
    contributions = []
    failures = []
    for tau in _grid(trial, taus):
        target = (estimand, tau)
        try:
            fitted = model.fit(estimator.at(target), design, name, target)
        except AnalysisError as error:
            if tau in taus:
                raise
            failures.append(error)
            continue
        times.append(tau)
        effects.append(fitted.estimate[treated])
        # A view would keep the covariates' rows in memory too.
        contributions.append(fitted.contributions(robust(model.se))[treated].copy())
    return _Curves(times, np.array(effects).T, np.stack(contributions, axis=1), failures)


def _review_gaps(failures: Sequence[AnalysisError]) -> pd.DataFrame:
    if not failures:
        return combine([])
    first = failures[0]
    fact = f"The effect curve lacks {len(failures)} of its times. The first: {first.marked}"
    return finding("effect_curve_gaps", "warning", fact, remedy=first.remedy)


def _grid(trial: Trial, taus: Sequence[float]) -> list[float]:
    """Even steps up to the largest tau, and the taus themselves, once every arm has enough events."""
    start = _time_of_enough_events(trial, max(taus))
    steps = max(taus) * np.arange(1, GRID_POINTS) / GRID_POINTS
    is_a_tau = np.isclose(steps[:, None], taus, rtol=1e-9, atol=0).any(axis=1)
    times = [*steps[~is_a_tau], *taus]
    return sorted(float(time) for time in times if time > start * SAME_TIME)


def _time_of_enough_events(trial: Trial, largest_tau: float) -> float:
    """When the last arm has its LEAST_WITH_EVENTS-th subject with an event."""
    cohort = trial.cohort
    first_event = np.full(cohort.size, np.inf)
    counts = cohort.event_weight > 0
    np.minimum.at(first_event, cohort.event_subject[counts], cohort.event_time[counts])

    start = 0.0
    for code, arm in enumerate(trial.arms):
        own = np.sort(first_event[(trial.arm == code) & (first_event < largest_tau)])
        if len(own) < LEAST_WITH_EVENTS:
            raise AnalysisError(
                f"The effect over time needs {LEAST_WITH_EVENTS} subjects with events in each arm, and "
                f"{mention.arm_phrase(arm)} has {len(own)} in the time analysed.",
                "Choose a larger tau, or remove `effect_curve`.",
            )
        start = max(start, own[LEAST_WITH_EVENTS - 1])
    return start


def _simultaneous(covariance: Floats, confidence: float, df: int, seed: int) -> float:
    """The q with P(max |Z(t)| <= q) = confidence, for normal Z with the correlation of the effects.

    See Hothorn, Bretz and Westfall (2008), Biometrical Journal 50, 346-363. It is found by simulation, and
    carried to the t distribution at the same pointwise level.
    """
    se = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(se, se)
    # The symmetric root, as the correlation may be singular.
    values, vectors = np.linalg.eigh(correlation)
    root = (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T
    draws = np.random.default_rng(seed).standard_normal((_DRAWS, len(se))) @ root
    largest = np.abs(draws).max(axis=1)
    # Rounding keeps the last digits of the linear algebra, which differ between machines, out of the band.
    quantile = round(float(np.quantile(largest, confidence)), 3)
    pointwise_level = float(2 * special.ndtr(quantile) - 1)
    return critical_value(max(confidence, pointwise_level), df)
