"""Settings of a synthetic trial, and of a sample-size calculation."""

import itertools
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pseudomcf.config.base import ConfigSection, as_list, as_whole_number, distinct
from pseudomcf.config.editions import EDITIONS, Edition, default, defaults_for
from pseudomcf.config.looks import Fraction, Spending, require_looks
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

    def share_entered(self, time: float) -> float:
        """The expected share of the subjects who have entered by a time since the start of accrual."""
        return 1.0 if time >= self.accrual else time / self.accrual

    def follows_up_to(self, tau: float, time: float) -> bool:
        """Whether anyone can have reached tau by then. With accrual, nobody enters at exactly 0."""
        return tau < time if self.accrual else tau <= time


class PlannedLook(ConfigSection):
    """An analysis at `time` since the start of accrual, which may stop the trial for benefit."""

    time: Annotated[float, Field(gt=0)]
    fraction: Fraction
    tau: Annotated[float, Field(gt=0)] | None = None


def _in_order(looks: list[PlannedLook]) -> list[PlannedLook]:
    require_looks([look.fraction for look in looks])
    for earlier, later in itertools.pairwise(looks):
        if later.time <= earlier.time:
            raise ValueError(
                f"the look at {later.time:g} follows that at {earlier.time:g}; list the looks in their "
                "order, with times that rise"
            )
    return looks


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
    looks: Annotated[list[PlannedLook], AfterValidator(_in_order)] = Field(default_factory=list)
    spending: Spending | None = None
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
        if not trial.follows_up_to(self.tau, trial.duration):
            raise ValueError("nobody is followed up to `tau`: lower it, or raise `trial.duration`")
        if min(trial.arm_sizes(min(self.subjects))) < SMALLEST_ARM:
            raise ValueError(f"`subjects` {min(self.subjects)} leaves an arm fewer than {SMALLEST_ARM}")
        return self

    @model_validator(mode="after")
    def _looks_fit_the_trial(self) -> Self:
        if not self.looks:
            if self.spending is not None:
                raise ValueError("`spending` has no looks to spend the level over; add `looks`, or remove it")
            return self
        if self.spending is None:
            raise ValueError("`looks` need `spending` to share the level; add `spending: obrien_fleming`")
        if self.looks[-1].time != self.trial.duration:
            raise ValueError(
                f"the last of `looks` is at {self.looks[-1].time:g}, but the trial ends at "
                f"{self.trial.duration:g}; end the list with the final analysis, at `trial.duration`"
            )
        for look in self.looks:
            if not self.trial.follows_up_to(self.tau_at(look), look.time):
                raise ValueError(
                    f"nobody is followed up to tau, {self.tau_at(look):g}, by the look at {look.time:g}; "
                    "give that look a lower `tau`, or a later `time`"
                )
        return self

    def tau_at(self, look: PlannedLook) -> float:
        return self.tau if look.tau is None else look.tau

    @property
    def final_tau(self) -> float:
        return self.tau_at(self.looks[-1]) if self.looks else self.tau
