"""Settings that define an endpoint."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pseudomcf.config.base import Column, Columns, Label, Labels, Section
from pseudomcf.config.progression import Baseline, Confirmation, Positive, Progression
from pseudomcf.config.records import Records
from pseudomcf.config.sources import EventSource, Source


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
