"""Settings of a synthetic trial, and of a sample-size calculation."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pseudomcf.config.base import ConfigSection, as_list, as_whole_number, distinct
from pseudomcf.config.editions import EDITIONS, Edition, default, defaults_for
from pseudomcf.config.testing import Margin

Ratio = Annotated[float, Field(gt=0, le=1000)]
SMALLEST_ARM = 5


class Rate(ConfigSection):
    """A constant hazard: `rate` in the control arm at covariate 0, times the ratios that apply."""

    rate: Annotated[float, Field(ge=0)]
    arm_ratio: Ratio = 1.0
    covariate_ratio: Annotated[float, Field(ge=0.1, le=10)] = 1.0
    interaction_ratio: Annotated[float, Field(ge=0.1, le=10)] = 1.0

    @model_validator(mode="before")
    @classmethod
    def _bare_rate(cls, given: Any) -> Any:
        return given if isinstance(given, dict | Rate) else {"rate": given}


class TrialModel(ConfigSection):
    """How a two-arm trial with one standard normal covariate is generated."""

    events: Rate
    death: Rate = Rate(rate=0)
    dropout: Rate = Rate(rate=0)
    frailty: Annotated[float, Field(ge=0, le=100)] = 0.0
    allocation: Ratio = 1.0
    accrual: Annotated[float, Field(ge=0)] = 0.0
    duration: Annotated[float, Field(gt=0)]

    @model_validator(mode="after")
    def _accrual_ends_in_time(self) -> Self:
        if self.accrual > self.duration:
            raise ValueError("`accrual` cannot exceed `duration`, which counts from the start of accrual")
        return self

    def arm_sizes(self, subjects: int) -> tuple[int, int]:
        """Control, then active."""
        control = round(subjects / (1 + self.allocation))
        return control, subjects - control


class PowerPlan(ConfigSection):
    edition: Edition = 1
    trial: TrialModel
    tau: Annotated[float, Field(gt=0)]
    subjects: Annotated[
        list[Annotated[int, Field(gt=0, le=1_000_000)]],
        BeforeValidator(as_list),
        AfterValidator(distinct),
        Field(min_length=1),
    ]
    estimand: Literal["mcf", "aumcf"] = "aumcf"
    target_power: Annotated[float, Field(ge=0.5, le=0.99)] = 0.8
    alpha: Annotated[float, Field(gt=0, le=0.4)] = 0.05
    link: Literal["identity", "log"] = "identity"
    variance: Literal["constant", "mean"] = default("variance", 1)
    margin: Margin | None = None
    se: Literal["model", "hc0", "hc1", "hc2", "hc3"] = "hc3"
    within: Annotated[list[Literal["arm"]], BeforeValidator(as_list)] = Field(default_factory=list)
    ties: Literal["continuous", "exact"] = default("ties", 1)
    replicates: Annotated[int, Field(ge=100, le=1_000_000)] = 2000
    seed: Annotated[int, Field(ge=0)] = 1
    output: Annotated[str, Field(min_length=1)] = "power"

    @model_validator(mode="before")
    @classmethod
    def _edition_defaults(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        edition = as_whole_number(given.get("edition"))
        if edition in EDITIONS:
            return defaults_for(cls, edition) | given
        return given

    @model_validator(mode="after")
    def _can_be_analysed(self) -> Self:
        trial = self.trial
        if trial.events.rate == 0:
            raise ValueError("`trial.events` needs a rate above 0")
        if self.tau > trial.duration or (self.tau == trial.duration and trial.accrual):
            raise ValueError("nobody is followed up to `tau`: lower it, or raise `trial.duration`")
        if min(trial.arm_sizes(min(self.subjects))) < SMALLEST_ARM:
            raise ValueError(f"`subjects` {min(self.subjects)} leaves an arm fewer than {SMALLEST_ARM}")
        return self
