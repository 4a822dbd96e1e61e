"""The pseudo-values that the regressions are fitted to, plain or weighted for censoring."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Literal, NamedTuple

import numpy as np

from pseudomcf import mention
from pseudomcf.arrays import Floats, Indices
from pseudomcf.config.editions import in_force
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.censoring import CensoringTerms, CensoringWeights, censoring_sets
from pseudomcf.estimate.estimands import time_kernel
from pseudomcf.estimate.newton import NoSolutionError
from pseudomcf.estimate.pseudo import Method
from pseudomcf.infer.design import Design, covariate_design
from pseudomcf.infer.model.log_link import Variance
from pseudomcf.infer.model.regression import Fit, Link, SeType, fit
from pseudomcf.infer.trial import (
    Group,
    Target,
    Trial,
    group_pseudo_values,
    require_events,
    require_follow_up,
    target_name,
)
from pseudomcf.labels import ARM, how_to_merge
from pseudomcf.wording import horizon

CensoringModel = Literal["common", "by_arm"]
CENSORING_MODELS: tuple[CensoringModel, ...] = ("common", "by_arm")


@dataclass(frozen=True)
class PseudoValueOptions:
    """How pseudo-values are computed."""

    method: Method = "influence"
    within: tuple[str, ...] = ()
    censoring_covariates: tuple[str, ...] = ()
    max_weight: float | None = None
    censoring_model: CensoringModel | None = None  # None is the default, with a warning if that matters

    @property
    def grouping(self) -> list[str]:
        """Weights always give each arm a baseline hazard of censoring of its own."""
        columns = (ARM, *self.within) if self.censoring_covariates else self.within
        return list(dict.fromkeys(columns))

    @property
    def censoring_by_arm(self) -> bool:
        """Whether each arm has coefficients of its own in the censoring model."""
        return bool(in_force("censoring_model", self.censoring_model) == "by_arm")

    @property
    def cap(self) -> float:
        return self.max_weight or np.inf


def robust(se_type: SeType) -> SeType:
    """Model-based errors say nothing of how estimates at different times vary together."""
    return "hc3" if se_type == "model" else se_type


class PseudoValues(NamedTuple):
    """One target's pseudo-values (n,). `through_weights` is `CensoringWeights.influence`, if weighted."""

    values: Floats
    through_weights: Callable[[Floats], Floats] | None = None
    first_only: bool = False
    time_unit: str = ""

    def fit(
        self, design: Design, link: Link, name: str, target: Target, variance: Variance | None = None
    ) -> Fit:
        """`name` and `target` say which model it is, should it fail."""
        try:
            plain = fit(self.values, design.matrix, design.names, link, variance)
        except AnalysisError as error:
            place = f"In the {name} model of the {target_name(target, self.first_only, self.time_unit)}"
            raise AnalysisError(f"{place}: {error.marked}", error.remedy) from error
        if self.through_weights is None:
            return plain
        return replace(plain, through_weights=self.through_weights(plain.sensitivity))


@dataclass(frozen=True)
class PseudoValueEstimator:
    """A trial's pseudo-values at any target. Each tau has a model of the censoring before it."""

    trial: Trial
    options: PseudoValueOptions = field(default_factory=PseudoValueOptions)
    _weights: dict[float, CensoringWeights] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def groups(self) -> list[Group]:
        grouping = self.options.grouping
        return self.trial.by_arm if grouping == [ARM] else self.trial.groups(grouping)

    @cached_property
    def censoring_design(self) -> Design:
        """A column that defines the groups is left to the groups' baseline hazards."""
        names = [name for name in self.options.censoring_covariates if name not in self.options.grouping]
        return covariate_design(self.trial.baseline[names], standardize=False)

    def censoring_blocks(self, arm: Indices) -> Indices:
        """Subjects in one block share the coefficients of the censoring model."""
        return arm if self.options.censoring_by_arm else np.zeros_like(arm)

    def require(self, wanted: list[Target]) -> None:
        """Refuse targets that the data do not reach."""
        require_follow_up([*self.trial.by_arm, *self.groups], max(tau for _, tau in wanted))
        require_events(self.trial, wanted)

    def weights(self, tau: float) -> CensoringWeights:
        if tau not in self._weights:
            self._weights[tau] = self._fit_weights(tau)
        return self._weights[tau]

    def _fit_weights(self, tau: float) -> CensoringWeights:
        cohort = self.trial.cohort
        blocks = self.censoring_blocks(self.trial.arm)
        sets = censoring_sets(cohort, self.trial.codes(self.options.grouping), tau)
        terms = CensoringTerms.of(self.censoring_design.matrix, blocks, sets)
        try:
            return CensoringWeights.fit(cohort, sets, terms, self.options.cap)
        except NoSolutionError as error:
            several_blocks = blocks.any()
            names = [self.censoring_design.names[column] for column in terms.covariate]
            if several_blocks:
                arms = [self.trial.arms[block] for block in terms.block]
                names = [
                    f"{mention.term(name)} in {mention.arm_phrase(arm)}"
                    for name, arm in zip(names, arms, strict=True)
                ]
            or_common = " Or set `censoring_model: common`." if several_blocks else ""
            raise AnalysisError(
                f"The Cox model of the {len(sets.failing)} censorings before "
                f"{horizon(tau, self.trial.time_unit)} has no finite, unique solution for "
                f"{error.terms(names)}.",
                "The usual causes are collinear terms and a level in which nobody is censored: merge "
                f"levels, or list fewer `censoring_covariates`.{or_common}{how_to_merge()}",
            ) from error

    def at(self, target: Target) -> PseudoValues:
        cohort = self.trial.cohort
        if not self.options.censoring_covariates:
            values = group_pseudo_values(self.groups, target, self.options.method)
            return self.named(values)
        estimand, tau = target
        weights = self.weights(tau)
        kernel = time_kernel(cohort.times, estimand, tau)
        through_weights = partial(weights.influence, kernel)
        return self.named(weights.pseudo_values(kernel), through_weights)

    def named(
        self, values: Floats, through_weights: Callable[[Floats], Floats] | None = None
    ) -> PseudoValues:
        """With what a failed fit needs to say what they are."""
        return PseudoValues(values, through_weights, self.trial.cohort.first_only, self.trial.time_unit)
