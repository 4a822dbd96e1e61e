"""Regression on a caller's pseudo-values, and each subject's part in it."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from pseudomcf.api.arrow import Frame
from pseudomcf.api.frames import require_choice, require_columns, require_confidence
from pseudomcf.api.options import Missing, Scale, link_of, require_choice_or_unset, warn_of
from pseudomcf.api.subjects import aligned, arm_codes, as_names, baseline_columns, with_subject_column
from pseudomcf.errors import ConfigError, DataError
from pseudomcf.infer.design import Design, arm_design, covariate_design
from pseudomcf.infer.model.log_link import Variance
from pseudomcf.infer.model.regression import SE_TYPES, Fit, Link, SeType, fit
from pseudomcf.infer.warnings.default_bias import review_variance


def regress(
    pseudo_values: pd.Series | Frame,
    subjects: Frame,
    *,
    reference: Hashable | None = None,
    covariates: Sequence[str] = (),
    categorical: Sequence[str] = (),
    standardize: bool = True,
    missing: Missing = "refuse",
    scale: Scale | None = None,
    link: Link | None = None,
    variance: Variance | None = None,
    se: SeType = "hc3",
    confidence: float = 0.95,
) -> pd.DataFrame:
    """Regress pseudo-values on the arm and on covariates.

    Parameters
    ----------
    pseudo_values : Series
        A value for each subject, indexed by subject, or a data frame of subject and pseudo_value.
    subjects : DataFrame
        As in `compare`. Without the column arm, the model has no term for it.
    reference, covariates, categorical, missing, variance, se, confidence
        As in `compare`.
    standardize : bool, default True
        Whether numeric covariates of more than two values are centred, and count in standard deviations.
    scale : {"difference", "ratio"}, optional
        With "ratio", the coefficients are log ratios. Unset, they are differences.
    link : {"identity", "log"}, optional
        The config's name for `scale`.

    Returns
    -------
    DataFrame
        A row a term. Tests and intervals use t on `df` degrees of freedom.
        Columns: term, se_type, estimate, se, lower, upper, p_value, df.

    Examples
    --------
    >>> import pseudomcf
    >>> rate = {"rate": 1, "arm_ratio": 0.6, "covariate_ratio": 1.5}
    >>> records, subjects = pseudomcf.simulate_trial(300, events=rate, death=0.1, duration=4, seed=1)
    >>> values = pseudomcf.pseudo_values(records, tau=3, subjects=subjects, within=["arm"])
    >>> fit = pseudomcf.regress(values, subjects, reference="Control", covariates=["Z"])
    >>> fit[["term", "estimate", "se", "lower", "upper"]].round(2)
              term  estimate    se  lower  upper
    0    intercept      4.19  0.25   3.70   4.68
    1  arm[Active]     -1.84  0.32  -2.47  -1.22
    2            Z      0.98  0.14   0.70   1.27
    """
    require_choice("se", se, SE_TYPES)
    require_confidence(confidence)
    values = _checked_values(pseudo_values)
    table = aligned(subjects, values.index)
    design = _design(table, reference, covariates, categorical, standardize, missing)
    return _fit(values, design, link_of(scale, link), variance).table(confidence, [se])


def influence(
    pseudo_values: pd.Series | Frame,
    subjects: Frame,
    *,
    reference: Hashable | None = None,
    covariates: Sequence[str] = (),
    categorical: Sequence[str] = (),
    standardize: bool = True,
    missing: Missing = "refuse",
    scale: Scale | None = None,
    link: Link | None = None,
    variance: Variance | None = None,
    se: SeType = "hc3",
) -> pd.DataFrame:
    """Give each subject's part in the error of each coefficient of `regress`.

    The cross-product `parts.T @ parts` is the robust covariance. With the identity link and "hc3", a part is
    exactly what the coefficient loses when that subject is left out and the other pseudo-values stay.

    Parameters
    ----------
    pseudo_values, subjects, reference, covariates, categorical, standardize, missing, scale, link, variance
        As in `regress`.
    se : {"hc0", "hc1", "hc2", "hc3"}, default "hc3"
        The standard error that the parts make up.

    Returns
    -------
    DataFrame
        A row a subject, indexed like `pseudo_values`, and a column a term.
        Columns: intercept, ...

    Examples
    --------
    >>> import pseudomcf
    >>> rate = {"rate": 1, "arm_ratio": 0.6, "covariate_ratio": 1.5}
    >>> records, subjects = pseudomcf.simulate_trial(300, events=rate, death=0.1, duration=4, seed=1)
    >>> values = pseudomcf.pseudo_values(records, tau=3, subjects=subjects, within=["arm"])
    >>> parts = pseudomcf.influence(values, subjects, reference="Control", covariates=["Z"])
    >>> (parts.pow(2).sum() ** 0.5).round(2).to_dict()
    {'intercept': 0.25, 'arm[Active]': 0.32, 'Z': 0.14}
    """
    if se == "model":
        raise ConfigError("se='model' pools the residuals, so no subject has a part of their own. Use 'hc3'.")
    require_choice("se", se, SE_TYPES)
    values = _checked_values(pseudo_values)
    table = aligned(subjects, values.index)
    design = _design(table, reference, covariates, categorical, standardize, missing)
    fitted = _fit(values, design, link_of(scale, link), variance)
    return pd.DataFrame(fitted.contributions(se).T, values.index.rename("subject"), list(fitted.names))


def _design(
    table: pd.DataFrame,
    reference: Hashable | None,
    covariates: Sequence[str],
    categorical: Sequence[str],
    standardize: bool,
    missing: Missing,
) -> Design:
    baseline = baseline_columns(table, as_names(covariates), as_names(categorical), [], missing)
    arm, arms = arm_codes(table, reference)
    return arm_design(arm, arms) + covariate_design(baseline, standardize)


def _fit(values: pd.Series, design: Design, link: Link, variance: Variance | None) -> Fit:
    require_choice_or_unset("variance", variance)
    outcome = values.to_numpy()
    fitted = fit(outcome, design.matrix, design.names, link, variance)
    if link == "log" and variance is None:
        warn_of(review_variance({"": outcome}, design))
    return fitted


def _checked_values(given: pd.Series | Frame) -> pd.Series:
    """As floats, indexed by subject."""
    if not isinstance(given, pd.Series):
        table = with_subject_column(given, "pseudo_values")
        require_columns(table, "pseudo_values", ["pseudo_value"])
        given = table.set_index("subject")["pseudo_value"]
    if given.index.has_duplicates:
        raise DataError("pseudo_values must have one value a subject: that of one estimand and tau.")
    values = pd.to_numeric(given, errors="coerce").to_numpy(float, na_value=np.nan)
    without_value = given.index[~np.isfinite(values)]
    if len(without_value):
        raise DataError(f"pseudo_values: subject {without_value[0]} has no finite value.")
    if not values.any():
        raise DataError("Every pseudo-value is 0: there are no events before tau.")
    return pd.Series(values, given.index)
