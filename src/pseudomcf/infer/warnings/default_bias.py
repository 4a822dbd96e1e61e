"""Warnings where a default of `variance`, `censoring_model` or `ties` changes the result."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import pandas as pd
from scipy import special

from pseudomcf import mention
from pseudomcf.arrays import Floats
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.cox import Cox
from pseudomcf.infer.contrasts import difference
from pseudomcf.infer.design import Design
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.infer.model.regression import fit
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.trial import Group, Target, Trial, target_name
from pseudomcf.infer.warnings.shifts import Shift, effect_shifts, place_of, refitted_shifts, told_apart
from pseudomcf.review import combine, finding

# The shifts that earn a warning, in the other fit's standard errors. The studies log_link and censoring_model
# give how often they are passed, by chance and by bias.
_VARIANCE_SHIFT = 2.0
_CENSORING_SHIFT = 0.25  # small, as it counts only where the arms' coefficients differ at this level:
_CENSORING_ALPHA = 0.01
_TIES_SHIFT = 0.25
_TIES_ERROR_SHARE = 0.05  # of the standard error itself
_NOISE = 1e-10

_FACTS = {
    "variance_unset": (
        "The {quantity} is {default} with the default, a constant working variance, and {other} with a "
        "variance equal to the mean. The default lets the subjects with most events decide the ratio."
    ),
    "censoring_model_unset": (
        "The covariates act on censoring differently in the arms. The {quantity} is {default} with the "
        "default, common coefficients, and {other} with each arm's own."
    ),
    "tied_terminal_events": (
        "Terminal events share a time, which the default influence function does not allow for. The "
        "{quantity} is {default} with it, and {other} with the exact one."
    ),
}
_REMEDIES = {
    "variance_unset": "Add `variance: mean` under `analysis`, or `variance: constant` to keep this result.",
    "censoring_model_unset": (
        "Add `censoring_model: by_arm` under `analysis`, or `censoring_model: common` to keep this result."
    ),
    "tied_terminal_events": "Add `ties: exact` under `analysis`, or `ties: continuous` to keep this result.",
}


def review_defaults(estimator: PseudoValueEstimator, wanted: Sequence[Target], model: Model) -> pd.DataFrame:
    """Review rows on the reported regression's treatment effects at `wanted`: at most one for each key.

    A fit that is refused gives none: the analysis says so itself, and such a value is no remedy.
    """
    trial = estimator.trial
    reviews = []
    if model.link == "log" and model.variance is None and model.covariates:
        values = {place_of(trial, target): estimator.at(target).values for target in wanted}
        _, design = model.reported(trial)
        reviews.append(review_variance(values, design))
    if estimator.options.censoring_covariates and estimator.options.censoring_model is None:
        reviews.append(_review_censoring(estimator, wanted, model))
    return combine(reviews)


def review_variance(values: Mapping[str, Floats], design: Design) -> pd.DataFrame:
    """Of a log-link regression on `design`. `values` are pseudo-values, by the words that place them."""
    shifts: list[Shift] = []
    for place, outcome in values.items():
        with suppress(AnalysisError):
            constant = fit(outcome, design.matrix, design.names, "log", "constant")
            mean = fit(outcome, design.matrix, design.names, "log", "mean")
            shifts += effect_shifts(constant, mean, design, "log", place)
    return _warn_of_largest("variance_unset", _beyond(_VARIANCE_SHIFT, shifts))


def _review_censoring(common: PseudoValueEstimator, wanted: Sequence[Target], model: Model) -> pd.DataFrame:
    by_arm = PseudoValueEstimator(common.trial, replace(common.options, censoring_model="by_arm"))
    shifts: list[Shift] = []
    for estimand, tau in wanted:
        with suppress(AnalysisError):
            if _coefficients_differ(common.weights(tau).model, by_arm.weights(tau).model):
                shifts += refitted_shifts(common, by_arm, (estimand, tau), model)
    return _warn_of_largest("censoring_model_unset", _beyond(_CENSORING_SHIFT, shifts))


def _coefficients_differ(common: Cox, by_arm: Cox) -> bool:
    """By the likelihood-ratio test."""
    df = len(by_arm.coefficients) - len(common.coefficients)
    statistic = max(2 * (by_arm.log_likelihood - common.log_likelihood), 0.0)
    return df > 0 and bool(special.chdtrc(df, statistic) < _CENSORING_ALPHA)


def review_ties(default: PseudoValueEstimator, wanted: Sequence[Target], model: Model) -> pd.DataFrame:
    """Where `ties` is unset: would `exact` move the reported effect, or the standard error of an effect?

    The nonparametric effect counts too, as it uses the influence function whatever the pseudo-values are.
    The warning quotes the first of these three that moves.
    """
    trial = default.trial
    if len(trial.arms) == 1:
        return review_group_ties(trial.by_arm, wanted)
    if not any(_has_ties(group, wanted) for group in [*default.groups, *trial.by_arm]):
        return combine([])
    exact = PseudoValueEstimator(trial.with_ties("exact"), default.options)
    name, design = model.reported(trial)
    scale = "log ratio" if model.link == "log" else "difference"
    effects: list[Shift] = []
    errors: list[Shift] = []
    nonparametric: list[Shift] = []
    for target in wanted:
        place = place_of(trial, target)
        with suppress(AnalysisError):
            before = model.fit(default.at(target), design, name, target)
            after = model.fit(exact.at(target), design, name, target)
            effects += _beyond(_TIES_SHIFT, effect_shifts(before, after, design, model.link, place))
            for code, arm in enumerate(trial.arms[1:], start=1):
                quantity = f"{scale} for {mention.arm_phrase(arm)}{place}"
                errors += _error_shift(before.se(model.se)[code], after.se(model.se)[code], quantity)
        nonparametric += _nonparametric_shifts(trial, exact.trial, target)
    return _warn_of_largest("tied_terminal_events", effects or errors or nonparametric)


def review_group_ties(groups: Sequence[Group], wanted: Sequence[Target]) -> pd.DataFrame:
    """As `review_ties`, where nothing is compared: of the standard error of each group's own estimate."""
    shifts: list[Shift] = []
    for group in groups:
        if not _has_ties(group, wanted):
            continue
        exact = replace(group, cohort=replace(group.cohort, ties="exact"))
        for target in wanted:
            se = group.estimate(target).se
            if most_that_ties_move_se(group, target) < _TIES_ERROR_SHARE * se:
                continue  # a chance tie in a large trial is not worth a second estimate
            quantity = f"{target_name(target, group.cohort.first_only, group.time_unit)} in {group.name}"
            shifts += _error_shift(se, exact.estimate(target).se, quantity)
    return _warn_of_largest("tied_terminal_events", shifts)


