"""One regression over several taus, with errors clustered by subject.

It is the estimating equation of Liang and Zeger (1986, Biometrika 73, 13-22), as Andersen, Klein and Rosthøj
(2003, Biometrika 90, 15-27) apply it to pseudo-values. Arrays have n subjects, T taus and p terms.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf.arrays import Floats
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.estimands import Estimand
from pseudomcf.infer.design import Design
from pseudomcf.infer.intervals import joint_test, wald
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator, PseudoValues, robust
from pseudomcf.infer.model.regression import Fit, fit, inflation
from pseudomcf.infer.model.regressions import Model

_TESTS = {
    "estimand": "str",
    "arm": "str",
    "hypothesis": "str",
    "statistic": "float64",
    "df": "int64",
    "p_value": "float64",
}


def joint_tables(
    estimator: PseudoValueEstimator, estimand: Estimand, taus: Sequence[float], model: Model
) -> dict[str, pd.DataFrame]:
    """joint_fit has effects common to all taus. joint_tests lets every coefficient vary with tau."""
    trial = estimator.trial
    name, design = model.reported(trial)
    by_tau = {tau: estimator.at((estimand, tau)) for tau in taus}
    fits = [model.fit(outcome, design, name, (estimand, tau)) for tau, outcome in by_tau.items()]
    tests = _tests(fits, trial.arms, estimand, model)

    common = _common_fit(by_tau, design, model)
    common.insert(0, "estimand", estimand)
    common.insert(1, "model", name)
    return {"joint_fit": common, "joint_tests": tests}


def _tests(fits: Sequence[Fit], arms: Sequence[str], estimand: Estimand, model: Model) -> pd.DataFrame:
    """Wald's tests of C b = 0, where b holds an arm's effect at each tau.

    With c_i subject i's contributions to b, the covariance of C b is sum_i (C c_i)(C c_i)'.
    """
    each_effect = np.eye(len(fits))
    successive_differences = np.diff(each_effect, axis=0)
    hypotheses = {"no_effect": each_effect, "constant_effect": successive_differences}

    estimates = np.array([one.estimate for one in fits])  # (T, p)
    of_arms = [one.contributions(robust(model.se))[: len(arms)] for one in fits]
    contributions = np.stack(of_arms, axis=1)  # (arms, T, n)
    rows: list[dict[str, Any]] = []
    for code, arm in enumerate(arms[1:], start=1):
        for hypothesis, contrast in hypotheses.items():
            own = contrast @ contributions[code]
            test = joint_test(contrast @ estimates[:, code], own @ own.T, fits[0].df)
            rows.append({"estimand": estimand, "arm": arm, "hypothesis": hypothesis} | test)
    return pd.DataFrame(rows, columns=list(_TESTS)).astype(_TESTS)


def _common_fit(by_tau: dict[float, PseudoValues], design: Design, model: Model) -> pd.DataFrame:
    """link(mean of subject i at tau t) = x_i b + a_t, where a_t is 0 at the first tau.

    Independence is the working correlation. The rows are all subjects at the first tau, then at the next.
    """
    taus = list(by_tau)
    outcomes = list(by_tau.values())
    size = len(design.matrix)
    shared_terms = np.tile(design.matrix, (len(taus), 1))
    later_intercepts = np.repeat(np.eye(len(taus))[:, 1:], size, axis=0)
    matrix = np.hstack([shared_terms, later_intercepts])
    names = [*design.names, *(f"tau[{tau:.12g}]" for tau in taus[1:])]
    values = np.concatenate([outcome.values for outcome in outcomes])
    try:
        fitted = fit(values, matrix, names, model.link, model.variance)
    except AnalysisError as error:
        raise AnalysisError(f"In the joint fit: {error.marked}", error.remedy) from error

    gradient = matrix  # of the mean in the coefficients
    if model.link == "log":
        mean = values - fitted.residual
        gradient = matrix * mean[:, None]
    df = size - len(design.terms)
    se = _clustered_se(fitted, gradient, outcomes, model, df)
    columns = {"term": names, "se_type": robust(model.se)} | wald(fitted.estimate, se, model.confidence, df)
    return pd.DataFrame(columns).assign(df=df, link=model.link)


def _clustered_se(
    fitted: Fit, gradient: Floats, outcomes: Sequence[PseudoValues], model: Model, df: int
) -> Floats:
    """The root of sum_i c_i², where subject i contributes c_i = A_i (I - H_i)^-k r_i.

    A_i is the sensitivity of the estimate to the subject's T outcomes, r_i their residuals, and H_i their
    block of the hat matrix. HC0 and HC1 have k = 0; HC2 has k = 1/2 (Bell and McCaffrey, 2002, Survey
    Methodology 28, 169-181); HC3 has k = 1 (Mancl and DeRouen, 2001, Biometrics 57, 126-134).
    """
    se_type = robust(model.se)
    times = len(outcomes)
    size = len(outcomes[0].values)
    sd = np.sqrt(fitted.working_variance).reshape(times, size)
    sensitivity = fitted.sensitivity.reshape(-1, times, size)

    # With the outcomes scaled to unit variance, each H_i is symmetric. In the subscripts, s and t are taus.
    scaled_gradient = gradient.reshape(times, size, -1) / sd[..., None]
    scaled_residual = fitted.residual.reshape(times, size) / sd
    hat = np.einsum("snp,ptn->nst", scaled_gradient, sensitivity * sd)

    # Along the eigenvectors of H_i, a power of I - H_i acts on each residual by itself.
    leverage, axes = np.linalg.eigh(hat)
    factor = inflation(se_type, leverage, size, df)
    along_axes = np.einsum("nst,sn->nt", axes, scaled_residual) * factor
    inflated_residual = np.einsum("nst,nt->sn", axes, along_axes) * sd
    contributions = np.einsum("ptn,tn->pn", sensitivity, inflated_residual)

    # Leverage shrinks residuals only, but HC1's factor is for the whole covariance.
    weights_factor = factor if se_type == "hc1" else 1.0
    for position, outcome in enumerate(outcomes):
        if outcome.through_weights is not None:
            contributions += outcome.through_weights(sensitivity[:, position]) * weights_factor
    return np.asarray(np.linalg.norm(contributions, axis=1))
