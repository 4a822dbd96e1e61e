"""The comparison of methods, and the regressions' coefficients, from records."""

from collections.abc import Hashable, Sequence
from typing import Unpack

import pandas as pd

from pseudomcf.api.arrow import Frame
from pseudomcf.api.options import Missing, Options, Scale, prepare
from pseudomcf.estimate.cohort import Ties
from pseudomcf.estimate.estimands import Estimand
from pseudomcf.estimate.pseudo import Method
from pseudomcf.infer.model.log_link import Variance
from pseudomcf.infer.model.pseudo_values import CensoringModel
from pseudomcf.infer.model.regression import SeType


def compare(
    records: Frame,
    subjects: Frame,
    *,
    tau: float | Sequence[float],
    reference: Hashable,
    estimand: Estimand = "aumcf",
    scale: Scale = "difference",
    covariates: Sequence[str] = (),
    categorical: Sequence[str] = (),
    missing: Missing = "refuse",
    method: Method = "influence",
    ties: Ties | None = None,
    first_only: bool = False,
    within: Sequence[str] = (),
    strata: Sequence[str] = (),
    marginal: bool = False,
    satterthwaite: bool = False,
    censoring_covariates: Sequence[str] = (),
    censoring_model: CensoringModel | None = None,
    max_censoring_weight: float | None = None,
    variance: Variance | None = None,
    se: SeType = "hc3",
    confidence: float = 0.95,
) -> pd.DataFrame:
    """Compare each arm with the reference: nonparametrically, by augmentation, and by regression.

    The other functions share these parameters. Those from `estimand` to `confidence` are their `**options`.

    Parameters
    ----------
    records : DataFrame
        The columns subject, time, status (0 censored, 1 event, 2 terminal) and optionally weight, in any row
        order. Follow-up ends at a subject's last row. A death that also counts as an event takes two rows.
    subjects : DataFrame
        A row for each subject of `records`, with subject (a column or the index), arm and any covariates.
    tau : float or list of float
        The truncation times, in the unit of `records`.
    reference : str or number
        The arm that the others are compared with. Where it is optional, a single arm needs none.
    scale : {"difference", "ratio"}, default "difference"
        The regressions use the identity link for a difference, and the log link for a ratio.
    strata : list of str, optional
        Columns of `subjects`, whose combinations are the strata. Adds the method "stratified".
    marginal : bool, default False
        Adds the method "marginal": each arm's own regression, averaged over all subjects.
    satterthwaite : bool, default False
        Adds the method "satterthwaite": the regression again, with degrees of freedom for skewed counts.
    estimand : {"aumcf", "mcf"}, default "aumcf"
        The area under the mean cumulative function up to `tau`, or its height there.
    covariates : list of str, optional
        Columns of `subjects` to adjust for. Text is categorical, and a boolean counts as 0 or 1.
    categorical : list of str, optional
        Those covariates whose numbers are codes.
    missing : {"refuse", "impute"}, default "refuse"
        "impute" gives a missing number the mean, and missing text a level of its own. To drop such subjects,
        remove them from both data frames first.
    method : {"influence", "jackknife"}, default "influence"
        Pseudo-values from the influence function, or from the exact leave-one-out jackknife.
    ties : {"continuous", "exact"}, optional
        "exact" makes the influence function allow for terminal events that share a time. Unset, it is
        "continuous", with a warning if "exact" would matter.
    first_only : bool, default False
        Whether a subject's first event is their only one, and ends follow-up. "mcf" is then the risk, and
        "aumcf" the restricted mean time lost.
    within : list of str, optional
        "arm" or other columns, within whose groups the pseudo-values are computed. Pooling assumes that
        censoring is alike in all groups.
    censoring_covariates : list of str, optional
        Columns that censoring depends on. They weight the pseudo-values, and so the regressions, but no other
        method. They exclude the jackknife and `se="model"`.
    censoring_model : {"common", "by_arm"}, optional
        Whether the arms share the coefficients of the Cox model of censoring. Unset, it is "common", with a
        warning if "by_arm" would matter.
    max_censoring_weight : float, optional
        Larger censoring weights are truncated to it.
    variance : {"constant", "mean"}, optional
        The log link's working variance. Unset, it is "constant", with a warning if "mean" would matter.
    se : {"model", "hc0", "hc1", "hc2", "hc3"}, default "hc3"
        The regressions' standard error.
    confidence : float, default 0.95
        The level of the intervals, at least 0.5.

    Returns
    -------
    DataFrame
        The table `comparison`, or with `scale="ratio"` the table `ratios`, which adds the column log_se.
        Columns: estimand, tau, arm, method, se_type, estimate, se, lower, upper, p_value.

    Examples
    --------
    >>> import pseudomcf
    >>> rate = {"rate": 1, "arm_ratio": 0.6, "covariate_ratio": 1.5}
    >>> records, subjects = pseudomcf.simulate_trial(300, events=rate, death=0.1, duration=4, seed=1)
    >>> table = pseudomcf.compare(records, subjects, tau=3, reference="Control", covariates=["Z"])
    >>> table[["arm", "method", "estimate", "se", "lower", "upper"]].round(2)
          arm            method  estimate    se  lower  upper
    0  Active     nonparametric     -1.89  0.33  -2.54  -1.23
    1  Active      augmentation     -1.84  0.31  -2.46  -1.23
    2  Active  augmentation_hc3     -1.84  0.32  -2.47  -1.22
    3  Active        unadjusted     -1.89  0.34  -2.55  -1.23
    4  Active          adjusted     -1.84  0.32  -2.47  -1.22
    """
    options: Options = {
        "estimand": estimand,
        "covariates": covariates,
        "categorical": categorical,
        "missing": missing,
        "method": method,
        "ties": ties,
        "first_only": first_only,
        "within": within,
        "censoring_covariates": censoring_covariates,
        "censoring_model": censoring_model,
        "max_censoring_weight": max_censoring_weight,
        "variance": variance,
        "se": se,
        "confidence": confidence,
    }
    methods = {"strata": strata, "marginal": marginal, "satterthwaite": satterthwaite}
    prepared = prepare(records, subjects, reference, options, tau=tau, scale=scale, **methods)
    tables = prepared.run("compare")
    if prepared.analysis.strata:
        prepared.run("strata")  # for its warnings
    return tables["ratios" if scale == "ratio" else "comparison"]


