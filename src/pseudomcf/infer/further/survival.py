"""Survival beside the events: is a lower burden only a shorter life?"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf.arrays import Floats
from pseudomcf.estimate.survival import (
    competing,
    greenwood_se,
    restricted_mean,
    survival_at,
    terminal_as_events,
)
from pseudomcf.infer.contrasts import ArmEstimate, difference
from pseudomcf.infer.intervals import critical_value, ratio_row, wald_row
from pseudomcf.infer.trial import Group, Trial

RATE = "events_per_time_alive"
_PROBABILITIES = ("survival", "competing_risk", "event_free")

_LARGEST_EXPONENT = 500.0  # keeps exp finite

_LABELS = {"tau": "float64", "quantity": "str", "arm": "str"}
_INTERVAL = dict.fromkeys(["estimate", "se", "lower", "upper"], "float64")
_ARMS = {**_LABELS, **_INTERVAL}
_CONTRASTS = {**_LABELS, "scale": "str", **_INTERVAL, "p_value": "float64"}


def survival_tables(trial: Trial, taus: Sequence[float], confidence: float) -> dict[str, pd.DataFrame]:
    """A quantity that does not exist, such as a ratio to an arm without events, has no row.

    Under `first_only` the event is terminal too, so the quantities are others, and none is survival.
    """
    reference = trial.arms[0]
    arms: list[dict[str, Any]] = []
    contrasts: list[dict[str, Any]] = []
    for tau in taus:
        for quantity, by_arm in _estimates(trial, tau).items():
            for arm, estimate in by_arm.items():
                labels = {"tau": tau, "quantity": quantity, "arm": arm}
                arms.append(labels | _interval(quantity, estimate, tau, confidence))
                if arm != reference and reference in by_arm:
                    rows = _contrasts(quantity, estimate, by_arm[reference], confidence)
                    contrasts += [labels | row for row in rows]
    return {
        "survival": pd.DataFrame(arms, columns=list(_ARMS)).astype(_ARMS),
        "survival_contrasts": pd.DataFrame(contrasts, columns=list(_CONTRASTS)).astype(_CONTRASTS),
        "survival_curves": kaplan_meier_table(trial, confidence),
    }


def _estimates(trial: Trial, tau: float) -> dict[str, dict[str, ArmEstimate]]:
    """By quantity, and then by arm."""
    quantities = _first_event_quantities if trial.cohort.first_only else _quantities
    estimates: dict[str, dict[str, ArmEstimate]] = {}
    for arm, group in zip(trial.arms, trial.by_arm, strict=True):
        for quantity, estimate in quantities(group, tau).items():
            estimates.setdefault(quantity, {})[arm] = estimate
    return estimates


def _quantities(group: Group, tau: float) -> dict[str, ArmEstimate]:
    survival = ArmEstimate(*survival_at(group.cohort, group.table, tau))
    time_alive = ArmEstimate(*restricted_mean(group.cohort, group.table, tau))
    found = {"survival": survival, "restricted_mean": time_alive}
    if time_alive.value > 0:
        found[RATE] = _rate_while_alive(group.estimate(("mcf", tau)), time_alive)
    return found


def _rate_while_alive(events: ArmEstimate, time_alive: ArmEstimate) -> ArmEstimate:
    """MCF(tau) / RMST(tau), with the influence function of a quotient (Mao, 2023, Biometrics 79)."""
    rate = events.value / time_alive.value
    influence = (events.influence - rate * time_alive.influence) / time_alive.value
    return ArmEstimate(rate, influence)


def _first_event_quantities(group: Group, tau: float) -> dict[str, ArmEstimate]:
    rivals = replace(group, cohort=terminal_as_events(group.cohort, competing(group.cohort)))
    return {
        "competing_risk": rivals.estimate(("mcf", tau)),
        "event_free": ArmEstimate(*survival_at(group.cohort, group.table, tau)),
        "restricted_mean_event_free": ArmEstimate(*restricted_mean(group.cohort, group.table, tau)),
    }


def _interval(quantity: str, estimate: ArmEstimate, tau: float, confidence: float) -> dict[str, float]:
    row = wald_row(estimate.value, estimate.se, confidence)
    if quantity in _PROBABILITIES:
        lower, upper = _log_log(np.array([estimate.value]), np.array([estimate.se]), confidence)
        return row | {"lower": lower[0], "upper": upper[0]}
    largest_possible = np.inf if quantity == RATE else tau
    return row | {"lower": max(row["lower"], 0.0), "upper": min(row["upper"], largest_possible)}


def _contrasts(
    quantity: str, treated: ArmEstimate, control: ArmEstimate, confidence: float
) -> Iterator[dict[str, Any]]:
    yield {"scale": "difference"} | wald_row(*difference(treated, control), confidence)
    if quantity == RATE and treated.value > 0 and control.value > 0:
        yield {"scale": "ratio"} | ratio_row(*difference(treated.log(), control.log()), confidence)


def _log_log(survival: Floats, se: Floats, confidence: float) -> tuple[Floats, Floats]:
    """The interval on the scale log(-log S), whose limits are S ^ exp(±z se / (-S log S)).

    See Kalbfleisch and Prentice (2002), The Statistical Analysis of Failure Time Data, chapter 1. Survival of
    0 or 1 has no interval but itself.
    """
    has_interval = (survival > 0) & (se > 0)
    inside = np.where(has_interval, survival, 0.5)  # any value that has a logarithm
    half_width = critical_value(confidence) * se / (inside * -np.log(inside))
    power = np.exp(np.minimum(half_width, _LARGEST_EXPONENT))
    lower = np.where(has_interval, inside**power, survival)
    upper = np.where(has_interval, inside ** (1 / power), survival)
    return lower, upper


def kaplan_meier_table(trial: Trial, confidence: float) -> pd.DataFrame:
    """Each arm's curve of the time to a terminal event, at time 0 and at each time of an exit."""
    blocks = []
    for arm, group in zip(trial.arms, trial.by_arm, strict=True):
        table = group.table
        # Exactly 1 until the first terminal event, whatever the rounding of the product.
        survival = np.where(np.cumsum(table.deaths) > 0, table.survival, 1.0)
        se = greenwood_se(table)
        lower, upper = _log_log(survival, se, confidence)
        columns = {
            "arm": arm,
            "time": group.cohort.times,
            "at_risk": table.at_risk.astype(np.int64),
            "survival": survival,
            "se": se,
            "lower": lower,
            "upper": upper,
        }
        exits = np.unique(group.cohort.exit_index)
        curve = pd.DataFrame(columns).iloc[exits]
        if curve["time"].iloc[0] > 0:
            blocks.append(curve.iloc[:1].assign(time=0.0, survival=1.0, se=0.0, lower=1.0, upper=1.0))
        blocks.append(curve)
    return pd.concat(blocks, ignore_index=True)
