"""Power at a sample size, and the smallest size that reaches a target."""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from pseudomcf.arrays import Floats
from pseudomcf.config.simulation import SMALLEST_ARM, PowerPlan
from pseudomcf.infer.decisions.margin import margin_p_value
from pseudomcf.infer.intervals import critical_value, wald
from pseudomcf.simulate.analysis import groups, proportion
from pseudomcf.simulate.effects import Effects, estimate_effects
from pseudomcf.simulate.generator import Trials, batches
from pseudomcf.simulate.looks import follow_looks
from pseudomcf.simulate.scenarios import stream
from pseudomcf.simulate.truth import true_effects

_MOST_STEPS = 8
_POWER = ["power", "power_mcse", "not_analysable"]
_CURVE = ["model", "subjects", "active", "control", "replicates", *_POWER]
_LOOK = ["look", "time", "fraction", "tau", "enrolled"]
_STOPPING = ["model", "subjects", *_LOOK, "stopping", "stopping_mcse", *_POWER]


class Sizing(NamedTuple):
    curve: pd.DataFrame  # the whole design's power at each listed size
    sizes: pd.DataFrame  # the size that each model needs
    stopping: pd.DataFrame | None = None  # each look, at the sizes listed and found


def power_at(plan: PowerPlan, subjects: int) -> pd.DataFrame:
    """A row for each model and look, from the same trials. `power` counts the looks so far."""
    rng = stream(plan.seed, "sample size", subjects)
    decide = _decide_over_looks if plan.looks else _decide_once
    drawn = batches(plan.trial, subjects, plan.replicates, rng)
    decided = pd.concat(rows for trials in drawn for rows in decide(plan, trials))

    control, active = plan.trial.arm_sizes(subjects)
    sizes = {"subjects": subjects, "active": active, "control": control, "replicates": plan.replicates}
    return pd.DataFrame(
        {
            **key,
            **sizes,
            **proportion("stopping", rows["stops"]),
            **proportion("power", rows["has_stopped"]),
            "not_analysable": 1 - rows["analysed"].mean(),
        }
        for key, rows in groups(decided, ["model", "look"])
    )


def _decide_once(plan: PowerPlan, trials: Trials) -> Iterator[pd.DataFrame]:
    """The one analysis counts as look 1. A trial that cannot be analysed does not reject."""
    for model, effects in estimate_effects(plan, trials, plan.tau).items():
        p_value = _p_value(plan, effects)
        rejects = p_value < plan.alpha
        columns = {"stops": rejects, "has_stopped": rejects, "analysed": ~np.isnan(p_value)}
        yield pd.DataFrame({"model": model, "look": 1, **columns})


def _p_value(plan: PowerPlan, effects: Effects) -> Floats:
    """Two-sided, so twice that of a test against a margin."""
    df = np.fmax.reduce(effects.df)  # the same in every trial that has an estimate
    if plan.margin is None:
        return wald(effects.value, effects.se, 1 - plan.alpha, df)["p_value"]
    return 2 * margin_p_value(effects.value, effects.se, df, plan.margin, plan.link)


def _decide_over_looks(plan: PowerPlan, trials: Trials) -> Iterator[pd.DataFrame]:
    for model, courses in follow_looks(plan, trials).items():
        stops = courses.first_crossings()
        has_stopped = np.logical_or.accumulate(stops, axis=1)
        analysed = ~np.isnan(courses.z)
        for k in range(len(plan.looks)):
            columns = {"stops": stops[:, k], "has_stopped": has_stopped[:, k], "analysed": analysed[:, k]}
            yield pd.DataFrame({"model": model, "look": k + 1, **columns})


def size_trial(plan: PowerPlan, listed: pd.DataFrame) -> Sizing:
    """`listed` has the rows of `power_at` for each listed size."""

    @cache
    def simulated(subjects: int) -> pd.DataFrame:
        rows = listed[listed["subjects"] == subjects]
        if rows.empty:
            return power_at(plan, subjects)
        return rows

    curve = _at_last_look(listed)
    sizes = _sample_sizes(plan, curve, lambda subjects: _at_last_look(simulated(subjects)).set_index("model"))
    if not plan.looks:
        return Sizing(curve, sizes)
    shown = sorted({*curve["subjects"], *sizes["subjects"].dropna()})
    by_look = pd.concat(simulated(int(subjects)) for subjects in shown)
    return Sizing(curve, sizes, _stopping_table(plan, by_look))


def _at_last_look(rows: pd.DataFrame) -> pd.DataFrame:
    is_last = rows["look"].eq(rows["look"].max())
    return rows.loc[is_last, _CURVE].reset_index(drop=True)


def _stopping_table(plan: PowerPlan, by_look: pd.DataFrame) -> pd.DataFrame:
    looks = pd.DataFrame(
        {"look": number, "time": look.time, "fraction": look.fraction, "tau": plan.tau_at(look)}
        for number, look in enumerate(plan.looks, start=1)
    )
    table = by_look.merge(looks, on="look", how="left")
    table["enrolled"] = table["subjects"] * table["time"].map(plan.trial.share_entered)
    return table[_STOPPING]


def _sample_sizes(
    plan: PowerPlan, curve: pd.DataFrame, simulated: Callable[[int], pd.DataFrame]
) -> pd.DataFrame:
    """For each model, the smallest size that reaches the target power; missing if no listed size does."""

    def power_of(model: str, subjects: int) -> float:
        return float(simulated(subjects)["power"][model])

    effects = true_effects(plan.trial, plan.estimand, plan.final_tau)
    rows = []
    for name, listed in curve.groupby("model", sort=False):
        row: dict[Any, Any] = {"model": name, "target_power": plan.target_power, **effects}
        if listed["power"].max() >= plan.target_power:
            subjects, error = search(plan, listed, partial(power_of, str(name)))
            row |= {"subjects_mcse": error, **simulated(subjects).T[name].to_dict()}
        rows.append(row)
    columns = ["subjects", "subjects_mcse", "active", "control", *_POWER]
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
