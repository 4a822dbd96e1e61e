"""The Cox, rate and count models that readers know."""

from collections.abc import Hashable, Sequence

import pandas as pd

from pseudomcf.api.arrow import Frame
from pseudomcf.api.options import Missing, Prepared, checked_analysis, trial_for


def conventional_analyses(
    records: Frame,
    subjects: Frame | None = None,
    *,
    reference: Hashable | None = None,
    covariates: Sequence[str] = (),
    categorical: Sequence[str] = (),
    missing: Missing = "refuse",
    strata: Sequence[str] = (),
    within: Sequence[str] = (),
    first_only: bool = False,
    confidence: float = 0.95,
) -> dict[str, pd.DataFrame]:
    """Run the usual analyses of first events and of event rates, over the whole of follow-up.

    The methods are log_rank and cox for the time to the first event, lwyy and negative_binomial for rates,
    and ghosh_lin for mean counts. Every event of positive weight counts once.

    If `records` has the column at_risk_after, lwyy and negative_binomial leave out the time from just after
    each row to that value. An episode that began before time zero is a row of status 0 at time 0.

    Parameters
    ----------
    records, reference, covariates, categorical, missing, confidence
        As in `compare`.
    subjects : DataFrame, optional
        As in `compare`. Without it, or without its column arm, all records are the one arm "All".
    strata : list of str, optional
        Columns of `subjects`. The test is stratified, and each stratum has its own baseline.
    within : list of str, optional
        If it lists "arm", ghosh_lin has a curve of censoring for each arm.
    first_only : bool, default False
        As in `compare`. It leaves only log_rank and cox.

    Returns
    -------
    tables["conventional"] : DataFrame
        Each method's ratio and test, unadjusted and adjusted.
        Columns: arm, method, model, estimate, se, lower, upper, p_value, log_se, dispersion, chi_square.
    tables["first_events"] : DataFrame
        How many events an analysis of the first one discards.
        Columns: arm, subjects, events, first_events, discarded, discarded_percent, censored_by_terminal.
    tables["first_event_curves"] : DataFrame
        The Kaplan-Meier curves of the time to the first event.
        Columns: arm, time, at_risk, survival, se, lower, upper.

    Examples
    --------
    >>> import pseudomcf
    >>> rate = {"rate": 1, "arm_ratio": 0.6, "covariate_ratio": 1.5}
    >>> records, subjects = pseudomcf.simulate_trial(300, events=rate, death=0.1, duration=4, seed=1)
    >>> tables = pseudomcf.conventional_analyses(records, subjects, reference="Control")
    >>> tables["conventional"][["method", "estimate", "lower", "upper"]].dropna().round(2)
                  method  estimate  lower  upper
    1                cox      0.60   0.46   0.77
    2               lwyy      0.61   0.51   0.72
    3  negative_binomial      0.60   0.51   0.72
    4          ghosh_lin      0.58   0.48   0.71
    """
    columns = {"covariates": covariates, "categorical": categorical, "strata": strata, "within": within}
    unused_tau = 1.0  # the settings must have one, though these models take the whole of follow-up
    analysis = checked_analysis(unused_tau, "difference", missing=missing, confidence=confidence, **columns)
    trial = trial_for(records, subjects, reference, analysis, first_only)
    return Prepared(trial, analysis).run("conventional")
