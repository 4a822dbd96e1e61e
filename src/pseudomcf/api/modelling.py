"""Regression on pseudo-values, and the comparison of methods."""

from collections.abc import Hashable, Sequence
from typing import Unpack

import numpy as np
import pandas as pd

from pseudomcf.api.frames import require_choice, require_confidence
from pseudomcf.api.options import Missing, Options, Scale, prepare, warn_of
from pseudomcf.api.subjects import aligned, arm_codes, as_names, baseline_columns
from pseudomcf.errors import DataError
from pseudomcf.estimate.estimands import Estimand
from pseudomcf.estimate.pseudo import Method
from pseudomcf.infer.defaults import review_variance
from pseudomcf.infer.design import arm_design, covariate_design
from pseudomcf.infer.log_link import VARIANCES, Variance
from pseudomcf.infer.pseudo_values import CensoringModel
from pseudomcf.infer.regression import SE_TYPES, Link, SeType, fit


def regress(
    pseudo_values: pd.Series,
    subjects: pd.DataFrame,
    *,
    reference: Hashable | None = None,
    covariates: Sequence[str] = (),
    categorical: Sequence[str] = (),
    standardize: bool = True,
    missing: Missing = "refuse",
    link: Link = "identity",
    variance: Variance | None = None,
    se: SeType = "hc3",
    confidence: float = 0.95,
) -> pd.DataFrame:
    """Regress pseudo-values on the `arm` column of `subjects`, if it has one, and on `covariates`.

    `subjects` has one row a subject, named in its column or index `subject`. The options mean what they do in
    a config, but nobody is dropped. Columns: term, se_type, estimate, se, lower, upper, p_value, df.
    """
    require_choice("link", link, ["identity", "log"])
    if variance is not None:
        require_choice("variance", variance, VARIANCES)
    require_choice("se", se, SE_TYPES)
    require_confidence(confidence)
    if not isinstance(pseudo_values, pd.Series) or pseudo_values.index.has_duplicates:
        raise DataError("pseudo_values must be a Series with one value a subject, indexed by subject.")
    outcome = pd.to_numeric(pseudo_values, errors="coerce").to_numpy(float, na_value=np.nan)
    if not np.isfinite(outcome).all():
        raise DataError(
            f"pseudo_values: subject {pseudo_values.index[~np.isfinite(outcome)][0]} has no finite value."
        )
    if not outcome.any():
        raise DataError("Every pseudo-value is 0: there are no events before tau.")
    table = aligned(subjects, pseudo_values.index)
    baseline = baseline_columns(table, as_names(covariates), as_names(categorical), [], missing)
    design = arm_design(*arm_codes(table, reference)) + covariate_design(baseline, standardize)
    fitted = fit(outcome, design.matrix, design.names, link, variance)
    if link == "log" and variance is None:
        warn_of(review_variance({"": outcome}, design))
    return fitted.table(confidence, [se])


def compare(
    records: pd.DataFrame,
    subjects: pd.DataFrame,
    *,
    tau: float | Sequence[float],
    reference: Hashable,
    estimand: Estimand = "aumcf",
    scale: Scale = "difference",
    covariates: Sequence[str] = (),
    categorical: Sequence[str] = (),
    missing: Missing = "refuse",
    method: Method = "influence",
    within: Sequence[str] = (),
    strata: Sequence[str] = (),
    marginal: bool = False,
    censoring_covariates: Sequence[str] = (),
    censoring_model: CensoringModel | None = None,
    max_censoring_weight: float | None = None,
    variance: Variance | None = None,
    se: SeType = "hc3",
    confidence: float = 0.95,
) -> pd.DataFrame:
    """Each arm against the reference: nonparametric, by augmentation, and by both regressions.

    The regressions use the identity link for a difference and the log link for a ratio. `strata` adds the
    method "stratified", and `marginal` the method "marginal". `censoring_covariates` weights the
    pseudo-values, and so the regressions, but no other method. `variance` is the log link's working
    variance, "constant" or "mean"; `censoring_model` is "common" or "by_arm". Left unset, each is its first
    value, with a warning if the other would matter.
    Columns: estimand, tau, arm, method, se_type, estimate, se, lower, upper, p_value; log_se for a ratio.
    """
    options: Options = {
        "estimand": estimand,
        "covariates": covariates,
        "categorical": categorical,
        "missing": missing,
        "method": method,
        "within": within,
        "censoring_covariates": censoring_covariates,
        "censoring_model": censoring_model,
        "max_censoring_weight": max_censoring_weight,
        "variance": variance,
        "se": se,
        "confidence": confidence,
    }
    prepared = prepare(
        records, subjects, reference, options, tau=tau, scale=scale, strata=strata, marginal=marginal
    )
    tables = prepared.run(
        "pseudo_values", "regress", "compare", *(["strata"] if prepared.analysis.strata else [])
    )
    return tables["ratios" if scale == "ratio" else "comparison"]


def coefficients(
    records: pd.DataFrame,
    subjects: pd.DataFrame,
    *,
    tau: float | Sequence[float],
    reference: Hashable | None = None,
    scale: Scale = "difference",
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Every term of both regressions, straight from the records. The options of `compare` apply.

    Unlike those of `regress`, the errors count the estimation of any censoring weights. Coefficients are log
    ratios if `scale` is "ratio". Columns: estimand, tau, model, link, and those of `regress`.
    """
    prepared = prepare(records, subjects, reference, options, tau=tau, scale=scale)
    table = prepared.run("pseudo_values", "regress")["coefficients"]
    return table[table["se_type"] == prepared.analysis.se].reset_index(drop=True)
