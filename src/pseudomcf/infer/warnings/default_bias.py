"""Warnings where a default of `variance`, `censoring_model` or `ties` changes the result."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from pseudomcf.arrays import Floats
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.cox import Cox
from pseudomcf.infer.contrasts import difference
from pseudomcf.infer.design import Design
from pseudomcf.infer.model.log_link import VARIANCES
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.infer.model.regression import Fit, Link, fit
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.trial import Group, Target, Trial, target_name
from pseudomcf.review import combine, finding

# The shifts that earn a warning, in the other fit's standard errors. The studies log_link and censoring_model
# give how often they are passed, by chance and by bias.
_VARIANCE_SHIFT = 2.0
_CENSORING_SHIFT = 0.25  # small, as it counts only where the arms' coefficients differ at this level:
_CENSORING_ALPHA = 0.01
_TIES_SHIFT = 0.25
_TIES_ERROR_SHARE = 0.05  # of the standard error itself
_NOISE = 1e-10
_TIES_MESSAGE = (
    "Terminal events share a time, which the default influence function does not allow for. The {0.effect} "
    "is {0.default} with it, and {0.other} with the exact one. Add `ties: exact` under `analysis`, or "
    "`ties: continuous` to keep this result."
)


class _Shift(NamedTuple):
    """How an effect, or a standard error, moves with a setting."""

    size: float
    effect: str
    default: str
    other: str


def review_defaults(estimator: PseudoValueEstimator, wanted: Sequence[Target], model: Model) -> pd.DataFrame:
    """Review rows on the reported regression's treatment effects at `wanted`: at most one for each key.

    A fit that is refused gives none: the analysis says so itself, and such a value is no remedy.
    """
    reviews = []
    if model.link == "log" and model.variance is None and model.covariates:
        values = {_place(estimator, target): estimator.at(target).values for target in wanted}
        reviews.append(review_variance(values, model.reported(estimator.trial)[1]))
    if estimator.options.censoring_covariates and estimator.options.censoring_model is None:
        reviews.append(_review_censoring(estimator, wanted, model))
    return combine(reviews)


def review_variance(values: Mapping[str, Floats], design: Design) -> pd.DataFrame:
    """Of a log-link regression on `design`. `values` are pseudo-values, by the words that place them."""
    found: list[_Shift] = []
    for place, outcome in values.items():
        with suppress(AnalysisError):
            default, other = (fit(outcome, design.matrix, design.names, "log", one) for one in VARIANCES)
            found += _shifts(default, other, design, "log", place, _VARIANCE_SHIFT)
    message = (
        "The {0.effect} is {0.default} with the default, a constant working variance, and {0.other} with a "
        "variance equal to the mean. The default lets the subjects with most events decide the ratio. Add "
        "`variance: mean` under `analysis`, or `variance: constant` to keep this result."
    )
    return _largest("variance_unset", message, found)


def _review_censoring(common: PseudoValueEstimator, wanted: Sequence[Target], model: Model) -> pd.DataFrame:
    by_arm = PseudoValueEstimator(common.trial, replace(common.options, censoring_model="by_arm"))
    found: list[_Shift] = []
    for target in wanted:
        with suppress(AnalysisError):
            if _coefficients_differ(common.weights(target[1]).model, by_arm.weights(target[1]).model):
                found += _refitted(common, by_arm, target, model, _CENSORING_SHIFT)
    message = (
        "The covariates act on censoring differently in the arms. The {0.effect} is {0.default} with the "
        "default, common coefficients, and {0.other} with each arm's own. Add `censoring_model: by_arm` "
        "under `analysis`, or `censoring_model: common` to keep this result."
    )
    return _largest("censoring_model_unset", message, found)


def review_ties(default: PseudoValueEstimator, wanted: Sequence[Target], model: Model) -> pd.DataFrame:
    """Where `ties` is unset: would `exact` move the reported effect, or the standard error of an effect?

    The nonparametric effect counts too, as it uses the influence function whatever the pseudo-values are.
    """
    trial = default.trial
    if len(trial.arms) == 1:
        return review_group_ties(trial.by_arm, wanted)
    if not _has_ties([*default.groups, *trial.by_arm], wanted):
        return combine([])
    exact = PseudoValueEstimator(trial.with_ties("exact"), default.options)
    name, design = model.reported(trial)
    effects: list[_Shift] = []
    errors: list[_Shift] = []
    nonparametric: list[_Shift] = []
    for target in wanted:
        with suppress(AnalysisError):
            before, after = (model.fit(one.at(target), design, name, target) for one in (default, exact))
            effects += _shifts(before, after, design, model.link, _place(default, target), _TIES_SHIFT)
            scale = "log ratio" if model.link == "log" else "difference"
            for code, arm in enumerate(trial.arms[1:], start=1):
                pair = [one.se(model.se)[code] for one in (before, after)]
                errors += _error_shifts(pair, f"{scale} for arm {arm}{_place(default, target)}")
        for code, arm in enumerate(trial.arms[1:], start=1):
            pair = [_nonparametric_se(one.trial, code, target) for one in (default, exact)]
            nonparametric += _error_shifts(
                pair, f"nonparametric difference for arm {arm}{_place(default, target)}"
            )
    return _largest("tied_terminal_events", _TIES_MESSAGE, effects or errors or nonparametric)


def review_group_ties(groups: Sequence[Group], wanted: Sequence[Target]) -> pd.DataFrame:
    """As `review_ties`, where nothing is compared: of the standard error of each group's own estimate."""
    found: list[_Shift] = []
    for group in groups:
        if not _has_ties([group], wanted):
            continue
        exact = replace(group, cohort=replace(group.cohort, ties="exact"))
        for target in wanted:
            pair = [one.estimate(target).se for one in (group, exact)]
            found += _error_shifts(pair, f"{target_name(target, group.cohort.first_only)} in {group.name}")
    return _largest("tied_terminal_events", _TIES_MESSAGE, found)


