"""Each method's contrast of every arm with the reference, as a difference and as a log ratio."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from pseudomcf.arrays import Floats
from pseudomcf.infer.contrasts import ArmEstimate, augmented_difference, difference
from pseudomcf.infer.design import Design, arm_design
from pseudomcf.infer.intervals import satterthwaite_df
from pseudomcf.infer.model.pseudo_values import PseudoValues
from pseudomcf.infer.model.regression import SE_TYPES, Link
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.model.standardization import (
    arm_means,
    marginal_covariates,
    marginal_design,
    mean_covariance,
)
from pseudomcf.infer.model.strata import strata_design
from pseudomcf.infer.trial import Target, Trial, require_contrast

INFLUENCE_SE = "influence"

_SCALES: dict[Link, str] = {"identity": "difference", "log": "log_ratio"}


class Effect(NamedTuple):
    """One method's contrast of an arm with the reference, with each standard error that the method has."""

    arm: str
    method: str
    scale: str  # "difference" or "log_ratio"
    value: float
    se: Mapping[str, float]
    df: float | None = None

    def se_type(self, wanted: str) -> str:
        """A method that is no regression has one standard error, whichever is wanted."""
        return wanted if wanted in self.se else INFLUENCE_SE


def nonparametric_effects(trial: Trial, arms: list[ArmEstimate], covariates: Design) -> Iterator[Effect]:
    """The contrasts of the arms' own estimates, plain and augmented."""
    matrices = [covariates.matrix[group.members] for group in trial.by_arm]
    for code, name in enumerate(trial.arms[1:], start=1):
        for scale, (treated, control) in _on_each_scale(arms[code], arms[0]).items():
            value, se = difference(treated, control)
            yield Effect(name, "nonparametric", scale, value, {INFLUENCE_SE: se})
            if not covariates.terms:
                continue
            augmented = augmented_difference(treated, control, matrices[code], matrices[0])
            yield Effect(name, "augmentation", scale, augmented.value, {INFLUENCE_SE: augmented.se})
            if augmented.hc3_se is not None:
                errors = {INFLUENCE_SE: augmented.hc3_se}
                yield Effect(name, "augmentation_hc3", scale, augmented.value, errors, augmented.df)


def stratified_effects(trial: Trial, arms: list[ArmEstimate]) -> Iterator[Effect]:
    """`arms` are the averages over the strata."""
    for code, name in enumerate(trial.arms[1:], start=1):
        for scale, (treated, control) in _on_each_scale(arms[code], arms[0]).items():
            value, se = difference(treated, control)
            yield Effect(name, "stratified", scale, value, {INFLUENCE_SE: se})


def _on_each_scale(treated: ArmEstimate, control: ArmEstimate) -> dict[str, tuple[ArmEstimate, ArmEstimate]]:
    """The two arms on each scale on which they exist."""
    pairs = {"difference": (treated, control)}
    if treated.value > 0 and control.value > 0:
        pairs["log_ratio"] = (treated.log(), control.log())
    return pairs


def regression_effects(trial: Trial, coefficients: pd.DataFrame, link: Link) -> Iterator[Effect]:
    """The arms' terms in one target's `coefficients`, which has a row for each model, term and error."""
    rows = coefficients.to_dict("records")
    terms = arm_design(trial.arm, trial.arms).names
    for method in coefficients["model"].unique():
        for code, name in enumerate(trial.arms[1:], start=1):
            own = [row for row in rows if row["model"] == method and row["term"] == terms[code]]
            se = {row["se_type"]: row["se"] for row in own}
            yield Effect(name, method, _SCALES[link], own[0]["estimate"], se, own[0]["df"])


def marginal_effects(
    trial: Trial, arms: list[ArmEstimate], outcome: PseudoValues, target: Target, model: Model
) -> Iterator[Effect]:
    """Contrasts of the standardized means of a linear model in which each arm has its own slopes."""
    require_contrast(trial, "marginal")
    covariates = marginal_covariates(strata_design(trial, model.strata), model.covariate_design(trial))
    design = marginal_design(arm_design(trial.arm, trial.arms), covariates)
    fitted = outcome.fit(design, "identity", "marginal", target)
    means = arm_means(fitted.estimate, len(arms))
    covariances = {kind: mean_covariance(fitted, len(arms), covariates, kind) for kind in SE_TYPES}

    def errors(pair: list[int], gradient: Floats) -> dict[str, float]:
        """By the delta method, given a contrast's gradient in the pair's means."""
        block = np.ix_(pair, pair)
        return {kind: float(np.sqrt(gradient @ one[block] @ gradient)) for kind, one in covariances.items()}

    signs = np.array([1.0, -1.0])
    for code, name in enumerate(trial.arms[1:], start=1):
        pair = [code, 0]
        value = float(means[pair] @ signs)
        yield Effect(name, "marginal", "difference", value, errors(pair, signs), fitted.df)
        has_logarithms = min(*means[pair], arms[code].value, arms[0].value) > 0
        if has_logarithms:
            value = float(np.log(means[pair]) @ signs)
            yield Effect(name, "marginal", "log_ratio", value, errors(pair, signs / means[pair]), fitted.df)


def satterthwaite_effects(
    trial: Trial, outcome: PseudoValues, target: Target, model: Model
) -> Iterator[Effect]:
    """The reported regression's effects again, with degrees of freedom that allow for heavy tails."""
    require_contrast(trial, "satterthwaite")
    name, design = model.reported(trial)
    fitted = model.fit(outcome, design, name, target)
    parts = fitted.contributions(model.se)
    for code, arm in enumerate(trial.arms[1:], start=1):
        se: dict[str, float] = {model.se: fitted.se(model.se)[code]}
        df = satterthwaite_df(parts[code], trial.arm, fitted.df)
        yield Effect(arm, "satterthwaite", _SCALES[model.link], fitted.estimate[code], se, df)
