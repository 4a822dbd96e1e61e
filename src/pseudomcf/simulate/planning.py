"""Power at a sample size, and the smallest size that reaches a target."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.simulation import SMALLEST_ARM, PowerPlan
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.estimands import time_kernel
from pseudomcf.infer.decisions.margin import margin_p_value
from pseudomcf.infer.intervals import critical_value, wald
from pseudomcf.infer.model.regression import fit
from pseudomcf.simulate.analysis import batch_pseudo_values, design_matrix, proportion
from pseudomcf.simulate.generator import Trials, batches
from pseudomcf.simulate.scenarios import stream
from pseudomcf.simulate.truth import TERMS, true_effects

MODELS = {"unadjusted": 2, "adjusted": 3}  # how many of TERMS each has
_MOST_STEPS = 8


def power_at(plan: PowerPlan, subjects: int) -> pd.DataFrame:
    """A row for each of MODELS, from the same trials. A trial that cannot be analysed does not reject."""
    rng = stream(plan.seed, "sample size", subjects)
    p_values = pd.concat(_tests(plan, one) for one in batches(plan.trial, subjects, plan.replicates, rng))
    control, active = plan.trial.arm_sizes(subjects)
    sizes = {"subjects": subjects, "active": active, "control": control, "replicates": plan.replicates}
    rejected = p_values < plan.alpha
    refused = 1 - p_values.notna().mean()
    return pd.DataFrame(
        {"model": name, **sizes, **proportion("power", rejected[name]), "not_analysable": refused[name]}
        for name in MODELS
    )


def _tests(plan: PowerPlan, trials: Trials) -> pd.DataFrame:
    """Each trial's p-value in each model; missing where a real analysis would be refused."""
    target = (plan.estimand, plan.tau)
    values = batch_pseudo_values(trials, [target], within_arm=bool(plan.within), ties=plan.ties)[0]
    analysable = _reaches(trials, plan.tau) & _varies_within_arms(trials, values)
    p_values = {name: np.full(len(values), np.nan) for name in MODELS}
    for name, terms in MODELS.items():
        matrix = design_matrix(trials, terms)
        if plan.link == "identity":
            p_values[name][analysable] = _p_value(plan, values[analysable], matrix[analysable])
            continue
        # The log link fits one trial at a time.
        for trial in np.flatnonzero(analysable & _has_logarithms(plan, trials, values)):
            with suppress(AnalysisError):
                p_values[name][trial] = _p_value(plan, values[trial], matrix[trial])
    return pd.DataFrame(p_values)


def _p_value(plan: PowerPlan, values: Floats, matrix: Floats) -> Floats:
    """Two-sided, so twice that of a test against a margin."""
    fitted = fit(values, matrix, TERMS[: matrix.shape[-1]], plan.link, plan.variance)
    effect = fitted.estimate[..., 1]
    se = fitted.se(plan.se)[..., 1]
    if plan.margin is None:
        return wald(effect, se, 1 - plan.alpha, fitted.df)["p_value"]
    return 2 * margin_p_value(effect, se, fitted.df, plan.margin, plan.link)


def _varies_within_arms(trials: Trials, values: Floats) -> Flags:
    """Whether the pseudo-values do, beyond rounding. Otherwise there is no standard error."""
    ranges = np.ptp(values[:, trials.active], axis=1) + np.ptp(values[:, ~trials.active], axis=1)
    return np.asarray(ranges > 1e-9 * np.abs(values).max(axis=1))


def _has_logarithms(plan: PowerPlan, trials: Trials, values: Floats) -> Flags:
    """Whether both arms have events before tau, and a positive mean pseudo-value."""
    kernel = time_kernel(trials.event_time, plan.estimand, plan.tau)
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


def sample_sizes(plan: PowerPlan, curve: pd.DataFrame) -> pd.DataFrame:
    """For each model, the smallest size that reaches the target power; missing if no listed size does."""

    @cache
    def simulated(subjects: int) -> pd.DataFrame:
        rows = curve[curve["subjects"] == subjects]
        if rows.empty:
            rows = power_at(plan, subjects)
        return rows.set_index("model")

    def power_of(model: str, subjects: int) -> float:
        return float(simulated(subjects)["power"][model])

    effects = true_effects(plan.trial, plan.estimand, plan.tau)
    rows = []
    for name, listed in curve.groupby("model", sort=False):
        row: dict[Any, Any] = {"model": name, "target_power": plan.target_power, **effects}
        if listed["power"].max() >= plan.target_power:
            subjects, error = search(plan, listed, partial(power_of, str(name)))
            row |= {"subjects_mcse": error, **simulated(subjects).T[name].to_dict()}
        rows.append(row)
    columns = ["subjects", "subjects_mcse", "active", "control", "power", "power_mcse", "not_analysable"]
    table = pd.DataFrame(rows).reindex(columns=["model", "target_power", *effects, *columns])
    return table.astype(dict.fromkeys(["subjects", "active", "control"], "Int64"))


def search(plan: PowerPlan, listed: pd.DataFrame, power_of: Callable[[int], float]) -> tuple[int, float]:
    """The size at which power meets the target, and its Monte Carlo standard error.

    The probit of power is nearly a straight line in the root of the size. Each step follows the line through
    the nearest sizes on either side of the target and simulates there, until the two cannot be told apart.
    """
    target = plan.target_power
    noise = math.sqrt(target * (1 - target) / plan.replicates)
    half_a_trial = 0.5 / plan.replicates

    def probit(power: float) -> float:
        return float(special.ndtri(np.clip(power, half_a_trial, 1 - half_a_trial)))

    # With no subjects a test rejects in the right direction with probability alpha / 2.
    known = {0: plan.alpha / 2} | dict(zip(listed["subjects"], listed["power"], strict=True))
    imbalance = max(plan.trial.allocation, 1 / plan.trial.allocation)
    fewest = math.ceil(SMALLEST_ARM * (1 + imbalance))
    for _ in range(_MOST_STEPS):
        upper = min(size for size, power in known.items() if power >= target)
        lower = max(size for size in known if size < upper)
        share = (probit(target) - probit(known[lower])) / (probit(known[upper]) - probit(known[lower]))
        root = lower**0.5 + share * (upper**0.5 - lower**0.5)
        on_the_line = math.ceil(root**2 - 1e-9)  # rounding must not add a subject
        size = min(upper, max(fewest, on_the_line))
        known[size] = power_of(size)
        if size == upper or 0 <= known[size] - target <= noise:
            break
    size = min(size for size, power in known.items() if power >= target)

    # If power is Phi(c sqrt(n) - z), its slope in n is phi(probit) c sqrt(n) / 2n. The size's error is the
    # power's, over that slope.
    density = math.exp(-(probit(target) ** 2) / 2) / math.sqrt(2 * math.pi)
    c_root_n = probit(target) + critical_value(1 - plan.alpha)
    return int(size), 2 * size * noise / (density * c_root_n)
