"""The treatment effect resampled, and broken down by subgroup, time and component."""

import sys
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Unpack

import pandas as pd

from pseudomcf.api.arrow import Frame, as_pandas
from pseudomcf.api.frames import EVENT, checked_tau, refuse_rows, require_columns
from pseudomcf.api.options import Options, Prepared, Scale, prepare
from pseudomcf.errors import ConfigError
from pseudomcf.infer.design import as_labels
from pseudomcf.infer.resampling.tables import every_tenth
from pseudomcf.labels import sorted_levels


def resample(
    records: Frame,
    subjects: Frame | None = None,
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
    """Give bootstrap intervals and permutation tests for every method of `compare`.

    Each replicate recomputes the pseudo-values. Subjects are drawn within arm and stratum, and arms are
    shuffled within strata.

    Parameters
    ----------
    records, subjects, reference, strata, marginal
        As in `compare`.
    scale
        As in `compare`. It sets only the regressions' link.
    tau : float
        The truncation time.
    bootstrap, permutations : int, default 0
        The numbers of replicates, such as 2000. Give either or both.
    seed : int, default 1
        Of the random draws.
    regressions : bool, default True
        False repeats only the methods that need no pseudo-values, which is faster.
    progress : bool, default False
        Whether to write the progress to stderr.
    **options
        Any of the options of `compare`, from `estimand` to `confidence`.

    Returns
    -------
    tables["bootstrap"] : DataFrame
        If asked for: percentile intervals.
        Columns: estimand, tau, arm, method, scale, estimate, se, lower, upper, replicates, short, empty,
        failed.
    tables["permutations"] : DataFrame
        If asked for: two-sided tests.
        Columns: estimand, tau, arm, method, scale, estimate, p_value, extreme, replicates, short, empty,
        failed.

    Examples
    --------
    >>> import pseudomcf
    >>> rate = {"rate": 1, "arm_ratio": 0.6, "covariate_ratio": 1.5}
    >>> records, subjects = pseudomcf.simulate_trial(300, events=rate, death=0.1, duration=4, seed=1)
    >>> replicates = {"bootstrap": 199, "permutations": 199}
    >>> tables = pseudomcf.resample(records, subjects, tau=3, reference="Control", **replicates)
    >>> tables["permutations"][["method", "scale", "extreme", "p_value"]]
              method       scale  extreme  p_value
    0  nonparametric  difference        0    0.005
    1  nonparametric       ratio        0    0.005
    2     unadjusted  difference        0    0.005
    """
    counts = {"bootstrap": bootstrap, "permutations": permutations}
    chosen = {"tau": checked_tau(tau), "seed": seed, "scale": scale, "strata": strata, "marginal": marginal}
    prepared = prepare(records, subjects, reference, options, **counts, **chosen)
    if not any(counts.values()):
        raise ConfigError("Give a number of replicates as bootstrap, permutations or both, such as 2000.")
    if not regressions and (marginal or prepared.analysis.censoring_covariates):
        raise ConfigError("marginal and censoring_covariates act on the regressions: leave regressions=True.")
    if regressions:
        prepared.run("compare")  # refuses what has no fit
    show = every_tenth(partial(print, file=sys.stderr)) if progress else None
    if prepared.analysis.strata:
        prepared.run("strata")  # for its warnings
    return prepared.run("resample", regressions=regressions, progress=show)


class _SubgroupOptions(Options, total=False):
    shrinkage: bool


def subgroup_effects(
    records: Frame,
    subjects: Frame,
    *,
    tau: float | Sequence[float],
    reference: Hashable,
    subgroups: Sequence[str],
    scale: Scale = "difference",
    shrinkage_scale: float = 0.5,
    **options: Unpack[_SubgroupOptions],
) -> dict[str, pd.DataFrame]:
    """Estimate the treatment effect in subgroups, with interaction tests and shrinkage.

    Parameters
    ----------
    records, subjects, tau, reference, scale
        As in `compare`.
    subgroups : list of str
        Columns of `subjects`. Each is taken as categorical, and gets a model of its own.
    shrinkage_scale : float, default 0.5
        The scale of the half-normal prior on the spread of the levels' effects: in log ratios, or for
        differences in multiples of the mean pseudo-value.
    **options
        Any of the options of `compare`, from `estimand` to `confidence`. `shrinkage=False` leaves out the
        columns from shrunk_estimate on.

    Returns
    -------
    tables["subgroups"] : DataFrame
        Each level's effect, its variable's interaction test, and its shrinkage estimate. `scale="ratio"` adds
        the column log_se.
        Columns: estimand, tau, arm, variable, level, subjects, reference_subjects, with_events,
        reference_with_events, se_type, scale, estimate, se, lower, upper, p_value, interaction_statistic,
        interaction_df, interaction_p_value, shrunk_estimate, shrunk_sd, shrunk_lower, shrunk_upper,
        prior_scale.
    tables["subgroup_coefficients"] : DataFrame
        The terms of each variable's model.
        Columns: estimand, tau, variable, term, se_type, estimate, se, lower, upper, p_value, df.

    Examples
    --------
    >>> import pseudomcf
    >>> rate = {"rate": 1, "arm_ratio": 0.6, "covariate_ratio": 1.5}
    >>> records, subjects = pseudomcf.simulate_trial(300, events=rate, death=0.1, duration=4, seed=1)
    >>> subjects["risk"] = subjects["Z"].gt(0).map({True: "high", False: "low"})
    >>> tables = pseudomcf.subgroup_effects(records, subjects, tau=3, reference="Control", subgroups=["risk"])
    >>> tables["subgroups"][["level", "estimate", "shrunk_estimate", "interaction_p_value"]].round(2)
      level  estimate  shrunk_estimate  interaction_p_value
    0  high     -1.69            -1.75                 0.73
    1   low     -1.92            -1.87                 0.73
    """
    chosen = {"tau": tau, "scale": scale, "subgroups": subgroups}
    chosen |= {"shrinkage": options.pop("shrinkage", True), "shrinkage_scale": shrinkage_scale}
    prepared = prepare(records, subjects, reference, options, **chosen)
    if not prepared.analysis.subgroups:
        raise ConfigError("subgroups must name at least one column of subjects.")
    return prepared.run("subgroups")


def effect_curve(
    records: Frame,
    subjects: Frame,
    *,
    tau: float | Sequence[float],
    reference: Hashable,
    scale: Scale = "difference",
    seed: int = 1,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Trace the regression's treatment effect over a grid of times up to the largest `tau`.

    The grid begins once each arm has ten subjects with events.

    Parameters
    ----------
    records, subjects, tau, reference, scale
        As in `compare`.
    seed : int, default 1
        Of the draws that give the band's critical value.
    **options
        Any of the options of `compare`, from `estimand` to `confidence`.

    Returns
    -------
    DataFrame
        A row for each arm and time. `lower` and `upper` are pointwise, while the band holds at all times of
        the grid together. `scale="ratio"` adds the column log_se.
        Columns: estimand, tau, arm, method, se_type, scale, estimate, se, lower, upper, p_value, band_lower,
        band_upper, critical_value.

    Examples
    --------
    >>> import pseudomcf
    >>> rate = {"rate": 1, "arm_ratio": 0.6, "covariate_ratio": 1.5}
    >>> records, subjects = pseudomcf.simulate_trial(300, events=rate, death=0.1, duration=4, seed=1)
    >>> curve = pseudomcf.effect_curve(records, subjects, tau=3, reference="Control")
    >>> curve[["tau", "estimate", "lower", "upper", "band_lower", "band_upper"]].tail(1).round(1)
        tau  estimate  lower  upper  band_lower  band_upper
    38  3.0      -1.9   -2.5   -1.2        -2.7        -1.1
    """
    prepared = prepare(records, subjects, reference, options, tau=tau, scale=scale, seed=seed)
    return prepared.run("effect_curve")["effect_curve"]


def joint_fit(
    records: Frame,
    subjects: Frame | None = None,
    *,
    tau: Sequence[float],
    reference: Hashable | None = None,
    scale: Scale = "difference",
    **options: Unpack[Options],
) -> dict[str, pd.DataFrame]:
    """Fit one regression over several truncation times, with errors clustered by subject.

    Parameters
    ----------
    records, subjects, reference, scale
        As in `compare`.
    tau : list of float
        At least two truncation times.
    **options
        Any of the options of `compare`, from `estimand` to `confidence`.

    Returns
    -------
    tables["joint_fit"] : DataFrame
        The effects common to all times. With `scale="ratio"` they are log ratios.
        Columns: estimand, model, term, se_type, estimate, se, lower, upper, p_value, df, link.
    tables["joint_tests"] : DataFrame
        Each arm's F tests of no effect at any time, and of a constant effect.
        Columns: estimand, arm, hypothesis, statistic, df, p_value.

    Examples
    --------
    >>> import pseudomcf
    >>> rate = {"rate": 1, "arm_ratio": 0.6, "covariate_ratio": 1.5}
    >>> records, subjects = pseudomcf.simulate_trial(300, events=rate, death=0.1, duration=4, seed=1)
    >>> tables = pseudomcf.joint_fit(records, subjects, tau=[1, 2, 3], reference="Control", scale="ratio")
    >>> tables["joint_tests"][["hypothesis", "df", "p_value"]].round(3)
            hypothesis  df  p_value
    0        no_effect   3     0.00
    1  constant_effect   2     0.24
    """
    prepared = prepare(records, subjects, reference, options, tau=tau, scale=scale, joint_fit=True)
    return prepared.run("joint_fit")


def component_shares(
    records: Frame,
    subjects: Frame,
    *,
    tau: float | Sequence[float],
    reference: Hashable,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Split the difference between arms into the parts of the endpoint's components.

    Parameters
    ----------
    records : DataFrame
        As in `compare`, with each event's component in the column component.
    subjects, tau, reference
        As in `compare`.
    **options
        Any of the options of `compare`, from `estimand` to `confidence`.

    Returns
    -------
    DataFrame
        Each component's part, nonparametric and by regression. A method's shares add up to 1.
        Columns: estimand, tau, arm, method, component, se_type, estimate, se, lower, upper, p_value, share.

    Examples
    --------
    >>> import pseudomcf
    >>> rate = {"rate": 1, "arm_ratio": 0.6, "covariate_ratio": 1.5}
    >>> records, subjects = pseudomcf.simulate_trial(300, events=rate, death=0.1, duration=4, seed=1)
    >>> records["component"] = records["time"].lt(1).map({True: "early", False: "late"})
    >>> table = pseudomcf.component_shares(records, subjects, tau=3, reference="Control")
    >>> table[["method", "component", "estimate", "share"]].round(2)
              method component  estimate  share
    0  nonparametric     early     -1.05   0.56
    1  nonparametric      late     -0.83   0.44
    2     unadjusted     early     -1.05   0.56
    3     unadjusted      late     -0.83   0.44
    """
    records = as_pandas(records, "records")
    trial, analysis = prepare(records, subjects, reference, options, tau=tau)
    require_columns(records, "records", ["component"])
    events = records[(records["status"] == EVENT).to_numpy()]
    unnamed = events["component"].isna().to_numpy()
    refuse_rows(events, "records", "component", unnamed, "must name a component")
    component = as_labels(events["component"])
    trial = replace(trial, component=pd.Categorical(component, sorted_levels(component.unique())))
    return Prepared(trial, analysis).run("component_shares")["component_shares"]
