"""The treatment effect resampled, and broken down by subgroup, time and component.

`options` are these arguments of `compare`: estimand, covariates, categorical, missing, method, within,
censoring_covariates, censoring_model, max_censoring_weight, variance, se and confidence.
"""

import sys
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Unpack

import pandas as pd

from pseudomcf.api.frames import EVENT, checked_tau, refuse_rows, require_columns
from pseudomcf.api.options import Options, Prepared, Scale, prepare
from pseudomcf.errors import ConfigError
from pseudomcf.infer.design import as_labels
from pseudomcf.infer.resampling import every_tenth
from pseudomcf.labels import sorted_levels


def resample(
    records: pd.DataFrame,
    subjects: pd.DataFrame | None = None,
    *,
    tau: float,
    reference: Hashable | None = None,
    bootstrap: int = 0,
    permutations: int = 0,
    seed: int = 1,
    scale: Scale = "difference",
    strata: Sequence[str] = (),
    marginal: bool = False,
    regressions: bool = True,
    progress: bool = False,
    **options: Unpack[Options],
) -> dict[str, pd.DataFrame]:
    """The tables "bootstrap" and "permutations", each if its number of replicates is given.

    They cover every method of `compare`, whose options apply. `scale` sets the regressions' link.
    `regressions=False` repeats only the methods that need no pseudo-values. `progress` writes to stderr.
    """
    counts = {"bootstrap": bootstrap, "permutations": permutations}
    chosen = {"tau": checked_tau(tau), "seed": seed, "scale": scale, "strata": strata, "marginal": marginal}
    prepared = prepare(records, subjects, reference, options, **counts, **chosen)
    if not any(counts.values()):
        raise ConfigError("Give a number of replicates as bootstrap, permutations or both, such as 2000.")
    if not regressions and (marginal or prepared.analysis.censoring_covariates):
        raise ConfigError("marginal and censoring_covariates act on the regressions: leave regressions=True.")
    if regressions:
        prepared.run("pseudo_values", "regress", "compare")  # refuses what has no fit
    show = every_tenth(partial(print, file=sys.stderr)) if progress else None
    return prepared.run("resample", regressions=regressions, progress=show)


def subgroup_effects(
    records: pd.DataFrame,
    subjects: pd.DataFrame,
    *,
    tau: float | Sequence[float],
    reference: Hashable,
    subgroups: Sequence[str],
    scale: Scale = "difference",
    shrinkage_scale: float = 0.5,
    **options: Unpack[Options],
) -> dict[str, pd.DataFrame]:
    """The tables "subgroups" and "subgroup_coefficients", for the columns `subgroups` of `subjects`.

    Each level has its effect, its variable's interaction test and a shrinkage estimate. The options of
    `compare` apply.
    """
    chosen = {"tau": tau, "scale": scale, "subgroups": subgroups, "shrinkage_scale": shrinkage_scale}
    prepared = prepare(records, subjects, reference, options, **chosen)
    if not prepared.analysis.subgroups:
        raise ConfigError("subgroups must name at least one column of subjects.")
    return prepared.run("subgroups")


def effect_curve(
    records: pd.DataFrame,
    subjects: pd.DataFrame,
    *,
    tau: float | Sequence[float],
    reference: Hashable,
    scale: Scale = "difference",
    seed: int = 1,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """The regression's treatment effect on a grid of times up to the largest `tau`.

    `lower` and `upper` are pointwise; `band_lower` and `band_upper` hold at all times of the grid together.
    The options of `compare` apply.
    """
    prepared = prepare(records, subjects, reference, options, tau=tau, scale=scale, seed=seed)
    return prepared.run("effect_curve")["effect_curve"]


def joint_fit(
    records: pd.DataFrame,
    subjects: pd.DataFrame | None = None,
    *,
    tau: Sequence[float],
    reference: Hashable | None = None,
    scale: Scale = "difference",
    **options: Unpack[Options],
) -> dict[str, pd.DataFrame]:
    """The tables "joint_fit" and "joint_tests": one regression over every `tau`, clustered by subject.

    Coefficients are log ratios if `scale` is "ratio". The options of `compare` apply.
    """
    return prepare(records, subjects, reference, options, tau=tau, scale=scale, joint_fit=True).run(
        "joint_fit"
    )


def component_shares(
    records: pd.DataFrame,
    subjects: pd.DataFrame,
    *,
    tau: float | Sequence[float],
    reference: Hashable,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Each component's part of the difference, and its `share` of the total; the shares add up to 1.

    `records` names each event's component in the column `component`. The options of `compare` apply.
    """
    trial, analysis = prepare(records, subjects, reference, options, tau=tau)
    require_columns(records, "records", ["component"])
    events = records[(records["status"] == EVENT).to_numpy()]
    refuse_rows(
        events, "records", "component", events["component"].isna().to_numpy(), "must name a component"
    )
    component = as_labels(events["component"])
    trial = replace(trial, component=pd.Categorical(component, sorted_levels(component.unique())))
    return Prepared(trial, analysis).run("component_shares")["component_shares"]
