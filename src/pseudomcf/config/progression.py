"""Settings of confirmed progression."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, field_validator, model_validator

from pseudomcf.config.base import Column, ConfigSection, Where
from pseudomcf.config.editions import in_force
from pseudomcf.config.sources import TimedSource
from pseudomcf.numbers import counted, plain

Positive = Annotated[float, Field(gt=0)]
Days = Annotated[float, Field(ge=0)]
FollowUpRule = Literal["last_assessment", "confirmable"]
Rebaseline = Literal["onset", "confirmation"]
Keep = Literal["all", "independent", "associated"]


class Step(ConfigSection):
    """The change that counts once the reference value exceeds `above`."""

    above: float
    change: Positive


_PRESETS: dict[str, dict[str, Any]] = {
    "edss": {"change": 1.0, "steps": [{"above": 5.5, "change": 0.5}]},
    "timed": {"percent": 20.0},
}


class Progression(ConfigSection):
    """When a value is worse than its reference. `scale` brings default thresholds and range checks."""

    scale: Literal["edss", "timed"] | None = None
    change: Positive | None = None
    percent: Positive | None = None
    steps: list[Step] = Field(default_factory=list)
    worse: Literal["higher", "lower"] = "higher"

    @model_validator(mode="before")
    @classmethod
    def _preset(cls, given: Any) -> Any:
        if isinstance(given, str):
            given = {"scale": given}
        if isinstance(given, dict) and not {"change", "percent"} & set(given):
            return _PRESETS.get(str(given.get("scale")), {}) | given
        return given

    @model_validator(mode="after")
    def _one_threshold(self) -> Self:
        if (self.change is None) == (self.percent is None):
            raise ValueError("give either `change` or `percent`")
        if self.steps and self.change is None:
            raise ValueError("`steps` go with `change`, not with `percent`")
        return self


class Baseline(ConfigSection):
    """The first reference value: `last`, `mean`, or `{column: NAME}`."""

    rule: Literal["last", "mean", "column"] = "column"
    column: Column | None = None

    @model_validator(mode="before")
    @classmethod
    def _rule_alone(cls, given: Any) -> Any:
        return {"rule": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _column_given(self) -> Self:
        if (self.rule == "column") != (self.column is not None):
            raise ValueError("use `last`, `mean` or `{column: NAME}`")
        return self


class Relapses(TimedSource):
    """The two `clear_of` settings give the days before and the days after."""

    days: Days = 30.0
    not_reference: bool = False
    keep: Keep = "all"
    associated_days: Days = 90.0
    clear_of_onset: tuple[Days, Days] = (90.0, 30.0)
    clear_of_confirmation: tuple[Days, Days] = (90.0, 30.0)

    @field_validator("clear_of_onset", "clear_of_confirmation", mode="wrap")
    @classmethod
    def _before_and_after(cls, given: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            return validate(given)
        except ValidationError:
            raise ValueError("give the days before and after, neither negative, such as [90, 30]") from None


class Confirmation(ConfigSection):
    """None leaves `follow_up` or `terminal_within` to `editions.DEFAULTS`, and may warn."""

    days: Days = 84.0
    most_days: Positive | None = None
    follow_up: FollowUpRule | None = None
    terminal_within: Days | Literal["unlimited"] | None = None
    repeat: bool = False
    rebaseline: Rebaseline = "onset"
    impute_withdrawn: bool = False
    after_end: bool = True
    visits: Where = Field(default_factory=dict)
    relapses: Relapses | None = None

    @field_validator("terminal_within", mode="wrap")
    @classmethod
    def _days_or_unlimited(cls, given: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            if not isinstance(given, bool):
                return validate(given)
        except ValidationError:
            pass
        raise ValueError("give the longest planned gap between visits, in days, or `unlimited`")

    @model_validator(mode="after")
    def _window_is_open(self) -> Self:
        if self.most_days is not None and self.most_days < self.days:
            raise ValueError(
                f"`most_days` ({self.most_days:g}) is less than `days` ({self.days:g}), so nothing could "
                "confirm; both count from the onset"
            )
        return self

    def window_in_words(self) -> str:
        """When an assessment confirms an onset."""
        if self.most_days is None and not self.days:
            return "on any later day"
        if self.most_days is None:
            return f"at least {counted(self.days, 'day')} later"
        if not self.days:
            return f"at most {counted(self.most_days, 'day')} later"
        return f"{plain(self.days)} to {counted(self.most_days, 'day')} later"

    @property
    def keep(self) -> Keep:
        return self.relapses.keep if self.relapses else "all"

    @property
    def confirmable(self) -> bool:
        """Whether follow-up ends while an onset could still be confirmed."""
        return bool(in_force("follow_up", self.follow_up) == "confirmable")

    @property
    def longest_gap(self) -> float | None:
        """The days of `terminal_within`; None if it is unlimited."""
        days = in_force("terminal_within", self.terminal_within)
        return None if days == "unlimited" else days

    @property
    def horizon_days(self) -> float:
        """How long before the cut-off a `confirmable` follow-up ends for everyone."""
        return self.days + (self.longest_gap or 0.0)
