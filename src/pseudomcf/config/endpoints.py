"""Settings that define an endpoint."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, field_validator, model_validator

from pseudomcf.config.base import Column, Columns, Label, Labels, Section, Where
from pseudomcf.config.records import Records
from pseudomcf.config.sources import EventSource, Source, TimedSource

Positive = Annotated[float, Field(gt=0)]
Days = Annotated[float, Field(ge=0)]
FollowUpRule = Literal["last_assessment", "confirmable"]


class Step(Section):
    """The change that counts once the reference value exceeds `above`."""

    above: float
    change: Positive


_PRESETS: dict[str, dict[str, Any]] = {
    "edss": {"change": 1.0, "steps": [{"above": 5.5, "change": 0.5}]},
    "timed": {"percent": 20.0},
}


class Progression(Section):
    """When a value is worse than its reference. `scale` brings default thresholds and range checks."""

    scale: Literal["edss", "timed"] | None = None
    change: Positive | None = None
    percent: Positive | None = None
    steps: list[Step] = Field(default_factory=list)
    worse: Literal["higher", "lower"] = "higher"

    @model_validator(mode="before")
    @classmethod
    def _preset(cls, given: Any) -> Any:
        given = {"scale": given} if isinstance(given, str) else given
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


class Baseline(Section):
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


class Component(EventSource):
    label: Label | None = None
    once_per_day: bool = False
    value: Columns = Field(default_factory=list)
    progression: Progression | None = None
    baseline: Baseline = Baseline(rule="last")
    ceiling: Positive | None = None
    unable: Labels = Field(default_factory=list)
    unable_as: Annotated[float | Literal["ceiling", "missing"], Field(union_mode="left_to_right")] = "ceiling"

    @model_validator(mode="after")
    def _value_with_progression(self) -> Self:
        if bool(self.value) != (self.progression is not None):
            raise ValueError("`value` and `progression` go together")
        if self.progression is None and self.baseline.rule != "last":
            raise ValueError("`baseline` needs a `progression`")
        return self

    @model_validator(mode="after")
    def _unable_has_a_value(self) -> Self:
        if self.progression is None and (self.ceiling or self.unable):
            raise ValueError("`ceiling` and `unable` need a `progression`")
        if self.unable_as != "ceiling" and not self.unable:
            raise ValueError("`unable_as` needs the codes in `unable`")
        if self.unable and self.unable_as == "ceiling":
            if self.ceiling is None:
                raise ValueError(
                    "`unable` needs a `ceiling` to stand for, or `unable_as`: a number or `missing`"
                )
            if self.progression and self.progression.worse == "lower":
                raise ValueError("where lower is worse the ceiling is the best value, so set `unable_as`")
        return self

    def columns(self) -> list[str]:
        return [*super().columns(), *self.value, *filter(None, [self.baseline.column])]


class Relapses(TimedSource):
    days: Days = 30.0


class Confirmation(Section):
    """Unset, `follow_up` acts as `last_assessment` and `terminal_within` as `unlimited`, but may warn."""

    days: Days = 84.0
    follow_up: FollowUpRule | None = None
    terminal_within: Days | Literal["unlimited"] | None = None
    repeat: bool = False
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

    @property
    def longest_gap(self) -> float | None:
        return None if self.terminal_within == "unlimited" else self.terminal_within


class Endpoint(Section):
    label: Label | None = None
    records: Records | None = None
    components: dict[Column, Component] = Field(default_factory=dict)
    confirmation: Confirmation = Confirmation()
    once_per_day: bool = False

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.records is not None) == bool(self.components):
            raise ValueError("give either `records` or `components`")
        # A config dumped by any release spells out defaults, down to no `relapses`, which asks for nothing.
        given = self.confirmation.model_fields_set
        written = bool(given) and "relapses" not in given
        if (written or self.confirmation != Confirmation()) and not self.has_progression:
            raise ValueError("`confirmation` needs a component with a `progression`")
        return self

    @property
    def has_progression(self) -> bool:
        return any(component.progression for component in self.components.values())

    def sources(self) -> list[Source]:
        optional = [self.records, *self.components.values(), self.confirmation.relapses]
        return [source for source in optional if source is not None]

    def columns(self) -> list[str]:
        return [*self.confirmation.visits, *(name for source in self.sources() for name in source.columns())]
