"""What stands beside the main analysis: censoring weights, survival, and the conventional models."""

from collections.abc import Hashable, Sequence

import pandas as pd

from pseudomcf.api.options import Missing, Prepared, checked_analysis, prepare, trial_for, warn_of
from pseudomcf.api.subjects import first_arm
from pseudomcf.errors import ConfigError
from pseudomcf.estimate.cohort import Ties
from pseudomcf.estimate.estimands import ESTIMANDS
from pseudomcf.infer.assumptions import review_counts
from pseudomcf.infer.defaults import review_group_ties
from pseudomcf.infer.pseudo_values import CensoringModel
from pseudomcf.infer.survival import survival_tables
from pseudomcf.infer.trial import require_follow_up, targets


def censoring_weights(
    records: pd.DataFrame,
    subjects: pd.DataFrame,
    *,
    tau: float | Sequence[float],
    censoring_covariates: Sequence[str],
    censoring_model: CensoringModel | None = None,
    max_censoring_weight: float | None = None,
    categorical: Sequence[str] = (),
    missing: Missing = "refuse",
    within: Sequence[str] = (),
    first_only: bool = False,
    confidence: float = 0.95,
) -> dict[str, pd.DataFrame]:
    """Model censoring on covariates, and weight the estimates by the inverse probability of staying.

    `regress` would take the weights in these pseudo-values as known. `compare` and `coefficients`, given
    `censoring_covariates`, allow for their estimation.

    Parameters
    ----------
    records, subjects, tau, censoring_model, max_censoring_weight, categorical, missing, within, confidence
        As in `compare`.
    first_only : bool, default False
        As in `compare`.
    censoring_covariates : list of str
        The columns of `subjects` that censoring depends on; at least one.

    Returns
    -------
    tables["censoring_model"] : DataFrame
        The log hazard ratios of censoring.
        Columns: tau, arm, term, estimate, se, lower, upper, p_value.
    tables["censoring_weights"] : DataFrame
        Diagnostics of each arm's weights.
        Columns: tau, arm, subjects, censored, median_weight, percentile_99, largest_weight, truncated,
        balance, effective_subjects.
    tables["weighted_arms"] : DataFrame
        Each arm's weighted MCF and AUMCF.
        Columns: estimand, tau, arm, subjects, estimate, se, lower, upper.
    tables["pseudo_values"] : DataFrame
        The weighted pseudo-values.
        Columns: estimand, tau, subject, pseudo_value.

    Examples
    --------
    Dropout doubles with each unit of Z, so the true log hazard ratio is 0.69.

    >>> import pseudomcf
    >>> dropout = {"rate": 0.1, "covariate_ratio": 2}
    >>> records, subjects = pseudomcf.simulate_trial(300, events=1, dropout=dropout, duration=4, seed=1)
    >>> tables = pseudomcf.censoring_weights(records, subjects, tau=2, censoring_covariates=["Z"])
    >>> tables["censoring_model"][["arm", "term", "estimate", "lower", "upper"]].round(2)
            arm term  estimate  lower  upper
    0  All arms    Z      0.67   0.36   0.99
    """
    options = {
        "censoring_covariates": censoring_covariates,
        "censoring_model": censoring_model,
        "max_censoring_weight": max_censoring_weight,
        "categorical": categorical,
        "missing": missing,
        "ties": "exact",  # as these tables are under either value, so that nothing warns of it
        "within": within,
        "first_only": first_only,
        "confidence": confidence,
    }
    prepared = prepare(records, subjects, first_arm(subjects), options, tau=tau)
    if not prepared.analysis.censoring_covariates:
        raise ConfigError("censoring_covariates must name at least one column of subjects.")
    return prepared.run("weights", "pseudo_values", estimands=ESTIMANDS)


def survival_summary(
    records: pd.DataFrame,
    subjects: pd.DataFrame | None = None,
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
    warn_of(review_counts(trial.by_arm, targets(analysis.tau, ["mcf"])))
    if ties is None:
        warn_of(review_group_ties(trial.by_arm, targets(analysis.tau, ["mcf"])))
    return survival_tables(trial, analysis.tau, confidence)


def conventional_analyses(
    records: pd.DataFrame,
    subjects: pd.DataFrame | None = None,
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
    analysis = checked_analysis(1.0, "difference", missing=missing, confidence=confidence, **columns)
    trial = trial_for(records, subjects, reference, analysis, first_only)
    return Prepared(trial, analysis).run("conventional")
