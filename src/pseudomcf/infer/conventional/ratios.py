"""One conventional model's ratio of each arm to the reference.

An arm without events has a ratio of 0, which no interval surrounds. Its coefficient then runs off, and the
others reach the values that they have without its subjects. So only that arm goes without a ratio.
"""

from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf import mention
from pseudomcf.arrays import Floats
from pseudomcf.config.analysis import RateModel
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.newton import NoSolutionError
from pseudomcf.infer.conventional.follow_up import FollowUp
from pseudomcf.infer.design import Design, without_redundant
from pseudomcf.infer.intervals import ratio_row
from pseudomcf.review import combine, finding
from pseudomcf.wording import RATE_MODEL_WORDS


@dataclass(frozen=True)
class Ratios:
    """Logarithms, for each arm but the reference. They are NaN for an arm that has a problem."""

    method: RateModel
    model: str  # adjusted or unadjusted
    arms: list[str]
    value: Floats  # (arms,)
    se: Floats  # (arms,)
    parts: Floats  # (arms, subjects)
    dispersion: float
    problems: dict[str, AnalysisError]  # by arm
    unbounded_covariates: list[str]

    def rows(self, confidence: float) -> list[dict[str, Any]]:
        rows = []
        for arm, value, se in zip(self.arms, self.value, self.se, strict=True):
            labels = {"arm": arm, "method": self.method, "model": self.model}
            rows.append(labels | ratio_row(value, se, confidence) | {"dispersion": self.dispersion})
        return rows

    def notes(self) -> pd.DataFrame:
        if not self.unbounded_covariates:
            return combine([])
        terms = mention.terms(self.unbounded_covariates)
        message = (
            f"In the {model_title(self.method, self.model)}, {terms} has no "
            "finite, unique coefficient, as when a level has no events. "
            "The arms' ratios are finite, and are given."
        )
        return finding("conventional_infinite_coefficient", "note", message)


def model_title(method: RateModel, model: str) -> str:
    return f"{model} {RATE_MODEL_WORDS[method].title} model"


def arms_without_events(follow_up: FollowUp) -> list[str]:
    trial = follow_up.trial
    events = np.bincount(trial.arm[follow_up.all_events.event_subject], minlength=len(trial.arms))
    return list(compress(trial.arms, events == 0))


def fit_ratios(follow_up: FollowUp, method: RateModel, model: str, design: Design) -> Ratios:
    """`design` is the regression's. Unless some arm has a ratio, the error says why none has."""
    reference, *arms = follow_up.trial.arms
    eventless = arms_without_events(follow_up)
    if reference in eventless:
        raise AnalysisError(f"the reference arm, {mention.arm(reference)}, has no events.")
    effects = _effects(design, follow_up.stratum_indicators, arms)
    try:
        rates = follow_up.fit(method, effects.matrix)
    except NoSolutionError as error:
        terms = error.terms([*effects.names, *follow_up.stratum_indicators.names])
        raise AnalysisError(
            f"the effect of {terms} is too large to compute, as it orders the events almost perfectly or "
            "has an extreme value.",
            f"Remove {terms} from `covariates`, or transform it.",
        ) from error

    of_arms = slice(len(arms))
    of_covariates = slice(len(arms), None)
    covariates = list(compress(effects.names[of_covariates], rates.unbounded[of_covariates]))
    problems = {}
    for arm, is_unbounded in zip(arms, rates.unbounded[of_arms], strict=True):
        if arm in eventless:
            problems[arm] = AnalysisError(f"{mention.arm_phrase(arm)} has no events.")
        elif is_unbounded:
            problems[arm] = _why_unbounded(arm, covariates)
    if len(problems) == len(arms):
        raise problems[arms[0]]

    has_ratio = np.array([arm not in problems for arm in arms])
    return Ratios(
        method=method,
        model=model,
        arms=arms,
        value=np.where(has_ratio, rates.coefficients[of_arms], np.nan),
        se=np.where(has_ratio, rates.se[of_arms], np.nan),
        parts=np.where(has_ratio[:, None], rates.parts[of_arms], np.nan),
        dispersion=rates.dispersion,
        problems=problems,
        unbounded_covariates=covariates,
    )


def review_follow_up(follow_up: FollowUp, methods: list[RateModel]) -> pd.DataFrame:
    """What these models leave out of the data."""
    reviews = []
    unfollowed = np.count_nonzero(follow_up.time_at_risk == 0)
    if unfollowed and "negative_binomial" in methods:
        lacking = "time at risk" if follow_up.trial.gaps else "follow-up"
        message = f"Subjects without {lacking} ({unfollowed}) are not in the negative binomial model."
        reviews.append(finding("conventional_no_follow_up", "note", message))
    # A weight that all events share would cancel from a ratio.
    weight = follow_up.trial.cohort.event_weight
    weights_differ = len(np.unique(weight[weight > 0])) > 1
    if weights_differ and methods != ["cox"]:
        fact = "The models of rates and mean counts take each event as one, whatever its weight."
        remedy = "If a weight is a number of events, give its column as `count`."
        reviews.append(finding("weights_ignored", "warning", fact, remedy=remedy))
    return combine(reviews)


def _effects(design: Design, strata: Design, arms: list[str]) -> Design:
    """The arms and then the covariates, without the intercept or those that the strata determine."""
    kept = without_redundant(strata + design.without_first(1)).without_first(len(strata.terms))
    arm_terms = [term for term in kept.terms if term.kind == "arm"]
    if len(arm_terms) < len(arms):
        raise AnalysisError("the strata determine the arm, so none of them compares the arms.")
    return kept


def _why_unbounded(arm: str, covariates: list[str]) -> AnalysisError:
    cause = f"the data do not bound the ratio of {mention.arm_phrase(arm)}"
    if covariates:
        return AnalysisError(
            f"{cause}, nor the effect of {mention.terms(covariates)}.", "List fewer `covariates`."
        )
    return AnalysisError(f"{cause}. One arm has no event that the model can compare with the other arm.")
