"""What the analyses' modules are made of."""

from dataclasses import replace
from math import inf
from typing import Literal, NamedTuple

import pandas as pd

from pseudomcf.config.analysis import RateModel, Taus
from pseudomcf.config.base import ConfigSection
from pseudomcf.estimate.cohort import Ties
from pseudomcf.estimate.estimands import Estimand
from pseudomcf.estimate.pseudo import Method
from pseudomcf.infer.conventional.follow_up import FollowUp
from pseudomcf.infer.conventional.rate_model import reported_ratios
from pseudomcf.infer.decisions.effect import ReportedEffect, reported_effect
from pseudomcf.infer.model.log_link import Variance
from pseudomcf.infer.model.pseudo_values import CensoringModel, PseudoValueEstimator, PseudoValueOptions
from pseudomcf.infer.model.regression import Link, SeType
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.trial import Target, Trial, targets

# Those that TABLES names, as far as the data allow, and under "review" any rows for the data review.
Tables = dict[str, pd.DataFrame]


class TableSpec(NamedTuple):
    """`keys` name an estimate, with estimand, tau and arm, for `diff`. None if it has none to compare."""

    title: str
    keys: tuple[str, ...] | None
    of: Literal["contrasts", "arms"] = "contrasts"
    public: bool = True


class BaseSettings(ConfigSection):
    """Fields are keys of the config's `analysis`, or of `registry.Context`.

    None has a default, so a setting cannot fail to arrive unnoticed. Only a change in these reruns the job.
    """

    @property
    def wanted(self) -> bool:
        return True

    @property
    def seeds(self) -> dict[str, int]:
        """For the manifest: the seed of each thing that the analysis draws at random."""
        return {}

    def applied_to(self, trial: Trial) -> Trial:
        return trial


class InfluenceSettings(BaseSettings):
    """Of an analysis that uses the influence function."""

    ties: Ties | None
    first_only: bool

    def applied_to(self, trial: Trial) -> Trial:
        if self.first_only and not trial.cohort.first_only:
            trial = replace(trial, cohort=replace(trial.cohort, first_only=True))
        return trial.with_ties(self.ties)


class Targets(InfluenceSettings):
    """Of an analysis of each estimand at each tau."""

    tau: Taus
    estimands: list[Estimand]

    @property
    def targets(self) -> list[Target]:
        return targets(self.tau, self.estimands)


class PseudoValueSettings(Targets):
    """Of an analysis that computes pseudo-values."""

    pseudo_values: Method
    within: tuple[str, ...]
    censoring_covariates: tuple[str, ...]
    censoring_model: CensoringModel | None
    max_censoring_weight: float | None

    def estimator(self, trial: Trial) -> PseudoValueEstimator:
        """Refuses a trial that does not reach every tau."""
        options = PseudoValueOptions(
            method=self.pseudo_values,
            within=self.within,
            censoring_covariates=self.censoring_covariates,
            censoring_model=self.censoring_model,
            max_weight=self.max_censoring_weight,
        )
        estimator = PseudoValueEstimator(trial, options)
        estimator.require(self.targets)
        return estimator


class Regression(PseudoValueSettings):
    """Of an analysis that regresses them."""

    covariates: tuple[str, ...]
    standardize: bool
    link: Link
    variance: Variance | None
    se: SeType
    confidence: float

    @property
    def model(self) -> Model:
        return Model(
            covariates=self.covariates,
            standardize=self.standardize,
            link=self.link,
            variance=self.variance,
            se=self.se,
            confidence=self.confidence,
        )


class EveryMethod(Regression):
    """Of an analysis that has the stratified and marginal estimates too."""

    strata: tuple[str, ...]
    marginal: bool

    @property
    def model(self) -> Model:
        return replace(super().model, strata=self.strata, marginal=self.marginal)


class RateModelSettings(BaseSettings):
    """Of an analysis that fits the model that `method` names."""

    rate_model: RateModel | None
    covariates: tuple[str, ...]
    standardize: bool
    strata: tuple[str, ...]
    within: tuple[str, ...]
    confidence: float

    @property
    def model(self) -> Model:
        return Model(covariates=self.covariates, standardize=self.standardize, confidence=self.confidence)

    def follow_up(self, trial: Trial) -> FollowUp:
        return FollowUp(trial, self.strata, self.within)


class ReportedSettings(Regression, RateModelSettings):
    """Of an analysis that tests the reported effect, whichever model gives it."""

    estimand: Estimand

    def effect(self, trial: Trial) -> ReportedEffect:
        if self.rate_model is None:
            return reported_effect(self.estimator(trial), (self.estimand, self.tau[0]), self.model)
        ratios = reported_ratios(self.follow_up(trial), self.rate_model, self.model)
        return ReportedEffect(ratios.value, ratios.se, df=inf, link="log", parts=ratios.parts)
