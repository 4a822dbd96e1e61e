"""Every method's treatment effect side by side."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pseudomcf.infer.contrasts import ArmEstimate, augmented_difference, difference
from pseudomcf.infer.design import Design, arm_design
from pseudomcf.infer.intervals import ratio_row, wald_row
from pseudomcf.infer.model.pseudo_values import PseudoValues
from pseudomcf.infer.model.regression import SE_TYPES, Link
from pseudomcf.infer.model.regressions import Model, regression_tables
from pseudomcf.infer.model.standardization import (
    arm_means,
    marginal_covariates,
    marginal_design,
    mean_covariance,
)
from pseudomcf.infer.model.strata import Strata, strata_design
from pseudomcf.infer.trial import Target, Trial, require_contrast
from pseudomcf.infer.warnings.concentration import satterthwaite_df

INFLUENCE_SE = "influence"

_LABELS = {"arm": "str", "method": "str", "se_type": "str"}
_INTERVAL = dict.fromkeys(["estimate", "se", "lower", "upper", "p_value"], "float64")
_PRECISION = {"scale": "str"} | _LABELS
_PRECISION |= dict.fromkeys(["se", "reduction_vs_unadjusted", "reduction_vs_augmentation"], "float64")


class Effect(NamedTuple):
    """One method's contrast of an arm with the reference, with each standard error that the method has."""

    arm: str
    method: str
    scale: str  # "difference" or "log_ratio"
    value: float
    se: Mapping[str, float]
    df: float | None = None


def comparison_tables(
    trial: Trial, outcomes: Mapping[Target, PseudoValues], coefficients: pd.DataFrame, model: Model
) -> dict[str, pd.DataFrame]:
    """The tables comparison, ratios and precision, given the pseudo-values and their regressions."""
    covariates = model.covariate_design(trial)
    strata = Strata.of(trial, model.strata) if model.strata else None
    fitted, effects = dict(iter(coefficients.groupby(["estimand", "tau"]))), {}
    for target, outcome in outcomes.items():
        arms = [group.estimate(target) for group in trial.by_arm]
        effects[target] = [
            *nonparametric_effects(trial, arms, covariates),
            *_model_effects(trial, fitted[target], model.link),
            *(satterthwaite_effects(trial, outcome, target, model) if model.satterthwaite else []),
            *(stratified_effects(trial, strata.by_arm(target)) if strata else []),
            *(marginal_effects(trial, arms, outcome, target, model) if model.marginal else []),
        ]
        effects[target].sort(key=lambda effect: trial.arms.index(effect.arm))
    return {
        "comparison": _intervals(effects, "difference", model),
        "ratios": _intervals(effects, "log_ratio", model),
        "precision": _table({target: _precision(found) for target, found in effects.items()}, _PRECISION),
    }


def compare_methods(
    trial: Trial, outcomes: Mapping[Target, PseudoValues], model: Model
) -> dict[str, pd.DataFrame]:
    """Both steps at once: the tables of `regression_tables` and of `comparison_tables`."""
    tables = regression_tables(trial, outcomes, model)
    return tables | comparison_tables(trial, outcomes, tables["coefficients"], model)


def _pairs(treated: ArmEstimate, control: ArmEstimate) -> dict[str, tuple[ArmEstimate, ArmEstimate]]:
    """The two arms on each scale on which they exist."""
    pairs = {"difference": (treated, control)}
    if treated.value > 0 and control.value > 0:
        pairs["log_ratio"] = (treated.log(), control.log())
    return pairs


def nonparametric_effects(trial: Trial, arms: list[ArmEstimate], covariates: Design) -> Iterator[Effect]:
    matrices = [covariates.matrix[group.members] for group in trial.by_arm]
    for name, treated, matrix in zip(trial.arms[1:], arms[1:], matrices[1:], strict=True):
        for scale, pair in _pairs(treated, arms[0]).items():
            value, se = difference(*pair)
            yield Effect(name, "nonparametric", scale, value, {INFLUENCE_SE: se})
            if covariates.terms:
                augmented = augmented_difference(*pair, matrix, matrices[0])
                yield Effect(name, "augmentation", scale, augmented.value, {INFLUENCE_SE: augmented.se})
                if augmented.hc3_se is not None:
                    errors = {INFLUENCE_SE: augmented.hc3_se}
                    yield Effect(name, "augmentation_hc3", scale, augmented.value, errors, augmented.df)


def stratified_effects(trial: Trial, arms: list[ArmEstimate]) -> Iterator[Effect]:
    for name, treated in zip(trial.arms[1:], arms[1:], strict=True):
        for scale, pair in _pairs(treated, arms[0]).items():
            value, se = difference(*pair)
            yield Effect(name, "stratified", scale, value, {INFLUENCE_SE: se})


