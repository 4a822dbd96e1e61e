"""The active arm's effect in each trial of a batch, estimated as a plan says."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import numpy as np

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.simulation import PowerPlan
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.estimands import time_kernel
from pseudomcf.infer.model.regression import Fit, SeType, fit
from pseudomcf.simulate.analysis import batch_pseudo_values, design_matrix
from pseudomcf.simulate.generator import Trials
from pseudomcf.simulate.truth import TERMS

MODELS = {"unadjusted": 2, "adjusted": 3}  # how many of TERMS each has


@dataclass(frozen=True)
class Effects:
    """On the scale of the link, for B trials of n subjects. NaN where a real analysis would be refused."""

    value: Floats  # (B,)
    se: Floats  # (B,)
    df: Floats  # (B,)
    parts: Floats  # (B, n): each subject's part in the error

    @classmethod
    def missing(cls, trials: Trials) -> Self:
        count = len(trials.exit_time)
        value, se, df = np.full((3, count), np.nan)
        return cls(value, se, df, np.zeros(trials.exit_time.shape))

    def fill(self, rows: Flags | int, fitted: Fit, se_type: SeType) -> None:
        """Column 1 of a fit is the active arm's."""
        robust_se = "hc3" if se_type == "model" else se_type
        self.value[rows] = fitted.estimate[..., 1]
        self.se[rows] = fitted.se(se_type)[..., 1]
        self.df[rows] = fitted.df
        self.parts[rows] = fitted.contributions(robust_se)[..., 1, :]


def estimate_effects(
    plan: PowerPlan, trials: Trials, tau: float, models: Iterable[str] = MODELS
) -> dict[str, Effects]:
    target = (plan.estimand, tau)
    values = batch_pseudo_values(trials, [target], within_arm=bool(plan.within), ties=plan.ties)[0]
    analysable = _reaches(trials, tau) & _varies_within_arms(trials, values)
    if plan.link == "log":
        kernel = time_kernel(trials.event_time, *target)
        analysable &= _has_logarithms(trials, kernel, values)
    return {name: _regress(plan, trials, values, analysable, MODELS[name]) for name in models}


def _regress(plan: PowerPlan, trials: Trials, values: Floats, analysable: Flags, terms: int) -> Effects:
    effects = Effects.missing(trials)
    matrix = design_matrix(trials, terms)
    names = TERMS[:terms]
    if plan.link == "identity":
        effects.fill(analysable, fit(values[analysable], matrix[analysable], names), plan.se)
        return effects
    # The log link fits one trial at a time.
    for trial in np.flatnonzero(analysable).tolist():
        with suppress(AnalysisError):
            effects.fill(trial, fit(values[trial], matrix[trial], names, "log", plan.variance), plan.se)
    return effects


def _varies_within_arms(trials: Trials, values: Floats) -> Flags:
    """Whether the pseudo-values do, beyond rounding. Otherwise there is no standard error."""
    ranges = np.ptp(values[:, trials.active], axis=1) + np.ptp(values[:, ~trials.active], axis=1)
    return np.asarray(ranges > 1e-9 * np.abs(values).max(axis=1))


def _has_logarithms(trials: Trials, kernel: Floats, values: Floats) -> Flags:
    """Whether both arms have events before tau, and a positive mean pseudo-value."""
    events = np.bincount(trials.event_subject, kernel, values.size).reshape(values.shape)
    positive = np.ones(len(values), dtype=bool)
    for arm in (trials.active, ~trials.active):
        positive &= events[:, arm].sum(axis=1) > 0
        positive &= values[:, arm].sum(axis=1) > 0
    return positive


def _reaches(trials: Trials, tau: float) -> Flags:
    """Whether the curves of both arms are known at tau, without which a real analysis is refused."""
    known = np.ones(len(trials.exit_time), dtype=bool)
    for arm in (trials.active, ~trials.active):
        exit_time = trials.exit_time[:, arm]
        last_exit = exit_time.max(axis=1)
        censored_last = (exit_time == last_exit[:, None]) & ~trials.terminal[:, arm]
        known &= (last_exit >= tau) | ~censored_last.any(axis=1)
    return known
