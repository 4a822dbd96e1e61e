"""What stands beside the main analysis: censoring weights, survival, and the conventional models."""

from collections.abc import Hashable, Sequence

import pandas as pd

from pseudomcf.api.options import Missing, Prepared, checked_analysis, prepare, trial_for, warn_of
from pseudomcf.api.subjects import first_arm
from pseudomcf.errors import ConfigError
from pseudomcf.estimate.estimands import ESTIMANDS
from pseudomcf.infer.assumptions import review_counts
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
    confidence: float = 0.95,
) -> dict[str, pd.DataFrame]:
    """The tables "censoring_model", "censoring_weights", "weighted_arms" and the weighted "pseudo_values".

    `regress` would take the weights as known. `compare` and `coefficients`, given `censoring_covariates`,
    count their estimation.
    """
    options = {
        "censoring_covariates": censoring_covariates,
        "censoring_model": censoring_model,
        "max_censoring_weight": max_censoring_weight,
        "categorical": categorical,
        "missing": missing,
        "within": within,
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
    confidence: float = 0.95,
) -> dict[str, pd.DataFrame]:
    """The tables "survival", "survival_contrasts" and "survival_curves".

    They hold survival at `tau`, its restricted mean, and events per time alive, by arm.
    """
    analysis = checked_analysis(tau, confidence=confidence)
    trial = trial_for(records, subjects, reference, analysis)
    require_follow_up(trial.by_arm, max(analysis.tau))
    warn_of(review_counts(trial.by_arm, targets(analysis.tau, ["mcf"])))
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
    confidence: float = 0.95,
) -> dict[str, pd.DataFrame]:
    """The tables "conventional", "first_events" and "first_event_curves", over the whole of follow-up.

    The methods are log_rank and cox for the time to first event, lwyy and negative_binomial for rates,
    and ghosh_lin for mean counts, which has a curve of censoring for each arm if `within` lists "arm".
    """
    columns = {"covariates": covariates, "categorical": categorical, "strata": strata, "within": within}
    analysis = checked_analysis(1.0, "difference", missing=missing, confidence=confidence, **columns)
    return Prepared(trial_for(records, subjects, reference, analysis), analysis).run("conventional")
