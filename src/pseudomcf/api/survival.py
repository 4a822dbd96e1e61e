"""Survival beside the events."""

from collections.abc import Hashable, Sequence

import pandas as pd

from pseudomcf.api.arrow import Frame
from pseudomcf.api.options import checked_analysis, trial_for, warn_of
from pseudomcf.estimate.cohort import Ties
from pseudomcf.infer.further.survival import survival_tables
from pseudomcf.infer.trial import require_follow_up, targets
from pseudomcf.infer.warnings.assumptions import review_counts
from pseudomcf.infer.warnings.default_bias import review_group_ties


def survival_summary(
    records: Frame,
    subjects: Frame | None = None,
    *,
    tau: float | Sequence[float],
    reference: Hashable | None = None,
    ties: Ties | None = None,
    first_only: bool = False,
    confidence: float = 0.95,
) -> dict[str, pd.DataFrame]:
    """Estimate each arm's survival, its restricted mean, and the events per time alive.

    Parameters
    ----------
    records, tau, reference, ties, confidence
        As in `compare`.
    subjects : DataFrame, optional
        As in `compare`. Without it, or without its column arm, all records are the one arm "All".
    first_only : bool, default False
        As in `compare`. The quantities are then competing_risk, event_free and restricted_mean_event_free,
        and the curves are of freedom from both the event and a terminal one.

    Returns
    -------
    tables["survival"] : DataFrame
        Each quantity in each arm.
        Columns: tau, quantity, arm, estimate, se, lower, upper.
    tables["survival_contrasts"] : DataFrame
        Each quantity's difference from the reference, and the ratio of the rates.
        Columns: tau, quantity, arm, scale, estimate, se, lower, upper, p_value.
    tables["survival_curves"] : DataFrame
        The Kaplan-Meier curves.
        Columns: arm, time, at_risk, survival, se, lower, upper.

    Examples
    --------
    >>> import pseudomcf
    >>> rate = {"rate": 1, "arm_ratio": 0.6, "covariate_ratio": 1.5}
    >>> records, subjects = pseudomcf.simulate_trial(300, events=rate, death=0.1, duration=4, seed=1)
    >>> tables = pseudomcf.survival_summary(records, subjects, tau=3, reference="Control")
    >>> tables["survival"].pivot(index="quantity", columns="arm", values="estimate").round(2)
    arm                    Active  Control
    quantity
    events_per_time_alive    0.56     0.98
    restricted_mean          2.55     2.67
    survival                 0.75     0.77
    """
    analysis = checked_analysis(tau, ties=ties, confidence=confidence)
    trial = trial_for(records, subjects, reference, analysis, first_only)
    require_follow_up(trial.by_arm, max(analysis.tau))
    counts = targets(analysis.tau, ["mcf"])
    warn_of(review_counts(trial.by_arm, counts))
    if ties is None:
        warn_of(review_group_ties(trial.by_arm, counts))
    return survival_tables(trial, analysis.tau, confidence)