def most_that_ties_move_se(group: Group, target: Target) -> float:
    """A bound on the change in the standard error from `continuous` to `exact`.

    At a time before tau, the term for terminal events changes by (the later part of the estimate) times
    1 / (Y - d) - 1 / Y, which is at most estimate d / R^2 if R subjects reach tau. The terms of different
    times are orthogonal, and there are at most n terminal events, so the bound is sqrt(n) times that.
    """
    _, tau = target
    times_before_tau = group.cohort.times.searchsorted(tau)
    if times_before_tau == len(group.cohort.times):
        return math.inf
    reach_tau = group.table.at_risk[times_before_tau]
    most_at_once = group.table.deaths[:times_before_tau].max(initial=0)
    per_terminal_event = group.estimate(target).value * most_at_once / reach_tau**2
    return float(math.sqrt(group.cohort.size) * per_terminal_event)


def _has_ties(group: Group, wanted: Sequence[Target]) -> bool:
    last_tau = max(tau for _, tau in wanted)
    times_before_tau = group.cohort.times.searchsorted(last_tau)
    return bool((group.table.deaths[:times_before_tau] > 1).any())


def _nonparametric_shifts(default: Trial, exact: Trial, target: Target) -> Iterator[Shift]:
    def se(trial: Trial, code: int) -> float:
        return difference(trial.by_arm[code].estimate(target), trial.by_arm[0].estimate(target)).se

    for code, arm in enumerate(default.arms[1:], start=1):
        quantity = f"nonparametric difference for {mention.arm_phrase(arm)}{place_of(default, target)}"
        yield from _error_shift(se(default, code), se(exact, code), quantity)


def _error_shift(default: float, other: float, quantity: str) -> Iterator[Shift]:
    """The shift of a standard error, if it earns a warning."""
    change = abs(other - default)
    larger = max(default, other)
    # An error that is only rounding noise has no relative change to speak of.
    if change > _TIES_ERROR_SHARE * default and larger > _NOISE:
        yield Shift(change / larger, f"standard error of the {quantity}", *told_apart(default, other))


def _beyond(limit: float, shifts: Iterable[Shift]) -> list[Shift]:
    return [shift for shift in shifts if shift.size > limit]


def _warn_of_largest(kind: str, shifts: Sequence[Shift]) -> pd.DataFrame:
    if not shifts:
        return combine([])
    fact = _FACTS[kind].format_map(max(shifts)._asdict())
    return finding(kind, "warning", fact, remedy=_REMEDIES[kind])