def _has_ties(groups: Sequence[Group], wanted: Sequence[Target]) -> bool:
    last = max(tau for _, tau in wanted)
    return any((group.table.deaths[group.cohort.times < last] > 1).any() for group in groups)


def _nonparametric_se(trial: Trial, code: int, target: Target) -> float:
    return difference(trial.by_arm[code].estimate(target), trial.by_arm[0].estimate(target)).se


def _error_shifts(errors: Sequence[float], quantity: str) -> Iterator[_Shift]:
    default, other = errors
    change = abs(other - default)
    # An error that is only rounding noise has no relative change to speak of.
    if change > _TIES_ERROR_SHARE * default and max(errors) > _NOISE:
        yield _Shift(
            change / max(errors), f"standard error of the {quantity}", *_told_apart(np.array(errors))
        )


def _refitted(
    default: PseudoValueEstimator, other: PseudoValueEstimator, target: Target, model: Model, limit: float
) -> Iterator[_Shift]:
    """The shifts of the reported regression from one kind of pseudo-value to another."""
    name, design = model.reported(default.trial)
    before, after = (model.fit(one.at(target), design, name, target) for one in (default, other))
    return _shifts(before, after, design, model.link, _place(default, target), limit)


def _largest(kind: str, message: str, found: Sequence[_Shift]) -> pd.DataFrame:
    return combine([finding(kind, "warning", message.format(max(found)))] if found else [])


def _coefficients_differ(common: Cox, by_arm: Cox) -> bool:
    """By the likelihood-ratio test."""
    df = len(by_arm.coefficients) - len(common.coefficients)
    statistic = max(2 * (by_arm.log_likelihood - common.log_likelihood), 0.0)
    return df > 0 and bool(special.chdtrc(df, statistic) < _CENSORING_ALPHA)


def _place(estimator: PseudoValueEstimator, target: Target) -> str:
    return f" in the {target_name(target, estimator.trial.cohort.first_only)}"


def _shifts(
    default: Fit, other: Fit, design: Design, link: Link, place: str, limit: float
) -> Iterator[_Shift]:
    ratio, se = link == "log", other.se("hc3")
    for column, term in enumerate(design.terms):
        pair = np.array([default.estimate[column], other.estimate[column]])
        if term.kind == "arm" and np.ptp(pair) > limit * se[column] > 0:
            effect = f"{'ratio' if ratio else 'difference'} for arm {term.level}{place}"
            yield _Shift(np.ptp(pair) / se[column], effect, *_told_apart(np.exp(pair) if ratio else pair))


def _told_apart(pair: Floats) -> list[str]:
    """Three significant digits, or as many more as it takes."""
    for digits in range(3, 10):
        shown = [f"{float(f'{value:.{digits}g}'):.10g}" for value in pair]
        if shown[0] != shown[1]:
            break
    return shown
