"""The pseudo-values of events and of survival, regressed on one design, with their joint covariance.

With the terminal events as the only events, the MCF is 1 - S(tau), and the AUMCF is tau less the restricted
mean. So survival's pseudo-values come from the same estimator, with its groups and censoring weights.

The model is that of Furberg, Andersen, Korn, Overgaard and Ravn (2023), Lifetime Data Analysis 29, 256-287.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf import mention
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
from pseudomcf.wording import horizon

FEWEST_TERMINAL = 5  # in each arm

_MOST_ITERATIONS = 200
_LARGEST_LOG_HAZARD = 50.0  # keeps exp finite
# Of the most that a step changes any subject's linear predictor.
_CONVERGED = 1e-8
_DIVERGED = 1e6

_LEFT_OUT = "with_survival_left_out"
_IN_WORDS = {
    "survival": "risk of a terminal event",
    "cumulative_hazard": "risk of a terminal event",
    "restricted_mean": "restricted mean time to a terminal event",
}
_EFFECTS = {
    "tau": "float64",
    **dict.fromkeys(["arm", "quantity", "model", "se_type", "scale"], "str"),
    **dict.fromkeys(["estimate", "se", "lower", "upper", "p_value", "log_se"], "float64"),
}
_TESTS = {
    "estimand": "str",
    "tau": "float64",
    **dict.fromkeys(["arm", "quantity"], "str"),
    **dict.fromkeys(["covariance", "correlation", "statistic"], "float64"),
    "df": "int64",
    "p_value": "float64",
}


def with_survival_tables(
    estimator: PseudoValueEstimator, estimand: Estimand, taus: Sequence[float], model: Model
) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """The tables with_survival and with_survival_tests, unless empty, and notes on what is left out."""
    trial = estimator.trial
    model = replace(model, se=robust(model.se))
    deaths = PseudoValueEstimator(_terminal_as_events(trial), estimator.options)

    effects: list[dict[str, Any]] = []
    tests: list[dict[str, Any]] = []
    notes: list[pd.DataFrame] = []
    for tau in taus:
        fits, left_out = _fits(estimator, deaths, (estimand, tau), model)
        notes += left_out
        if len(fits) < 2:
            continue
        for row in _effects(trial, fits, model):
            effects.append({"tau": tau} | row)
        for row in _tests(trial, fits, estimand, model):
            tests.append({"estimand": estimand, "tau": tau} | row)

    review = combine(notes)
    if not effects:
        return {}, review
    tables = {
        "with_survival": pd.DataFrame(effects, columns=list(_EFFECTS)).astype(_EFFECTS),
        "with_survival_tests": pd.DataFrame(tests, columns=list(_TESTS)).astype(_TESTS),
    }
    return tables, review


def _terminal_as_events(trial: Trial) -> Trial:
    cohort = terminal_as_events(trial.cohort, np.flatnonzero(trial.cohort.terminal))
    return Trial(trial.subjects, trial.arm, trial.arms, cohort, trial.baseline, time_unit=trial.time_unit)


def _fits(
    events: PseudoValueEstimator, deaths: PseudoValueEstimator, target: Target, model: Model
) -> tuple[dict[str, Fit], list[pd.DataFrame]]:
    """The fit of each quantity, the events' first, and a note on each that has none."""
    estimand, tau = target
    name, design = model.reported(events.trial)
    left_out = f"is left out at {horizon(tau, events.trial.time_unit)}"
    try:
        _require_terminal_events(deaths.trial, tau)
        fits: dict[str, Fit] = {estimand: model.fit(events.at(target), design, name, target)}
    except AnalysisError as error:
        fact = f"The joint regression of events and terminal events {left_out}. {error.marked}"
        return {}, [finding(_LEFT_OUT, "note", fact, remedy=error.remedy)]

    # Under the log link, survival is fitted as log(-log S), so its effect is a ratio of cumulative hazards.
    survival_quantity = "cumulative_hazard" if model.link == "log" else "survival"
    outcomes = {
        survival_quantity: _subtracted_from(1.0, deaths.at(("mcf", tau))),
        "restricted_mean": _subtracted_from(tau, deaths.at(("aumcf", tau))),
    }
    notes = []
    for quantity, outcome in outcomes.items():
        try:
            fits[quantity] = _terminal_fit(quantity, outcome, design, model)
        except AnalysisError:
            fact = f"The regression of the {_IN_WORDS[quantity]} has no stable fit, and {left_out}."
            notes.append(finding(_LEFT_OUT, "note", fact))
    return fits, notes


