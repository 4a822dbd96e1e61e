"""Warnings where a default of `variance`, `censoring_model` or `pseudo_values` changes the result."""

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
from pseudomcf.infer.design import Design
from pseudomcf.infer.log_link import VARIANCES
from pseudomcf.infer.model import Model
from pseudomcf.infer.pseudo_values import PseudoValueEstimator
from pseudomcf.infer.regression import Fit, Link, fit
from pseudomcf.infer.trial import Target
from pseudomcf.review import combine, finding

# The shifts that earn a warning, in the other fit's standard errors. The studies log_link and censoring_model
# give how often they are passed, by chance and by bias.
_VARIANCE_SHIFT = 2.0
_CENSORING_SHIFT = 0.25  # small, as it counts only where the arms' coefficients differ at this level:
_CENSORING_ALPHA = 0.01
_TIES_SHIFT = 0.25


class _Shift(NamedTuple):
    """How a treatment effect moves with a setting."""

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
        values = {_place(target): estimator.at(target).values for target in wanted}
        reviews.append(review_variance(values, model.reported(estimator.trial)[1]))
    if estimator.options.censoring_covariates and estimator.options.censoring_model is None:
        reviews.append(_review_censoring(estimator, wanted, model))
    if estimator.options.method == "influence" and not estimator.options.censoring_covariates:
        reviews.append(_review_ties(estimator, wanted, model))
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


def _review_ties(influence: PseudoValueEstimator, wanted: Sequence[Target], model: Model) -> pd.DataFrame:
    """The influence function takes terminal events to be untied: it divides by Y where Y - d is exact."""
    if not any((group.table.deaths > 1).any() for group in influence.groups):
        return combine([])
    exact = PseudoValueEstimator(influence.trial, replace(influence.options, method="jackknife"))
    found: list[_Shift] = []
    for target in wanted:
        with suppress(AnalysisError):
            found += _refitted(influence, exact, target, model, _TIES_SHIFT)
    message = (
        "Many terminal events share a time, which the influence function does not allow for. The {0.effect} "
        "is {0.default} with its pseudo-values, and {0.other} with the exact ones. Set `pseudo_values: "
        "jackknife` under `analysis`."
    )
    return _largest("tied_terminal_events", message, found)


def _refitted(
    default: PseudoValueEstimator, other: PseudoValueEstimator, target: Target, model: Model, limit: float
) -> Iterator[_Shift]:
    """The shifts of the reported regression from one kind of pseudo-value to another."""
    name, design = model.reported(default.trial)
    before, after = (model.fit(one.at(target), design, name, target) for one in (default, other))
    return _shifts(before, after, design, model.link, _place(target), limit)


def _largest(kind: str, message: str, found: Sequence[_Shift]) -> pd.DataFrame:
    return combine([finding(kind, "warning", message.format(max(found)))] if found else [])


def _coefficients_differ(common: Cox, by_arm: Cox) -> bool:
    """By the likelihood-ratio test."""
    df = len(by_arm.coefficients) - len(common.coefficients)
    statistic = max(2 * (by_arm.log_likelihood - common.log_likelihood), 0.0)
    return df > 0 and bool(special.chdtrc(df, statistic) < _CENSORING_ALPHA)


def _place(target: Target) -> str:
    return f" in the {target[0].upper()} at {target[1]:g}"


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
