"""Pseudo-values, curves and estimates by arm."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pseudomcf.api.frames import (
    checked_tau,
    cohort_from_records,
    require_choice,
    require_confidence,
)
from pseudomcf.api.options import Prepared, checked_analysis, trial_for, warn_of
from pseudomcf.api.subjects import aligned, first_arm, trial_from_frames
from pseudomcf.errors import DataError
from pseudomcf.estimate.estimands import ESTIMANDS, Estimand
from pseudomcf.estimate.pseudo import METHODS, Method
from pseudomcf.infer.assumptions import review_counts
from pseudomcf.infer.by_arm import arms_table, curves_table
from pseudomcf.infer.trial import Group, Trial, group_pseudo_values, require_follow_up, targets


def pseudo_values(
    records: pd.DataFrame,
    tau: float,
    estimand: Estimand = "aumcf",
    method: Method = "influence",
    *,
    within: pd.Series | None = None,
) -> pd.Series:
    """Each subject's pseudo-value of the MCF or the AUMCF at `tau`, indexed by subject in sorted order.

    `records` has the columns subject, time, status (0 censored, 1 event, 2 terminal) and optionally weight,
    in any row order. Follow-up ends at a subject's last row. Events at `tau`, at time 0 and at the last
    instant of follow-up count. `method` is "influence" or "jackknife" (exact leave-one-out). `within`, a
    Series of group labels indexed by subject, computes the values group by group instead of pooled.
    """
    require_choice("estimand", estimand, ESTIMANDS)
    require_choice("method", method, METHODS)
    tau = checked_tau(tau)
    index, cohort = cohort_from_records(records)
    if within is None:
        groups = [Group("the records", np.arange(cohort.size), cohort)]
    else:
        if not isinstance(within, pd.Series) or within.isna().any():
            raise DataError("within must be a Series indexed by subject, with a group for every subject.")
        table = aligned(within.rename_axis("subject").to_frame("group"), index, "within, indexed by subject,")
        groups = Trial(index, np.zeros(cohort.size, dtype=np.intp), [""], cohort, table).groups(["group"])
    require_follow_up(groups, tau)
    warn_of(review_counts(groups, [(estimand, tau)]))
    return pd.Series(group_pseudo_values(groups, (estimand, tau), method), index, name="pseudo_value")


def mcf_curve(
    records: pd.DataFrame, subjects: pd.DataFrame | None = None, *, confidence: float = 0.95
) -> pd.DataFrame:
    """The MCF with a pointwise band, for each `arm` of `subjects`, or for all records as the arm "All".

    Columns: arm, time, at_risk, events, terminal_events, mcf, se, lower, upper. The curve is a step function.
    """
    require_confidence(confidence)
    return curves_table(trial_from_frames(records, subjects, first_arm(subjects)), confidence)


def arm_estimates(
    records: pd.DataFrame,
    subjects: pd.DataFrame | None = None,
    *,
    tau: float | Sequence[float],
    strata: Sequence[str] = (),
    confidence: float = 0.95,
) -> pd.DataFrame:
    """The MCF and the AUMCF at each `tau`, for each `arm` of `subjects`, or for all records as the arm "All".

    Columns: estimand, tau, arm, subjects, estimate, se, lower, upper. With `strata`, columns of `subjects`,
    there is a row for each stratum and one for their weighted average, and the columns stratum and weight.
    """
    analysis = checked_analysis(tau, strata=strata, confidence=confidence)
    taus, trial = analysis.tau, trial_for(records, subjects, first_arm(subjects), analysis)
    require_follow_up(trial.by_arm, max(taus))
    warn_of(review_counts(trial.by_arm, targets(taus)))
    if analysis.strata:
        return Prepared(trial, analysis).run("strata", estimands=ESTIMANDS)["strata"]
    return arms_table(trial, targets(taus), confidence)
