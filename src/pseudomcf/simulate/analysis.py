"""Batches of trials through the estimators and the regression, and how well those did."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.simulation import TrialModel
from pseudomcf.estimate.cohort import Ties
from pseudomcf.estimate.counting import risk_table
from pseudomcf.estimate.estimands import Estimand, time_kernel
from pseudomcf.estimate.pseudo import Method, pseudo_values
from pseudomcf.infer.intervals import wald
from pseudomcf.infer.model.regression import SeType, fit
from pseudomcf.simulate.generator import Trials
from pseudomcf.simulate.truth import TERMS, true_coefficients

Targets = Sequence[tuple[Estimand, float]]
KEYS = ["estimand", "tau", "term", "se_type"]
LEVEL = 0.05
_QUANTILES = {"error_p05": 0.05, "error_p25": 0.25, "error_p50": 0.5, "error_p75": 0.75, "error_p95": 0.95}


def batch_pseudo_values(
    trials: Trials,
    targets: Targets,
    method: Method = "influence",
    within_arm: bool = False,
    ties: Ties = "continuous",
) -> Floats:
    """Shape (targets, B, n). One sort and one risk table serve every target."""

    def within(members: Flags | None) -> Floats:
        cohort = replace(trials.cohort(members), ties=ties)
        table = risk_table(cohort)
        kernels = (time_kernel(cohort.times, *target) for target in targets)
        return np.array([pseudo_values(cohort, table, kernel, method) for kernel in kernels])

    if within_arm:
        return np.concatenate([within(~trials.active), within(trials.active)], axis=-1)
    return within(None)


def design_matrix(trials: Trials, terms: int = len(TERMS)) -> Floats:
    """The columns of the first `terms` of TERMS, shape (B, n, terms)."""
    columns = np.broadcast_arrays(1.0, trials.active, trials.covariate, trials.active * trials.covariate)
    return np.stack(columns[:terms], axis=-1)


def fit_batches(
    batches: Iterable[Trials],
    targets: Targets,
    kept: Sequence[str] = TERMS,
    se_types: Sequence[SeType] = ("model", "hc3"),
    within_arm: bool = False,
) -> pd.DataFrame:
    """The regression on all TERMS: a row for each trial, target, `kept` term and standard error."""
    places = [TERMS.index(term) for term in kept]
    estimates = []
    errors = []
    for trials in batches:
        values = batch_pseudo_values(trials, targets, within_arm=within_arm)
        fitted = fit(values, design_matrix(trials), TERMS)
        estimates.append(fitted.estimate[..., places])
        errors.append(np.stack([fitted.se(se_type)[..., places] for se_type in se_types], axis=-1))
    se = np.concatenate(errors, axis=1)  # (targets, trials, kept, se_types)
    estimate = np.broadcast_to(np.concatenate(estimates, axis=1)[..., None], se.shape)
    rows = labelled_rows(targets, se.shape[1], {"term": kept, "se_type": se_types})
    return rows.assign(**wald(estimate.ravel(), se.ravel(), 1 - LEVEL, fitted.df))


def labelled_rows(targets: Targets, trials: int, axes: Mapping[str, Sequence[Any]]) -> pd.DataFrame:
    """The labels of an array of shape (targets, trials, *axes), flattened."""
    shape = (len(targets), trials, *(len(labels) for labels in axes.values()))
    # For each axis, the position on it of every element.
    target, _, *positions = np.indices(shape).reshape(len(shape), -1)
    estimands, taus = zip(*targets, strict=True)
    columns = {"estimand": pd.Categorical(estimands)[target], "tau": np.array(taus)[target]}
    for name, position in zip(axes, positions, strict=True):
        columns[name] = pd.Categorical(axes[name])[position]
    return pd.DataFrame(columns)


def groups(rows: pd.DataFrame, by: Sequence[str]) -> list[tuple[dict[str, Any], pd.DataFrame]]:
    """Each group's labels and rows, in order of appearance."""
    return [(dict(zip(by, key, strict=True)), part) for key, part in rows.groupby(list(by), sort=False)]


def performance(rows: pd.DataFrame, model: TrialModel, by: Sequence[str] = KEYS) -> pd.DataFrame:
    """`measures` against the model's true coefficients. `by` must hold estimand, tau and term."""
    summaries = []
    for key, part in groups(rows, by):
        truth = true_coefficients(model, key["estimand"], key["tau"])
        summaries.append(key | measures(part, truth[key["term"]]))
    return pd.DataFrame(summaries)


def measures(rows: pd.DataFrame, truth: float) -> dict[str, float]:
    """From replicates of estimate, se, lower, upper and p_value, each with its Monte Carlo standard error.

    The measures are those of Morris, White and Crowther (2019), Statistics in Medicine 38, 2074-2102.
    """
    count = len(rows)
    error = rows["estimate"].to_numpy() - truth
    bias, bias_mcse = mean_with_error(error)
    return {
        "replicates": count,
        "truth": truth,
        "bias": bias,
        "bias_mcse": bias_mcse,
        **_root_mean("empirical_se", (error - bias) ** 2 * count / (count - 1)),
        **_root_mean("rms_se", rows["se"].to_numpy() ** 2),
        **proportion("coverage", (rows["lower"] <= truth) & (truth <= rows["upper"])),
        **proportion("rejection", rows["p_value"] < LEVEL),
        **dict(zip(_QUANTILES, np.quantile(error, list(_QUANTILES.values())), strict=True)),
    }


def mean_with_error(values: Floats) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values)))


def proportion(name: str, flags: pd.Series) -> dict[str, float]:
    share = float(flags.mean())
    return {name: share, f"{name}_mcse": float(np.sqrt(share * (1 - share) / len(flags)))}


def _root_mean(name: str, squares: Floats) -> dict[str, float]:
    """With its error by the delta method."""
    mean, error = mean_with_error(squares)
    root = mean**0.5
    root_error = error / (2 * root) if mean != 0 else 0.0
    return {name: root, f"{name}_mcse": root_error}
