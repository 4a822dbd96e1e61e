"""The warning that a few subjects carry most of the variance."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pseudomcf import mention
from pseudomcf.errors import AnalysisError
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator, robust
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.trial import Target
from pseudomcf.infer.warnings.assumptions import subjects_with_events
from pseudomcf.review import combine, finding

# The study heavy_tails gives how often this share is passed, on ordinary trials and on skewed ones.
_MOST_VARIANCE = 0.75


class _Concentration(NamedTuple):
    share: float  # of the variance
    few: int
    subjects: int
    arm: str


def review_concentration(estimator: PseudoValueEstimator, target: Target, model: Model) -> pd.DataFrame:
    """At most one warning, on the arm for which the share is largest."""
    try:
        found = max(_concentrations(estimator, target, model))
        if found.share <= _MOST_VARIANCE or _is_due_to_default(estimator, target, model):
            return combine([])
    except AnalysisError:
        return combine([])  # the regression says so itself
    fact = (
        f"{found.share:.0%} of the variance of the result for {mention.arm_phrase(found.arm)} comes from "
        f"{found.few} of {found.subjects} subjects. The estimate is still that of the mean, which such "
        "subjects dominate. But with counts this skewed, intervals cover less often than stated, and miss "
        "mostly on one side."
    )
    remedy = "Check those subjects' events."
    if len(estimator.trial.arms) > 1:
        remedy += (
            " The ratio's interval with `link: log` and `satterthwaite: true` covers best. Check the "
            "p-value with `permutations`."
        )
    return finding("few_carry_variance", "warning", fact, remedy=remedy)


def _is_due_to_default(estimator: PseudoValueEstimator, target: Target, model: Model) -> bool:
    """An unset `variance` lets a few decide an adjusted ratio even of ordinary counts, and has a warning."""
    if model.link != "log" or model.variance is not None or not model.covariates:
        return False
    with_mean = max(_concentrations(estimator, target, replace(model, variance="mean")))
    return with_mean.share <= _MOST_VARIANCE


def _concentrations(
    estimator: PseudoValueEstimator, target: Target, model: Model
) -> Iterator[_Concentration]:
    """Of each arm's effect; of the intercept if there is one arm."""
    trial = estimator.trial
    name, design = model.reported(trial)
    fitted = model.fit(estimator.at(target), design, name, target)
    squares = fitted.contributions(robust(model.se)) ** 2
    codes = range(1, len(trial.arms)) if len(trial.arms) > 1 else [0]
    for code in codes:
        compared = [trial.by_arm[one] for one in {0, code}]
        subjects = sum(group.cohort.size for group in compared)
        with_events = sum(subjects_with_events(group, target) for group in compared)
        few = _few(subjects, with_events)
        largest_first = np.sort(squares[code])[::-1]
        total = largest_first.sum()
        share = largest_first[:few].sum() / total if total else 0.0
        yield _Concentration(float(share), few, subjects, trial.arms[code])


def _few(subjects: int, with_events: int) -> int:
    """Where events are rare, those who have one carry the variance, and that harms no interval."""
    return min(10, subjects // 20, with_events // 5)
