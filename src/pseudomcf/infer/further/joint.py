"""One regression over several taus, with errors clustered by subject."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.estimands import Estimand
from pseudomcf.infer.design import Design
from pseudomcf.infer.intervals import joint_test, wald
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator, PseudoValues, robust
from pseudomcf.infer.model.regression import fit, inflation
from pseudomcf.infer.model.regressions import Model

_TESTS = {"estimand": "str", "arm": "str", "hypothesis": "str", "statistic": "float64", "df": "int64"}
_TESTS |= {"p_value": "float64"}


def joint_tables(
    estimator: PseudoValueEstimator, estimand: Estimand, taus: Sequence[float], model: Model
) -> dict[str, pd.DataFrame]:
    """joint_fit has effects common to all taus. joint_tests lets every coefficient vary with tau."""
    trial = estimator.trial
    name, design = model.reported(trial)
    by_tau = {tau: estimator.at((estimand, tau)) for tau in taus}
    fits = [model.fit(outcome, design, name, (estimand, tau)) for tau, outcome in by_tau.items()]
    estimates = np.array([one.estimate for one in fits])
    parts = np.stack([one.contributions(robust(model.se))[: len(trial.arms)] for one in fits], axis=1)
    hypotheses = {"no_effect": np.eye(len(taus)), "constant_effect": np.diff(np.eye(len(taus)), axis=0)}
    tests: list[dict[str, Any]] = []
    for code, arm in enumerate(trial.arms[1:], start=1):
        for hypothesis, contrast in hypotheses.items():
            own = contrast @ parts[code]
            test = joint_test(contrast @ estimates[:, code], own @ own.T, fits[0].df)
            tests.append({"estimand": estimand, "arm": arm, "hypothesis": hypothesis} | test)
    table = _common_fit(by_tau, design, model)
    return {
        "joint_fit": table.assign(estimand=estimand, model=name)[["estimand", "model", *table.columns]],
        "joint_tests": pd.DataFrame(tests, columns=list(_TESTS)).astype(_TESTS),
    }


def _common_fit(by_tau: dict[float, PseudoValues], design: Design, model: Model) -> pd.DataFrame:
    """Independence is the working correlation. Each later tau has an intercept of its own."""
    times, size, se_type = len(by_tau), len(design.matrix), robust(model.se)
    matrix = np.hstack([np.tile(design.matrix, (times, 1)), np.repeat(np.eye(times)[:, 1:], size, axis=0)])
    names = [*design.names, *(f"tau[{tau:.12g}]" for tau in list(by_tau)[1:])]
    values = np.concatenate([outcome.values for outcome in by_tau.values()])
    try:
        fitted = fit(values, matrix, names, model.link, model.variance)
    except AnalysisError as error:
        raise AnalysisError(f"In the joint fit: {error}") from error
    gradient = matrix * (values - fitted.residual)[:, None] if model.link == "log" else matrix
    # Each subject's block H (T, T) of the hat matrix is symmetric once the outcomes have unit variance.
    spread, df = np.sqrt(fitted.working_variance).reshape(times, size), size - len(design.terms)
    sensitivity = fitted.sensitivity.reshape(-1, times, size)
    hat = np.einsum(
        "snp,ptn->nst", gradient.reshape(times, size, -1) / spread[..., None], sensitivity * spread
    )
    # Along the axes of H, (I - H)^-1 or its root acts on each residual by itself.
    leverage, axes = np.linalg.eigh(hat)
    factor = inflation(se_type, leverage, size, df)
    rotated = np.einsum("nst,sn->nt", axes, fitted.residual.reshape(times, size) / spread) * factor
    parts = np.einsum("ptn,tn->pn", sensitivity, np.einsum("nst,nt->sn", axes, rotated) * spread)
    for position, outcome in enumerate(by_tau.values()):
        if outcome.through_weights:
            parts += outcome.through_weights(sensitivity[:, position]) * (factor if se_type == "hc1" else 1.0)
    se = np.linalg.norm(parts, axis=1)
    columns = {"term": names, "se_type": se_type} | wald(fitted.estimate, se, model.confidence, df)
    return pd.DataFrame(columns).assign(df=df, link=model.link)
