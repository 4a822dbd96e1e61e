"""The treatment effect resampled, and broken down by subgroup, time and component.

`options` are these arguments of `compare`: estimand, covariates, categorical, missing, method, within,
censoring_covariates, censoring_model, max_censoring_weight, variance, se and confidence.
"""

import sys
from collections.abc import Hashable, Sequence
from functools import partial
from typing import Unpack

import pandas as pd

from pseudomcf.api.frames import EVENT, checked_tau, refuse_rows, require_columns
from pseudomcf.api.options import Options, Scale, prepare, warn_of
from pseudomcf.errors import ConfigError
from pseudomcf.infer.comparison import compare_methods
from pseudomcf.infer.components import component_shares_table
from pseudomcf.infer.design import as_labels
from pseudomcf.infer.effect_curve import effect_curve_table
from pseudomcf.infer.joint import joint_tables
from pseudomcf.infer.replicates import Replicator
from pseudomcf.infer.resampling import bootstrap_table, every_tenth, permutation_table, review_resampling
from pseudomcf.infer.subgroups import review_subgroups, subgroup_tables
from pseudomcf.labels import sorted_levels
from pseudomcf.review import combine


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
    analysis, outcomes, model, (target,) = prepare(records, subjects, reference, options, **counts, **chosen)
    if not any(counts.values()):
        raise ConfigError("Give a number of replicates as bootstrap, permutations or both, such as 2000.")
    if not regressions and (marginal or analysis.censoring_covariates):
        raise ConfigError("marginal and censoring_covariates act on the regressions: leave regressions=True.")
    if regressions:
        compare_methods(outcomes.trial, {target: outcomes.at(target)}, model)  # refuses what has no fit
    replicator = Replicator(outcomes, target, model, regressions)
    show = every_tenth(partial(print, file=sys.stderr)) if progress else None
    tables = {
        name: build(replicator, getattr(analysis, name), analysis.seed, show)
        for name, build in {"permutations": permutation_table, "bootstrap": bootstrap_table}.items()
        if counts[name]
    }
    warn_of(combine(map(review_resampling, tables.values())))
    return tables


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
    analysis, outcomes, model, wanted = prepare(records, subjects, reference, options, **chosen)
    if not analysis.subgroups:
        raise ConfigError("subgroups must name at least one column of subjects.")
    tables = subgroup_tables(outcomes, wanted, model, analysis.subgroups, analysis.shrinkage_scale)
    warn_of(review_subgroups(tables["subgroups"]))
    return tables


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
    analysis, outcomes, model, _ = prepare(
        records, subjects, reference, options, tau=tau, scale=scale, seed=seed
    )
    table, review = effect_curve_table(outcomes, analysis.estimand, analysis.tau, model, analysis.seed)
    warn_of(review)
    return table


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
    analysis, outcomes, model, _ = prepare(
        records, subjects, reference, options, tau=tau, scale=scale, joint_fit=True
    )
    return joint_tables(outcomes, analysis.estimand, analysis.tau, model)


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
    _, outcomes, model, wanted = prepare(records, subjects, reference, options, tau=tau)
    require_columns(records, "records", ["component"])
    events = records[(records["status"] == EVENT).to_numpy()]
    refuse_rows(
        events, "records", "component", events["component"].isna().to_numpy(), "must name a component"
    )
    component = as_labels(events["component"])
    return component_shares_table(outcomes, wanted, model, component, sorted_levels(component.unique()))
