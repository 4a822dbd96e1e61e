"""Settings that define an endpoint."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, field_validator, model_validator

from pseudomcf.config.base import Column, Columns, ConfigSection, Label, Labels
from pseudomcf.config.editions import with_defaults
from pseudomcf.config.overrides import Overrides
from pseudomcf.config.progression import Baseline, Confirmation, Days, Positive, Progression
from pseudomcf.config.records import Records
from pseudomcf.config.sources import EventSource, Source
from pseudomcf.config.strategies import Strategies, under


class Episodes(ConfigSection):
    """An event joins an episode if it starts at most `days` after the latest `end` in it."""

    days: Days
    end: Column | None = None
    at_risk: bool = True


_TIMES = TypeAdapter[list[str]](Annotated[Columns, Field(min_length=1)])


class Component(EventSource):
    time: Column | Columns  # type: ignore[assignment]
    count: Column | None = None
    episodes: Episodes | None = None
    label: Label | None = None
    once_per_day: bool = False
    value: Columns = Field(default_factory=list)
    progression: Progression | None = None
    baseline: Baseline = Baseline(rule="last")
    ceiling: Positive | None = None
    unable: Labels = Field(default_factory=list)
    unable_as: Annotated[float | Literal["ceiling", "missing"], Field(union_mode="left_to_right")] = "ceiling"

    @field_validator("time", mode="before")
    @classmethod
    def _one_or_more(cls, given: Any) -> str | list[str]:
        """One column is stored as its name, and not as a list."""
        names = _TIMES.validate_python(given)
        return names[0] if len(names) == 1 else names

    @model_validator(mode="after")
    def _rows_are_events(self) -> Self:
        if self.progression and (self.episodes or self.count or len(self.times) > 1):
            raise ValueError("a `progression` has one `time` column, and no `episodes` or `count`")
        if self.count and len(self.times) > 1:
            raise ValueError("`count` goes with one `time` column; make a component of each")
        if self.episodes and self.episodes.end and len(self.times) > 1:
            raise ValueError("`episodes.end` cannot end the events of several `time` columns; remove it")
        return self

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

    @property
    def suspends_risk(self) -> bool:
        return self.episodes is not None and not self.episodes.at_risk

    def columns(self) -> list[str]:
        columns = [*super().columns(), *self.value]
        if self.count:
            columns.append(self.count)
        if self.baseline.column:
            columns.append(self.baseline.column)
        if self.episodes and self.episodes.end:
            columns.append(self.episodes.end)
        return columns


Role = Literal["sensitivity", "secondary", "supplementary"]


class Endpoint(ConfigSection):
    label: Label | None = None
    unit: Label | None = None  # what it counts, in the plural
    role: Role = "secondary"  # unless it is the first, which is the primary one
    records: Records | None = None
    components: dict[Column, Component] = Field(default_factory=dict)
    confirmation: Confirmation = Confirmation()
    once_per_day: bool = False
    first_only: bool = False
    analysis: Overrides | None = None
    details: bool = True

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.records is not None) == bool(self.components):
            raise ValueError("give either `records` or `components`")
        # A config dumped by any release spells out defaults, down to no `relapses`, which asks for nothing.
        given = self.confirmation.model_fields_set
        written = bool(given) and "relapses" not in given
        changed = self.confirmation != Confirmation()
        if (written or changed) and not self.has_progression:
            raise ValueError("`confirmation` needs a component with a `progression`")
        return self

    @property
    def has_progression(self) -> bool:
        return any(component.progression for component in self.components.values())

    @property
    def suspends_risk(self) -> bool:
        return any(component.suspends_risk for component in self.components.values())

    def sources(self) -> list[Source]:
        optional = [self.records, *self.components.values(), self.confirmation.relapses]
        return [source for source in optional if source is not None]

    def columns(self) -> list[str]:
        of_sources = [name for source in self.sources() for name in source.columns()]
        return [*self.confirmation.visits, *of_sources]

    def in_edition(self, edition: int) -> Self:
        if not self.has_progression:
            return self
        return self.model_copy(update={"confirmation": with_defaults(self.confirmation, edition)})


def require_new_components(
    strategies: Strategies, endpoints: Mapping[str, Endpoint], owner: str = ""
) -> None:
    """The composite strategy adds a component with the intercurrent event's name, which must be free."""
    taken: set[str] = set()
    for name, endpoint in endpoints.items():
        taken.update(endpoint.components or [name])
    for event in under(strategies, "composite"):
        if event in taken:
            raise ValueError(
                f"`strategies`{owner} adds {event} to an endpoint that has events of that name; "
                "rename the intercurrent event"
            )