def marginal_effects(
    trial: Trial, arms: list[ArmEstimate], outcome: PseudoValues, target: Target, model: Model
) -> Iterator[Effect]:
    require_contrast(trial, "marginal")
    covariates = marginal_covariates(strata_design(trial, model.strata), model.covariate_design(trial))
    design = marginal_design(arm_design(trial.arm, trial.arms), covariates)
    fitted = outcome.fit(design, "identity", "marginal", target)
    means = arm_means(fitted.estimate, len(arms))
    covariances = {kind: mean_covariance(fitted, len(arms), covariates, kind) for kind in SE_TYPES}
    for code, name in enumerate(trial.arms[1:], start=1):
        pair, signs = [code, 0], np.array([1.0, -1.0])
        scales = {"difference": (means[pair] @ signs, signs)}
        if min(*means[pair], arms[code].value, arms[0].value) > 0:
            scales["log_ratio"] = (np.log(means[pair]) @ signs, signs / means[pair])
        for scale, (value, gradient) in scales.items():
            se: dict[str, float] = {
                kind: float(np.sqrt(gradient @ covariance[np.ix_(pair, pair)] @ gradient))
                for kind, covariance in covariances.items()
            }
            yield Effect(name, "marginal", scale, float(value), se, fitted.df)


def satterthwaite_effects(
    trial: Trial, outcome: PseudoValues, target: Target, model: Model
) -> Iterator[Effect]:
    """The reported regression's effects again, with degrees of freedom that allow for heavy tails."""
    require_contrast(trial, "satterthwaite")
    name, design = model.reported(trial)
    fitted = model.fit(outcome, design, name, target)
    scale = "log_ratio" if model.link == "log" else "difference"
    parts = fitted.contributions(model.se)
    for code, arm in enumerate(trial.arms[1:], start=1):
        se: dict[str, float] = {model.se: fitted.se(model.se)[code]}
        df = satterthwaite_df(parts[code], trial.arm, fitted.df)
        yield Effect(arm, "satterthwaite", scale, fitted.estimate[code], se, df)


def _model_effects(trial: Trial, coefficients: pd.DataFrame, link: Link) -> Iterator[Effect]:
    scale, rows = "log_ratio" if link == "log" else "difference", coefficients.to_dict("records")
    terms = arm_design(trial.arm, trial.arms).names
    for method in dict.fromkeys(row["model"] for row in rows):
        for arm, term in zip(trial.arms[1:], terms[1:], strict=True):
            own = [row for row in rows if (row["model"], row["term"]) == (method, term)]
            se = {row["se_type"]: row["se"] for row in own}
            yield Effect(arm, method, scale, own[0]["estimate"], se, own[0]["df"])


def _table(rows: Mapping[Target, list[dict[str, Any]]], types: dict[str, str]) -> pd.DataFrame:
    types = {"estimand": "str", "tau": "float64"} | types
    flat = [{"estimand": estimand, "tau": tau} | row for (estimand, tau), own in rows.items() for row in own]
    return pd.DataFrame(flat, columns=list(types)).astype(types)


def _intervals(effects: Mapping[Target, list[Effect]], scale: str, model: Model) -> pd.DataFrame:
    interval = wald_row if scale == "difference" else ratio_row

    def row(effect: Effect) -> dict[str, Any]:
        se_type = model.se if model.se in effect.se else INFLUENCE_SE
        labels = {"arm": effect.arm, "method": effect.method, "se_type": se_type}
        return {**labels, **interval(effect.value, effect.se[se_type], model.confidence, effect.df)}

    rows = {target: [row(one) for one in own if one.scale == scale] for target, own in effects.items()}
    return _table(rows, _LABELS | _INTERVAL | ({} if scale == "difference" else {"log_se": "float64"}))


def _precision(effects: list[Effect]) -> list[dict[str, Any]]:
    """Percentage reductions in standard error, for each choice of the regressions' standard error.

    They are on the regressions' scale. The other methods' one standard error stands in every block.
    """
    effects = [effect for effect in effects if effect.method != "satterthwaite"]  # it has no error of its own
    rows = []
    for base in (effect for effect in effects if effect.method == "unadjusted"):
        peers = [effect for effect in effects if (effect.arm, effect.scale) == (base.arm, base.scale)]
        for se_type in SE_TYPES:
            errors = {peer.method: peer.se[se_type if se_type in peer.se else INFLUENCE_SE] for peer in peers}
            for method, se in errors.items():
                reductions = {
                    f"reduction_vs_{other}": 100 * (1 - se / errors[other])
                    for other in ("unadjusted", "augmentation")
                    if errors.get(other)
                }
                rows.append(
                    {"scale": base.scale, "arm": base.arm, "method": method, "se_type": se_type, "se": se}
                    | reductions
                )
    return rows
