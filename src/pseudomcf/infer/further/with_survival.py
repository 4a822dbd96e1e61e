"""The pseudo-values of events and of survival, regressed on one design, with their joint covariance.

With the terminal events as the only events, the MCF is 1 - S(tau), and the AUMCF is tau less the restricted
mean. So survival's pseudo-values come from the same estimator, with its groups and censoring weights.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf.arrays import Floats
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.counting import reciprocal
from pseudomcf.estimate.estimands import Estimand, time_kernel
from pseudomcf.estimate.survival import terminal_as_events
from pseudomcf.infer.design import Design
from pseudomcf.infer.intervals import joint_test, ratio_row, wald_row
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator, PseudoValues, robust
from pseudomcf.infer.model.regression import Fit, fit
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.trial import Target, Trial
from pseudomcf.review import combine, finding

FEWEST_TERMINAL = 5  # in each arm
_MOST_ITERATIONS = 200

_EFFECTS = {"tau": "float64"} | dict.fromkeys(["arm", "quantity", "model", "se_type", "scale"], "str")
_EFFECTS |= dict.fromkeys(["estimate", "se", "lower", "upper", "p_value", "log_se"], "float64")
_TESTS = {"estimand": "str", "tau": "float64", "arm": "str", "quantity": "str"}
_TESTS |= dict.fromkeys(["covariance", "correlation", "statistic"], "float64")
_TESTS |= {"df": "int64", "p_value": "float64"}


def with_survival_tables(
    estimator: PseudoValueEstimator, estimand: Estimand, taus: Sequence[float], model: Model
) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """The tables with_survival and with_survival_tests, unless empty, and notes on what is left out."""
    trial, model = estimator.trial, replace(model, se=robust(model.se))
    deaths = PseudoValueEstimator(_terminal_as_events(trial), estimator.options)
    effects: list[dict[str, Any]] = []
    tests: list[dict[str, Any]] = []
    notes: list[str] = []
    for tau in taus:
        fits = _fits(estimator, deaths, (estimand, tau), model, notes)
        if len(fits) > 1:
            effects += ({"tau": tau} | row for row in _effects(trial, fits, model))
            tests += (
                {"estimand": estimand, "tau": tau} | row for row in _tests(trial, fits, estimand, model)
            )
    tables = {
        "with_survival": pd.DataFrame(effects, columns=list(_EFFECTS)).astype(_EFFECTS),
        "with_survival_tests": pd.DataFrame(tests, columns=list(_TESTS)).astype(_TESTS),
    }
    return tables if effects else {}, combine(finding("with_survival_left_out", "note", one) for one in notes)


def _terminal_as_events(trial: Trial) -> Trial:
    cohort = terminal_as_events(trial.cohort, np.flatnonzero(trial.cohort.terminal))
    return Trial(trial.subjects, trial.arm, trial.arms, cohort, trial.baseline)


def _fits(
    events: PseudoValueEstimator, deaths: PseudoValueEstimator, target: Target, model: Model, notes: list[str]
) -> dict[str, Fit]:
    """By quantity, the events' first."""
    (estimand, tau), (name, design) = target, model.reported(events.trial)
    place = f"is left out at tau = {tau:g}"
    try:
        _require_terminal_events(deaths.trial, tau)
        fits: dict[str, Fit] = {estimand: model.fit(events.at(target), design, name, target)}
    except AnalysisError as error:
        notes.append(f"The joint regression of events and terminal events {place}. {error}")
        return {}
    survival, mean = _less(1.0, deaths.at(("mcf", tau))), _less(tau, deaths.at(("aumcf", tau)))
    first = "cumulative_hazard" if model.link == "log" else "survival"
    for quantity, outcome in {first: survival, "restricted_mean": mean}.items():
        try:
            if quantity == "cumulative_hazard":
                fitted = _log_log_fit(outcome.values, design)
            else:
                fitted = fit(outcome.values, design.matrix, design.names, model.link)
        except AnalysisError:
            what = "restricted mean time to" if outcome is mean else "risk of"
            notes.append(f"The regression of the {what} a terminal event has no stable fit, and {place}.")
            continue
        pull = outcome.through_weights(fitted.sensitivity) if outcome.through_weights else None
        fits[quantity] = replace(fitted, through_weights=pull)
    return fits


