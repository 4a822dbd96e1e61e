"""Settings of the statistical analysis."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pseudomcf.config.base import Columns, ConfigSection, as_list, distinct
from pseudomcf.config.dropout import OptionalDropout
from pseudomcf.config.editions import with_defaults
from pseudomcf.config.limits import MOST_TAUS, at_most
from pseudomcf.config.sources import BaselineColumns
from pseudomcf.config.strategies import Strategies
from pseudomcf.config.testing import Margin
from pseudomcf.labels import ARM


def _not_a_switch(value: object) -> object:
    if value is True:
        raise ValueError("give the number of replicates, such as 2000")
    return value


Taus = Annotated[
    list[Annotated[float, Field(gt=0)]],
    BeforeValidator(as_list),
    Field(min_length=1),
    at_most(MOST_TAUS, "values", "`effect_curve` gives the effect at every time"),
    AfterValidator(distinct),
]
Replicates = Annotated[int, BeforeValidator(_not_a_switch), Field(ge=0, le=1_000_000)]
RateModel = Literal["cox", "lwyy", "negative_binomial", "ghosh_lin"]


class ModelSettings(ConfigSection):
    """What is estimated, and how. A named analysis inherits each of these keys from `analysis`.

    None leaves a key to `editions.DEFAULTS`, with a warning where another value would matter.
    """

    tau: Taus
    strategies: Strategies = Field(default_factory=dict)
    estimand: Literal["aumcf", "mcf"] = "aumcf"
    covariates: Columns = Field(default_factory=list)
    categorical: Columns = Field(default_factory=list)
    standardize: bool = True
    missing: Literal["refuse", "impute", "drop"] = "refuse"
    pseudo_values: Literal["influence", "jackknife"] = "influence"
    ties: Literal["continuous", "exact"] | None = None
    within: Columns = Field(default_factory=list)
    link: Literal["identity", "log"] = "identity"
    variance: Literal["constant", "mean"] | None = None
    se: Literal["model", "hc0", "hc1", "hc2", "hc3"] = "hc3"
    confidence: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    censoring_covariates: Columns = Field(default_factory=list)
    censoring_model: Literal["common", "by_arm"] | None = None
    max_censoring_weight: Annotated[float, Field(gt=1)] | None = None
    shrinkage: bool = True
    shrinkage_scale: Annotated[float, Field(gt=0)] = 0.5
    seed: Annotated[int, Field(ge=0)] = 1


class Analysis(ModelSettings):
    """The keys declared here are not inherited: a further analysis is done only where it is asked for."""

    margin: Margin | None = None
    strata: Columns = Field(default_factory=list)
    marginal: bool = False
    satterthwaite: bool = False
    subgroups: Columns = Field(default_factory=list)
    effect_curve: bool = False
    joint_fit: bool = False
    component_shares: bool = False
    survival: bool = True
    conventional: bool = False
    dropout: OptionalDropout = None
    bootstrap: Replicates = 0
    permutations: Replicates = 0

    @property
    def rate_model(self) -> RateModel | None:
        """The model that is reported in the regression's place. Only a named analysis can have one."""
        return None

    @model_validator(mode="after")
    def _settings_agree(self) -> Self:
        if problems := list(self._problems()):
            raise ValueError("; ".join(problems))
        return self

    def _problems(self) -> Iterator[str]:
        if unused := [name for name in self.categorical if name not in self.baseline_columns().modelled]:
            yield f"`categorical` lists {unused[0]}, which is not among the covariates"
        for setting in ("strata", "subgroups"):
            if ARM in getattr(self, setting):
                yield f"`{setting}` must not list {ARM}: the arms are compared within them"
        if self.marginal and not (self.covariates or self.strata):
            yield "`marginal` adjusts for `covariates` and `strata`, and there are none"
        if self.satterthwaite and self.se == "model":
            yield "`satterthwaite` needs a robust `se`: model-based errors ignore heavy tails"
        if self.joint_fit and len(self.tau) < 2:
            yield "`joint_fit` needs at least two values of `tau`"
        # Of B replicates, each limit has the rank (B + 1) alpha / 2 from its end, which must reach 1.
        least = math.ceil(2 / (1 - self.confidence) - 1 - 1e-6)
        if 0 < self.bootstrap < least:
            yield f"`bootstrap` needs at least {least} replicates for an interval at this `confidence`"
        if self.max_censoring_weight and not self.censoring_covariates:
            yield "`max_censoring_weight` truncates the weights of `censoring_covariates`, and there are none"
        if self.censoring_covariates and self.pseudo_values == "jackknife":
            yield "`censoring_covariates` gives pseudo-values of its own kind, which exclude the jackknife"
        if self.censoring_covariates and self.se == "model":
            yield "`censoring_covariates` needs a robust `se`: model-based errors ignore the weights"

    def in_edition(self, edition: int, *, has_arms: bool) -> Self:
        idle = []
        if not has_arms:
            idle.append("within")
        if not self.censoring_covariates:
            idle.append("censoring_model")
        return with_defaults(self, edition, but=idle)

    def baseline_columns(self) -> BaselineColumns:
        """A column keeps the type that it has as a covariate, even if it also defines groups."""
        covariates = [*self.covariates, *(name for name in self.censoring_covariates if name != ARM)]
        only_subgroups = [name for name in self.subgroups if name not in covariates]
        modelled = list(dict.fromkeys([*covariates, *only_subgroups]))
        grouping = dict.fromkeys([*self.within, *self.strata])
        return BaselineColumns(
            modelled=modelled,
            categorical=list(dict.fromkeys([*self.categorical, *only_subgroups])),
            grouping=[name for name in grouping if name != ARM and name not in modelled],
            missing=self.missing,
        )
