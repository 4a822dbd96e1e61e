"""Warnings that the data do not bear out what the estimates assume. docs/methods.md gives the rules."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from pseudomcf import mention
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.estimands import times_in_reach
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.trial import Group, Target, Trial
from pseudomcf.infer.warnings import censoring_after_events
from pseudomcf.infer.warnings.dependent_censoring import Dependence, dependences
from pseudomcf.infer.warnings.diagnostics import POOLING_ALPHA, censoring_test
from pseudomcf.infer.warnings.shifts import Shift, refitted_shifts
from pseudomcf.labels import ARM, how_to_merge
from pseudomcf.review import combine, finding, findings
from pseudomcf.units import SAME_TIME, rounded_down
from pseudomcf.wording import horizon, listed

FEW_AT_RISK = 10
FEW_WITH_EVENTS = 5
# For all columns together. With POOLING_ALPHA, it leaves room for other warnings in one run of ten.
DEPENDENCE_ALPHA = 0.02
_MOST_NAMED = 5


def review_assumptions(
    estimator: PseudoValueEstimator, wanted: Sequence[Target], model: Model, columns: Sequence[str] = ()
) -> pd.DataFrame:
    """Every warning. `columns` are those of the trial's baseline on which censoring might depend.

    Call `estimator.require(wanted)` first. Censoring is examined before the largest tau.
    """
    trial = estimator.trial
    tau = max(tau for _, tau in wanted)
    reviews = _too_few(trial.by_arm, wanted)
    if censoring_test(trial, estimator.groups, tau)["unsafe"].any():
        reviews.append(_pooling(estimator, wanted, model))
    for found in dependences(estimator, columns, tau):
        if found.p_value < DEPENDENCE_ALPHA:
            reviews.append(_dependence(trial, found, tau))
    reviews.append(censoring_after_events.review_arms(estimator, tau))
    return combine(reviews)


def review_counts(groups: Sequence[Group], wanted: Sequence[Target]) -> pd.DataFrame:
    """The warnings that need only counting, in groups such as `trial.by_arm`: no model, and no covariates."""
    tau = max(tau for _, tau in wanted)
    return combine([*_too_few(groups, wanted), *censoring_after_events.group_warnings(groups, tau)])


def _pooling(pooled: PseudoValueEstimator, wanted: Sequence[Target], model: Model) -> pd.DataFrame:
    """It quotes the effect that moves most, of those that can be estimated both ways."""
    within_arms = PseudoValueEstimator(pooled.trial, replace(pooled.options, within=(ARM,)))
    shifts: list[Shift] = []
    for target in wanted:
        with suppress(AnalysisError):
            shifts += refitted_shifts(pooled, within_arms, target, model)
    sentences = [
        f"Censoring differs between arms (log-rank p < {POOLING_ALPHA:g}), so pseudo-values pooled over "
        "the arms may be biased."
    ]
    if shifts:
        shift = max(shifts)
        sentences.append(f"The {shift.quantity} is {shift.default} with them, and {shift.other} within arms.")
    remedy = "Set `within: [arm]` under `analysis`."
    return finding("censoring_differs", "warning", " ".join(sentences), remedy=remedy)


def _too_few(groups: Sequence[Group], wanted: Sequence[Target]) -> list[pd.DataFrame]:
    reviews: list[pd.DataFrame] = []
    for tau in sorted({tau for _, tau in wanted}):
        at_tau = [(estimand, own) for estimand, own in wanted if own == tau]
        reviews += _few_events(groups, at_tau, tau)
        reviews += _few_at_risk(groups, tau)
    return reviews


def _few_events(groups: Sequence[Group], wanted: Sequence[Target], tau: float) -> Iterator[pd.DataFrame]:
    """`wanted` are the targets at `tau`."""
    counts = {group.name: min(subjects_with_events(group, target) for target in wanted) for group in groups}
    before = f"before {horizon(tau, groups[0].time_unit)}"
    remedy = "Choose a larger tau, or test with `permutations`."
    without = [name for name, count in counts.items() if count == 0]
    if without:
        have = "has" if len(without) == 1 else "have"
        fact = (
            f"{mention.opening(_named(without))} {have} no events {before}. The standard error there is 0, "
            "its ratios and the p-value of any term with a standard error of 0 do not exist, and other "
            "intervals are unreliable."
        )
        a_row_each = pd.DataFrame(index=without)
        yield findings("arm_without_events", "warning", fact, a_row_each, remedy=remedy)
    few = {name: count for name, count in counts.items() if 0 < count < FEW_WITH_EVENTS}
    if few:
        fact = (
            f"Fewer than {FEW_WITH_EVENTS} subjects have an event {before} in {_with_counts(few)}, so "
            "intervals and p-values are unreliable."
        )
        yield finding("few_events", "warning", fact, remedy=remedy)


def _few_at_risk(groups: Sequence[Group], tau: float) -> Iterator[pd.DataFrame]:
    few = {}
    for group in groups:
        count = np.count_nonzero(~group.cohort.exits_before(tau))
        if count < FEW_AT_RISK:
            few[group.name] = int(count)
    if few:
        fact = (
            f"Fewer than {FEW_AT_RISK} subjects are still at risk at {horizon(tau, groups[0].time_unit)} in "
            f"{_with_counts(few)}, so the estimate there rests on them, and its interval may be too narrow."
        )
        yield finding("few_at_risk", "warning", fact, remedy=_earlier_tau(groups))


def subjects_with_events(group: Group, target: Target) -> int:
    """How many subjects have an event that adds to the estimate."""
    cohort = group.cohort
    adds = (cohort.event_index < times_in_reach(cohort.times, *target)) & (cohort.event_weight > 0)
    has_event = np.zeros(cohort.size, dtype=bool)
    has_event[cohort.event_subject.compress(adds)] = True
    return int(np.count_nonzero(has_event))


def _with_counts(counts: dict[str, int]) -> str:
    return _named([f"{name} ({count})" for name, count in counts.items()])


def _named(named: Sequence[str]) -> str:
    if len(named) > _MOST_NAMED:
        return listed([named[0], f"{len(named) - 1} other groups"])
    return listed(named)


def _earlier_tau(groups: Sequence[Group]) -> str:
    if min(group.cohort.size for group in groups) < FEW_AT_RISK:
        return f"No tau leaves that many: merge groups, or test with `permutations`.{how_to_merge()}"
    last = min(np.sort(group.cohort.exit_time)[-FEW_AT_RISK] for group in groups)
    return f"Choose a smaller tau: {FEW_AT_RISK} remain up to {rounded_down(last, 3):g}."


def _dependence(trial: Trial, found: Dependence, tau: float) -> pd.DataFrame:
    place = "" if found.arm is None else f" in {mention.arm_phrase(found.arm)}"
    fact = (
        f"Censoring before {horizon(tau, trial.time_unit)} depends on {mention.column(found.column)} "
        f"within arms: {found.censored} subjects with {found.level}{place} were censored, where "
        f"{found.expected:.1f} were expected. If it also predicts events or terminal events, the estimates "
        "are biased."
    )
    cohort = trial.cohort
    members = np.flatnonzero(found.most_censored)
    last = members[cohort.exit_time[members].argmax()]
    limit = cohort.exit_time[last]
    if not cohort.terminal[last] and limit * SAME_TIME < tau:
        remedy = (
            f"Some values of {found.column} have no follow-up past {rounded_down(limit, 3):g}, which no "
            "weighting can make up for. Choose a tau below that, or leave those subjects out."
        )
    else:
        remedy = f"Add {found.column} to `censoring_covariates`, or choose a smaller tau."
    return finding("censoring_depends", "warning", fact, remedy=remedy, column=found.column)