def _require_terminal_events(deaths: Trial, tau: float) -> None:
    reached = time_kernel(deaths.cohort.event_time, "mcf", tau)
    counts = np.bincount(deaths.arm[deaths.cohort.event_subject], reached, len(deaths.arms))
    if counts.min() < FEWEST_TERMINAL:
        raise AnalysisError(
            f"It needs {FEWEST_TERMINAL} terminal events in each arm by then, and arm "
            f"{deaths.arms[counts.argmin()]} has {counts.min():.0f}."
        )


def _less(whole: float, lost: PseudoValues) -> PseudoValues:
    pull = lost.through_weights
    return PseudoValues(whole - lost.values, (lambda rows: -pull(rows)) if pull else None)


def _log_log_fit(outcome: Floats, design: Design) -> Fit:
    """Least squares for the mean exp(-exp(x b)), by Gauss-Newton. The last linear fit has its errors."""
    if not 0 < outcome.mean() < 1:
        raise AnalysisError("The mean pseudo-value is not a probability.")
    matrix, estimate = design.matrix, np.zeros(len(design.names))
    estimate[0] = np.log(-np.log(outcome.mean()))

    def hazard(coefficients: Floats) -> Floats:
        return np.exp(np.minimum(matrix @ coefficients, 50.0))

    def loss(coefficients: Floats) -> float:
        return float(((outcome - np.exp(-hazard(coefficients))) ** 2).sum())

    for _ in range(_MOST_ITERATIONS):
        mean = np.exp(-hazard(estimate))
        linear = fit(outcome - mean, matrix * (-mean * hazard(estimate))[:, None], design.names)
        step, current = linear.estimate, loss(estimate)
        if (reach := np.abs(matrix @ step).max()) < 1e-8:
            return replace(linear, estimate=estimate + step)
        if not reach < 1e6:
            break
        while loss(estimate + step) > current * (1 + 1e-14):
            step = step / 2
        estimate = estimate + step
    raise AnalysisError("The fit did not converge.")


def _effects(trial: Trial, fits: dict[str, Fit], model: Model) -> Iterator[dict[str, Any]]:
    scale, row = ("ratio", ratio_row) if model.link == "log" else ("difference", wald_row)
    labels = {"model": model.reported(trial)[0], "se_type": model.se, "scale": scale}
    for code, arm in enumerate(trial.arms[1:], start=1):
        for quantity, one in fits.items():
            values = row(one.estimate[code], one.se(model.se)[code], model.confidence, one.df)
            yield labels | {"arm": arm, "quantity": quantity} | values


def _tests(trial: Trial, fits: dict[str, Fit], estimand: Estimand, model: Model) -> Iterator[dict[str, Any]]:
    """Of no effect on either the events or the quantity."""
    events = fits[estimand]
    for code, arm in enumerate(trial.arms[1:], start=1):
        for quantity, other in list(fits.items())[1:]:
            parts = np.array([one.contributions(model.se)[code] for one in (events, other)])
            # On a common scale, or the unit of time would decide the covariance's rank.
            per_se = reciprocal(np.linalg.norm(parts, axis=1))
            covariance = parts @ parts.T
            correlation = covariance * np.outer(per_se, per_se)
            scores = per_se * [events.estimate[code], other.estimate[code]]
            pair = {"covariance": covariance[0, 1], "correlation": correlation[0, 1]}
            yield {"arm": arm, "quantity": quantity} | pair | joint_test(scores, correlation, events.df)