def _terminal_fit(quantity: str, outcome: PseudoValues, design: Design, model: Model) -> Fit:
    if quantity == "cumulative_hazard":
        fitted = _log_log_fit(outcome.values, design)
    else:
        fitted = fit(outcome.values, design.matrix, design.names, model.link)
    if outcome.through_weights is None:
        return fitted
    return replace(fitted, through_weights=outcome.through_weights(fitted.sensitivity))


def _require_terminal_events(deaths: Trial, tau: float) -> None:
    reached = time_kernel(deaths.cohort.event_time, "mcf", tau)
    arm = deaths.arm[deaths.cohort.event_subject]
    counts = np.bincount(arm, weights=reached, minlength=len(deaths.arms))
    if counts.min() < FEWEST_TERMINAL:
        raise AnalysisError(
            f"It needs {FEWEST_TERMINAL} terminal events in each arm by then, and "
            f"{mention.arm_phrase(deaths.arms[counts.argmin()])} has {counts.min():.0f}."
        )


def _subtracted_from(whole: float, lost: PseudoValues) -> PseudoValues:
    pull = lost.through_weights
    if pull is None:
        return PseudoValues(whole - lost.values, None)
    return PseudoValues(whole - lost.values, lambda sensitivity: -pull(sensitivity))


def _log_log_fit(outcome: Floats, design: Design) -> Fit:
    """Least squares for the mean S = exp(-H), where H = exp(x b), by Gauss-Newton.

    Each step regresses the residuals on dS/db = -S H x. At convergence that regression has the errors of b.
    """
    if not 0 < outcome.mean() < 1:
        raise AnalysisError("The mean pseudo-value is not a probability.")
    matrix = design.matrix

    def hazard(coefficients: Floats) -> Floats:
        return np.exp(np.minimum(matrix @ coefficients, _LARGEST_LOG_HAZARD))

    def loss(coefficients: Floats) -> float:
        residual = outcome - np.exp(-hazard(coefficients))
        return float((residual**2).sum())

    estimate = np.zeros(len(design.names))
    estimate[0] = np.log(-np.log(outcome.mean()))
    for _ in range(_MOST_ITERATIONS):
        survival = np.exp(-hazard(estimate))
        slope = -survival * hazard(estimate)
        linear = fit(outcome - survival, matrix * slope[:, None], design.names)
        step = linear.estimate
        change = np.abs(matrix @ step).max()
        if change < _CONVERGED:
            return replace(linear, estimate=estimate + step)
        if np.isnan(change) or change >= _DIVERGED:
            break
        allowed_loss = loss(estimate) * (1 + 1e-14)  # a rise by rounding is none
        while loss(estimate + step) > allowed_loss:
            step = step / 2
        estimate = estimate + step
    raise AnalysisError("The fit did not converge.")


def _effects(trial: Trial, fits: dict[str, Fit], model: Model) -> Iterator[dict[str, Any]]:
    name, _ = model.reported(trial)
    for code, arm in enumerate(trial.arms[1:], start=1):
        for quantity, fitted in fits.items():
            labels = {"arm": arm, "quantity": quantity, "model": name, "se_type": model.se}
            effect = fitted.estimate[code]
            se = fitted.se(model.se)[code]
            if model.link == "log":
                yield labels | {"scale": "ratio"} | ratio_row(effect, se, model.confidence, fitted.df)
            else:
                yield labels | {"scale": "difference"} | wald_row(effect, se, model.confidence, fitted.df)


def _tests(trial: Trial, fits: dict[str, Fit], estimand: Estimand, model: Model) -> Iterator[dict[str, Any]]:
    """Wald's test of no effect on either the events or the quantity.

    With c_i the pair of subject i's contributions to the two effects, their covariance is sum_i c_i c_i'.
    """
    events = fits[estimand]
    others = {quantity: fitted for quantity, fitted in fits.items() if quantity != estimand}
    for code, arm in enumerate(trial.arms[1:], start=1):
        for quantity, other in others.items():
            contributions = np.array([one.contributions(model.se)[code] for one in (events, other)])
            covariance = contributions @ contributions.T
            # On a common scale, or the unit of time would decide the covariance's rank.
            per_se = reciprocal(np.linalg.norm(contributions, axis=1))
            correlation = covariance * np.outer(per_se, per_se)
            scores = per_se * [events.estimate[code], other.estimate[code]]
            yield {
                "arm": arm,
                "quantity": quantity,
                "covariance": covariance[0, 1],
                "correlation": correlation[0, 1],
                **joint_test(scores, correlation, events.df),
            }
