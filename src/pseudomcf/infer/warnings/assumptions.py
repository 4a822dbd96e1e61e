"""Warnings that the data do not bear out what the estimates assume. docs/methods.md gives the rules."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pseudomcf.estimate.estimands import time_kernel
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.infer.trial import Group, Target, Trial
from pseudomcf.infer.warnings import censoring_after_events
from pseudomcf.infer.warnings.dependent_censoring import Dependence, dependences
from pseudomcf.infer.warnings.diagnostics import POOLING_ALPHA, censoring_test
from pseudomcf.labels import how_to_merge
from pseudomcf.review import combine, finding
from pseudomcf.units import SAME_TIME, rounded_down
from pseudomcf.wording import listed

FEW_AT_RISK = 10
FEW_WITH_EVENTS = 5
# For all columns together. With POOLING_ALPHA, it leaves room for other warnings in one run of ten.
DEPENDENCE_ALPHA = 0.02
_MOST_NAMED = 5


def review_assumptions(
    estimator: PseudoValueEstimator, wanted: Sequence[Target], columns: Sequence[str] = ()
) -> pd.DataFrame:
    """Every warning. `columns` are those of the trial's baseline on which censoring might depend.

    Call `estimator.require(wanted)` first. Censoring is examined before the largest tau.
    """
    trial, tau = estimator.trial, max(tau for _, tau in wanted)
    reviews = _counts(trial.by_arm, wanted)
    if censoring_test(trial, estimator.groups, tau)["unsafe"].any():
        message = (
            f"Censoring differs between arms (log-rank p < {POOLING_ALPHA:g}), so pseudo-values pooled over "
            "the arms may be biased. Set `within: [arm]` under `analysis`."
        )
        reviews.append(finding("censoring_differs", "warning", message))
    reviews += [
        finding("censoring_depends", "warning", _dependence(trial, found, tau), column=found.column)
        for found in dependences(estimator, columns, tau)
        if found.p_value < DEPENDENCE_ALPHA
    ]
    return combine([*reviews, censoring_after_events.review_arms(estimator, tau)])


def review_counts(groups: Sequence[Group], wanted: Sequence[Target]) -> pd.DataFrame:
    """The warnings that need only counting, in groups such as `trial.by_arm`: no model, and no covariates."""
    tau = max(tau for _, tau in wanted)
    return combine([*_counts(groups, wanted), censoring_after_events.review_groups(groups, tau)])


def _counts(groups: Sequence[Group], wanted: Sequence[Target]) -> list[pd.DataFrame]:
    return [
        finding(kind, "warning", message)
        for tau in sorted({tau for _, tau in wanted})
        for kind, message in _too_few(groups, [target for target in wanted if target[1] == tau], tau)
    ]


def _too_few(groups: Sequence[Group], wanted: Sequence[Target], tau: float) -> Iterator[tuple[str, str]]:
    with_events = {
        group.name: min(subjects_with_events(group, target) for target in wanted) for group in groups
    }
    for name in (name for name, count in with_events.items() if not count):
        yield (
            "arm_without_events",
            f"{name[0].upper()}{name[1:]} has no events before tau = {tau:g}. Its standard error is 0, its "
            "ratios and the p-value of any term with a standard error of 0 do not exist, and other intervals "
            "are unreliable. Choose a larger tau, or test with `permutations`.",
        )
    if few := {name: count for name, count in with_events.items() if 0 < count < FEW_WITH_EVENTS}:
        yield (
            "few_events",
            f"Fewer than {FEW_WITH_EVENTS} subjects have an event before tau = {tau:g} in {_listed(few)}, so "
            "intervals and p-values are unreliable. Choose a larger tau, or test with `permutations`.",
        )
    at_risk = {group.name: int((group.cohort.exit_time * SAME_TIME >= tau).sum()) for group in groups}
    if few := {name: count for name, count in at_risk.items() if count < FEW_AT_RISK}:
        yield (
            "few_at_risk",
            f"Fewer than {FEW_AT_RISK} subjects are still at risk at tau = {tau:g} in {_listed(few)}, so the "
            f"estimate there rests on them, and its interval may be too narrow. {_earlier_tau(groups)}",
        )


def subjects_with_events(group: Group, target: Target) -> int:
    cohort = group.cohort
    adds = time_kernel(cohort.times, *target)[cohort.event_index] * cohort.event_weight
    return int(np.count_nonzero(np.bincount(cohort.event_subject[adds > 0])))


def _listed(counts: dict[str, int]) -> str:
    named = [f"{name} ({count})" for name, count in counts.items()]
    return listed(named if len(named) <= _MOST_NAMED else [named[0], f"{len(named) - 1} other groups"])


def _earlier_tau(groups: Sequence[Group]) -> str:
    if min(group.cohort.size for group in groups) < FEW_AT_RISK:
        return f"No tau leaves that many: merge groups, or test with `permutations`.{how_to_merge()}"
    last = min(np.partition(group.cohort.exit_time, -FEW_AT_RISK)[-FEW_AT_RISK] for group in groups)
    return f"Choose a smaller tau: {FEW_AT_RISK} remain up to {rounded_down(last, 3):g}."


def _dependence(trial: Trial, found: Dependence, tau: float) -> str:
    place = "" if found.arm is None else f" in arm {found.arm}"
    evidence = (
        f"Censoring before tau = {tau:g} depends on {found.column} within arms: {found.censored} subjects "
        f"with {found.level}{place} were censored, where {found.expected:.1f} were expected. If it also "
        "predicts events or terminal events, the estimates are biased."
    )
    cohort = trial.cohort
    members = np.flatnonzero(found.most_censored)
    last = members[cohort.exit_time[members].argmax()]
    if not cohort.terminal[last] and (limit := cohort.exit_time[last]) * SAME_TIME < tau:
        return (
            f"{evidence} Some values of {found.column} have no follow-up past {rounded_down(limit, 3):g}, "
            "which no weighting can make up for. Choose a tau below that, or leave those subjects out."
        )
    return f"{evidence} Add {found.column} to `censoring_covariates`, or choose a smaller tau."
