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

_ARMS = {"tau": "float64", "quantity": "str", "arm": "str"}
_ARMS |= dict.fromkeys(["estimate", "se", "lower", "upper"], "float64")
_CONTRASTS = (
    {"tau": "float64", "quantity": "str", "arm": "str", "scale": "str"} | _ARMS | {"p_value": "float64"}
)


def survival_tables(trial: Trial, taus: Sequence[float], confidence: float) -> dict[str, pd.DataFrame]:
    """A quantity that does not exist, such as a ratio to an arm without events, has no row.

    Under `first_only` the event is terminal too, so the quantities are others, and none is survival.
    """
    quantities = _first_event_quantities if trial.cohort.first_only else _quantities
    arms: list[dict[str, Any]] = []
    contrasts: list[dict[str, Any]] = []
    for tau in taus:
        by_arm = [quantities(group, tau) for group in trial.by_arm]
        for quantity in dict.fromkeys(name for own in by_arm for name in own):
            found = {
                arm: own[quantity] for arm, own in zip(trial.arms, by_arm, strict=True) if quantity in own
            }
            for arm, estimate in found.items():
                labels = {"tau": tau, "quantity": quantity, "arm": arm}
                arms.append(labels | _interval(quantity, estimate, tau, confidence))
                if arm != trial.arms[0] and trial.arms[0] in found:
                    rows = _contrasts(quantity, estimate, found[trial.arms[0]], confidence)
                    contrasts += [labels | row for row in rows]
    return {
        "survival": pd.DataFrame(arms, columns=list(_ARMS)).astype(_ARMS),
        "survival_contrasts": pd.DataFrame(contrasts, columns=list(_CONTRASTS)).astype(_CONTRASTS),
        "survival_curves": kaplan_meier_table(trial, confidence),
    }


def _quantities(group: Group, tau: float) -> dict[str, ArmEstimate]:
    alive = ArmEstimate(*restricted_mean(group.cohort, group.table, tau))
    found = {"survival": ArmEstimate(*survival_at(group.cohort, group.table, tau)), "restricted_mean": alive}
    if alive.value > 0:
        events = group.estimate(("mcf", tau))
        rate = events.value / alive.value
        found[RATE] = ArmEstimate(rate, (events.influence - rate * alive.influence) / alive.value)
    return found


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
    return row | {
        "lower": max(row["lower"], 0.0),
        "upper": min(row["upper"], np.inf if quantity == RATE else tau),
    }


def _contrasts(
    quantity: str, treated: ArmEstimate, control: ArmEstimate, confidence: float
) -> Iterator[dict[str, Any]]:
    yield {"scale": "difference"} | wald_row(*difference(treated, control), confidence)
    if quantity == RATE and treated.value > 0 and control.value > 0:
        yield {"scale": "ratio"} | ratio_row(*difference(treated.log(), control.log()), confidence)


def _log_log(survival: Floats, se: Floats, confidence: float) -> tuple[Floats, Floats]:
    """The interval on the scale log(-log S). Survival of 0 or 1 has none but itself."""
    inside = (survival > 0) & (se > 0)
    safe = np.where(inside, survival, 0.5)
    power = np.exp(np.minimum(critical_value(confidence) * se / (safe * -np.log(safe)), 500.0))
    return np.where(inside, safe**power, survival), np.where(inside, safe ** (1 / power), survival)


def kaplan_meier_table(trial: Trial, confidence: float) -> pd.DataFrame:
    """Each arm's curve of the time to a terminal event, at time 0 and at each time of an exit."""
    blocks = []
    for arm, group in zip(trial.arms, trial.by_arm, strict=True):
        table, exits = group.table, np.unique(group.cohort.exit_index)
        survival, se = np.where(np.cumsum(table.deaths) > 0, table.survival, 1.0), greenwood_se(table)
        lower, upper = _log_log(survival, se, confidence)
        columns = {
            "time": group.cohort.times,
            "at_risk": table.at_risk.astype(np.int64),
            "survival": survival,
        }
        curve = pd.DataFrame({"arm": arm} | columns | {"se": se, "lower": lower, "upper": upper}).iloc[exits]
        if curve["time"].iloc[0] > 0:
            blocks.append(curve.iloc[:1].assign(time=0.0, survival=1.0, se=0.0, lower=1.0, upper=1.0))
        blocks.append(curve)
    return pd.concat(blocks, ignore_index=True)