def coefficients(
    records: Frame,
    subjects: Frame,
    *,
    tau: float | Sequence[float],
    reference: Hashable | None = None,
    scale: Scale = "difference",
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Fit the unadjusted and the adjusted regression, straight from the records.

    Unlike those of `regress`, the standard errors allow for the estimation of any censoring weights.

    Parameters
    ----------
    records, subjects, tau, reference, scale
        As in `compare`.
    **options
        Any of the options of `compare`, from `estimand` to `confidence`.

    Returns
    -------
    DataFrame
        The table `coefficients`, for the chosen `se`. With `scale="ratio"` they are log ratios.
        Columns: estimand, tau, model, term, se_type, estimate, se, lower, upper, p_value, df, link.

    Examples
    --------
    >>> import pseudomcf
    >>> rate = {"rate": 1, "arm_ratio": 0.6, "covariate_ratio": 1.5}
    >>> records, subjects = pseudomcf.simulate_trial(300, events=rate, death=0.1, duration=4, seed=1)
    >>> table = pseudomcf.coefficients(records, subjects, tau=3, reference="Control", covariates=["Z"])
    >>> table[["model", "term", "estimate", "se"]].round(2)
            model         term  estimate    se
    0  unadjusted    intercept      4.21  0.26
    1  unadjusted  arm[Active]     -1.89  0.34
    2    adjusted    intercept      4.19  0.25
    3    adjusted  arm[Active]     -1.84  0.32
    4    adjusted            Z      0.98  0.14
    """
    prepared = prepare(records, subjects, reference, options, tau=tau, scale=scale)
    table = prepared.run("regress")["coefficients"]
    return table[table["se_type"] == prepared.analysis.se].reset_index(drop=True)
