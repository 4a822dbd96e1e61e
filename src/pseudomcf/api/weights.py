"""The weights for censoring that depends on covariates."""

from collections.abc import Sequence

import pandas as pd

from pseudomcf.api.arrow import Frame, as_pandas
from pseudomcf.api.options import Missing, prepare
from pseudomcf.api.subjects import first_arm
from pseudomcf.errors import ConfigError
from pseudomcf.estimate.estimands import ESTIMANDS
from pseudomcf.infer.model.pseudo_values import CensoringModel


def censoring_weights(
    records: Frame,
    subjects: Frame,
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
    subjects = as_pandas(subjects, "subjects")
    prepared = prepare(records, subjects, first_arm(subjects), options, tau=tau)
    if not prepared.analysis.censoring_covariates:
        raise ConfigError("censoring_covariates must name at least one column of subjects.")
    return prepared.run("weights", "pseudo_values", estimands=ESTIMANDS)
