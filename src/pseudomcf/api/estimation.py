"""Pseudo-values, curves and estimates by arm."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pseudomcf.api.arrow import Frame, as_pandas
from pseudomcf.api.frames import (
    checked_tau,
    cohort_from_records,
    require_choice,
    require_confidence,
)
from pseudomcf.api.options import Prepared, checked_analysis, require_choice_or_unset, trial_for, warn_of
from pseudomcf.api.subjects import (
    aligned,
    arm_codes,
    as_names,
    baseline_columns,
    first_arm,
    trial_from_frames,
)
from pseudomcf.errors import ConfigError, DataError
from pseudomcf.estimate.cohort import Cohort, Ties
from pseudomcf.estimate.estimands import ESTIMANDS, Estimand
from pseudomcf.estimate.pseudo import METHODS, Method
from pseudomcf.infer.model.by_arm import arms_table, curves_table
from pseudomcf.infer.trial import Group, Trial, group_pseudo_values, require_follow_up, targets
from pseudomcf.infer.warnings.assumptions import review_counts
from pseudomcf.infer.warnings.default_bias import review_group_ties
from pseudomcf.labels import ARM


def pseudo_values(
    records: Frame,
    tau: float,
    estimand: Estimand = "aumcf",
    method: Method = "influence",
    *,
    subjects: Frame | None = None,
    within: Sequence[str] | pd.Series | None = None,
    ties: Ties | None = None,
    first_only: bool = False,
) -> pd.Series:
    """Compute each subject's pseudo-value of the MCF or the AUMCF.

    Events at `tau`, at time 0 and at the last instant of follow-up count.

    Parameters
    ----------
    records, estimand, method, ties, first_only
        As in `compare`.
    tau : float
        The truncation time.
    subjects : DataFrame, optional
        As in `compare`. Only `within` uses it.
    within : list of str, optional
        As in `compare`. A Series of groups, indexed by subject, does too.

    Returns
    -------
    Series
        Named pseudo_value, and indexed by subject in sorted order.

    Examples
    --------
    A has two events, B has one and dies, C is censored early, and D's follow-up ends on an event.
    So few subjects also earn warnings.

    >>> import pandas as pd
    >>> import pseudomcf
    >>> records = pd.DataFrame(
    ...     {"subject": list("AAABBCD"), "time": [1, 2, 4, 2, 2, 1, 3], "status": [1, 1, 0, 1, 2, 0, 1]}
    ... )
    >>> pseudomcf.pseudo_values(records, tau=3, estimand="mcf", method="jackknife").round(2).to_dict()
    {'A': 2.0, 'B': 1.0, 'C': 1.0, 'D': 1.0}
    """
    require_choice("estimand", estimand, ESTIMANDS)
    require_choice("method", method, METHODS)
    require_choice_or_unset("ties", ties)
    tau = checked_tau(tau)
    index, cohort = cohort_from_records(as_pandas(records, "records"), first_only)
    if ties:
        cohort = replace(cohort, ties=ties)
    groups = _groups(index, cohort, _grouping(index, subjects, within))
    require_follow_up(groups, tau)
    target = (estimand, tau)
    warn_of(review_counts(groups, [target]))
    if ties is None and method == "influence":
        warn_of(review_group_ties(groups, [target]))
    values = group_pseudo_values(groups, target, method)
    return pd.Series(values, index, name="pseudo_value", copy=False)


def _grouping(
    index: pd.Index, subjects: Frame | None, within: Sequence[str] | pd.Series | None
) -> pd.DataFrame:
    """The columns whose combinations are the groups, in the order of `index`."""
    if isinstance(within, pd.Series):
        if within.isna().any():
            raise DataError("within must be a Series indexed by subject, with a group for every subject.")
        given = within.rename_axis("subject").to_frame("group")
        return aligned(given, index, "within, indexed by subject,")
    names = [] if within is None else as_names(within)
    if not names:
        return pd.DataFrame(index=index)
    if subjects is None:
        raise ConfigError("within names columns of subjects, so subjects is needed too.")
    return baseline_columns(aligned(subjects, index), [], [], names, "refuse")


def _groups(index: pd.Index, cohort: Cohort, grouping: pd.DataFrame) -> list[Group]:
    if grouping.columns.empty:
        return [Group("the records", np.arange(cohort.size), cohort)]
    by_arm = grouping.filter([ARM])
    arm, arms = arm_codes(by_arm, first_arm(by_arm))
    return Trial(index, arm, arms, cohort, grouping).groups(list(grouping.columns))


def mcf_curve(
    records: Frame,
    subjects: Frame | None = None,
    *,
    ties: Ties | None = None,
    first_only: bool = False,
    confidence: float = 0.95,
) -> pd.DataFrame:
    """Estimate each arm's mean cumulative function, with a pointwise band.

    Parameters
    ----------
    records, first_only, confidence
        As in `compare`.
    subjects : DataFrame, optional
        As in `compare`. Without it, or without its column arm, all records are the one arm "All".
    ties : {"continuous", "exact"}, optional
        As in `compare`, but unset it gives no warning.

    Returns
    -------
    DataFrame
        The table `curves`: the steps of each arm's curve.
        Columns: arm, time, at_risk, events, terminal_events, mcf, se, lower, upper.

    Examples
    --------
    >>> import pandas as pd
    >>> import pseudomcf
    >>> records = pd.DataFrame(
    ...     {"subject": list("AAABBCD"), "time": [1, 2, 4, 2, 2, 1, 3], "status": [1, 1, 0, 1, 2, 0, 1]}
    ... )
    >>> pseudomcf.mcf_curve(records)[["time", "at_risk", "events", "terminal_events", "mcf"]].round(2)
       time  at_risk  events  terminal_events   mcf
    0   0.0        4     0.0                0  0.00
    1   1.0        4     1.0                0  0.25
    2   2.0        3     2.0                1  0.92
    3   3.0        2     1.0                0  1.25
    4   4.0        1     0.0                0  1.25
    """
    require_confidence(confidence)
    require_choice_or_unset("ties", ties)
    if subjects is not None:
        subjects = as_pandas(subjects, "subjects")
    trial = trial_from_frames(records, subjects, first_arm(subjects), first_only=first_only)
    return curves_table(trial.with_ties(ties), confidence)


def arm_estimates(
    records: Frame,
    subjects: Frame | None = None,
    *,
    tau: float | Sequence[float],
    strata: Sequence[str] = (),
    ties: Ties | None = None,
    first_only: bool = False,
    confidence: float = 0.95,
) -> pd.DataFrame:
    """Estimate each arm's MCF and AUMCF.

    Parameters
    ----------
    records, tau, ties, first_only, confidence
        As in `compare`.
    subjects : DataFrame, optional
        As in `compare`. Without it, or without its column arm, all records are the one arm "All".
    strata : list of str, optional
        Columns of `subjects`. Each arm then has a row for each stratum, and one for their weighted average.

    Returns
    -------
    DataFrame
        The table `arms`. `strata` adds the columns stratum and weight.
        Columns: estimand, tau, arm, subjects, estimate, se, lower, upper.

    Examples
    --------
    >>> import pseudomcf
    >>> rate = {"rate": 1, "arm_ratio": 0.6, "covariate_ratio": 1.5}
    >>> records, subjects = pseudomcf.simulate_trial(300, events=rate, death=0.1, duration=4, seed=1)
    >>> pseudomcf.arm_estimates(records, subjects, tau=3).round(2)
      estimand  tau      arm  subjects  estimate    se  lower  upper
    0      mcf  3.0   Active       150      1.43  0.12   1.18   1.67
    1      mcf  3.0  Control       150      2.63  0.16   2.32   2.95
    2    aumcf  3.0   Active       150      2.32  0.21   1.91   2.74
    3    aumcf  3.0  Control       150      4.21  0.26   3.71   4.71
    """
    analysis = checked_analysis(tau, strata=strata, ties=ties, confidence=confidence)
    if subjects is not None:
        subjects = as_pandas(subjects, "subjects")
    trial = trial_for(records, subjects, first_arm(subjects), analysis, first_only)
    require_follow_up(trial.by_arm, max(analysis.tau))
    wanted = targets(analysis.tau)
    warn_of(review_counts(trial.by_arm, wanted))
    if ties is None:
        warn_of(review_group_ties(trial.by_arm, wanted))
    if analysis.strata:
        return Prepared(trial, analysis).run("strata", estimands=ESTIMANDS)["strata"]
    return arms_table(trial, wanted, confidence)
