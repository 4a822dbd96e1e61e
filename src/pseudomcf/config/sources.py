"""Settings that say where the data are and how to read them."""

import datetime
import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from pseudomcf.config.base import (
    Column,
    Columns,
    ConfigSection,
    Label,
    Labels,
    Where,
    as_list,
    as_whole_number,
    distinct,
)
from pseudomcf.config.derived import Derivation, named_as_they_are, require_order
from pseudomcf.config.limits import MOST_ARMS, at_most
from pseudomcf.config.text import fold, plain_label
from pseudomcf.units import TimeUnit

ONLY_ARM = "All"


Weight = Annotated[float | Column, Field(union_mode="left_to_right")]
DateOrder = Literal["dmy", "mdy", "ymd"]
PartialDates = Literal["refuse", "first", "middle", "last"]


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"{name!r} is not an encoding; examples are utf-8, cp1251 and shift_jis") from None
    return name


class Source(ConfigSection):
    """Rows of one file. Without `path`, it is the subjects file, read with that file's options."""

    path: str | None = None
    where: Where = Field(default_factory=dict)
    input_time_unit: TimeUnit | None = None
    study_day: bool | None = None
    sheet: Label | None = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: DateOrder | None = None
    partial_dates: PartialDates | None = None
    serial_dates: Literal["sas", "excel", "r"] | None = None
    missing_values: Labels | None = None
    not_missing: Labels | None = None

    @model_validator(mode="after")
    def _one_meaning_of_numbers(self) -> Self:
        if self.study_day and self.input_time_unit not in (None, "days"):
            raise ValueError("`study_day` counts days; remove `input_time_unit`")
        if self.serial_dates and (self.study_day or self.input_time_unit):
            raise ValueError(
                "`serial_dates` reads numbers as dates; remove `study_day` and `input_time_unit`"
            )
        if empty := [name for name, values in self.where.items() if not values]:
            raise ValueError(f'`where` lists no value for {empty[0]}; "" stands for an empty cell')
        return self

    def columns(self) -> list[str]:
        """The columns that the settings name, apart from the subject's."""
        return list(self.where)


class TimedSource(Source):
    time: Column

    @property
    def times(self) -> list[str]:
        """A component may have several."""
        return list(as_list(self.time))

    def columns(self) -> list[str]:
        return [*super().columns(), *self.times]


class EventSource(TimedSource):
    weight: Weight = 1.0

    @model_validator(mode="after")
    def _weight_not_negative(self) -> Self:
        if isinstance(self.weight, float) and self.weight < 0:
            raise ValueError("`weight` cannot be negative")
        return self

    def columns(self) -> list[str]:
        if isinstance(self.weight, str):
            return [*super().columns(), self.weight]
        return super().columns()


class Flag(ConfigSection):
    where: Annotated[Where, Field(min_length=1)]


class Terminal(ConfigSection):
    """Time columns of terminal events, or a `where` that marks `subjects.end` as one."""

    time: Columns = Field(default_factory=list)
    where: Where = Field(default_factory=dict)
    label: Label | None = None

    @model_validator(mode="before")
    @classmethod
    def _columns_alone(cls, value: Any) -> Any:
        return {"time": value} if isinstance(value, str | list) else value

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if bool(self.time) == bool(self.where):
            raise ValueError("give either time columns or a `where`")
        return self


class Join(Source):
    """Columns of another file with one value a subject. `taken` gives their names there by those here."""

    model_config = ConfigDict(serialize_by_alias=True)

    taken: Annotated[dict[Column, Column], BeforeValidator(named_as_they_are)] = Field(
        alias="columns", min_length=1
    )

    def columns(self) -> list[str]:
        return [*super().columns(), *self.taken.values()]


class Subjects(Source):
    path: str
    id: Column
    arm: Column | None = None
    reference: Label | None = None
    start: Column | None = None
    end: Column | None = None
    terminal: Terminal | None = None
    withdrew: Flag | None = None
    join: Annotated[list[Join], BeforeValidator(as_list)] = Field(default_factory=list)
    derived: dict[Column, Derivation] = Field(default_factory=dict)

    @field_validator("derived")
    @classmethod
    def _in_order(cls, derived: dict[str, Derivation], info: ValidationInfo) -> dict[str, Derivation]:
        require_order([name for join in info.data.get("join", []) for name in join.taken], derived)
        return derived

    @field_validator("join")
    @classmethod
    def _named_apart(cls, joins: list[Join]) -> list[Join]:
        require_order([name for join in joins for name in join.taken], {})
        return joins

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.arm is None) != (self.reference is None):
            raise ValueError("give both `arm` and `reference`, or neither for a single-arm analysis")
        if self.terminal and self.terminal.where and not self.end:
            raise ValueError("`terminal.where` marks `end` as a terminal event, so `end` is needed")
        return self

    def columns(self) -> list[str]:
        terminal = [*self.terminal.time, *self.terminal.where] if self.terminal else []
        withdrew = self.withdrew.where if self.withdrew else {}
        return [*self.where, *filter(None, [self.arm, self.start, self.end]), *terminal, *withdrew]

    def paths(self) -> list[str]:
        """The files that subject-level columns come from."""
        return list(dict.fromkeys([self.path, *(join.path for join in self.join if join.path)]))

    def inputs(self) -> list[str]:
        """The columns that `join` and `derived` read."""
        joined = [name for join in self.join for name in join.columns()]
        return [*joined, *(name for rule in self.derived.values() for name in rule.inputs())]

    def ordered_levels(self, column: str) -> list[str]:
        """The levels of a column in the order that the config gives them, if it does."""
        rules = {fold(name): rule for name, rule in self.derived.items()}
        rule = rules.get(fold(column))
        if rule is None:
            return []
        if rule.first:
            return self.ordered_levels(rule.first)
        return [plain_label(level) for level in rule.ordered_levels()]

    def exit_columns(self) -> list[str]:
        """The times at which a subject can leave."""
        columns = [self.end] if self.end else []
        if self.terminal:
            columns += self.terminal.time
        return columns


_Share = Annotated[float, Field(gt=0, le=1_000_000)]


class DummyArms(ConfigSection):
    """`allocation` gives each arm's share, as in {Placebo: 1, Active: 2}."""

    allocation: Annotated[dict[Column, _Share], at_most(MOST_ARMS, "arms", "pool some of them")]
    seed: Annotated[int, Field(ge=0)] = 1

    @field_validator("allocation")
    @classmethod
    def _several(cls, allocation: dict[str, float]) -> dict[str, float]:
        if len(distinct([fold(plain_label(arm)) for arm in allocation])) < 2:
            raise ValueError("give at least two arms with their shares, such as {Placebo: 1, Active: 2}")
        return {plain_label(arm): share for arm, share in allocation.items()}


def _not_a_timestamp(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"[\d.]+", value):
        raise ValueError(f"expected a date such as 2015-07-24, not {value!r}")
    return value


Cutoff = Annotated[datetime.date | None, BeforeValidator(_not_a_timestamp)]


class Reading(ConfigSection):
    """Top-level settings that decide who is analysed and how times are read."""

    time_unit: TimeUnit
    input_time_unit: TimeUnit | None = None
    first_day: Annotated[Literal[0, 1], BeforeValidator(as_whole_number)] = 0
    date_order: DateOrder | None = None
    partial_dates: PartialDates = "refuse"
    cutoff: Cutoff = None
    subjects: Subjects
    dummy_arms: DummyArms | None = None

    def subject_columns(self) -> list[str]:
        """Those of `subjects` that are read."""
        if self.dummy_arms:
            return self.subjects.model_copy(update={"arm": None}).columns()
        return self.subjects.columns()

    def resolve(self, source: Source) -> Source:
        """How to read a source: its own options, then the subjects file's if it is that, then the study's."""
        options = {name: getattr(source, name) for name in Source.model_fields}
        if source.path is None:
            # These three each say what a number means, so they are inherited together or not at all.
            numbers = {"input_time_unit", "study_day", "serial_dates"}
            own = numbers if any(options[name] for name in numbers) else set()
            for name in options.keys() - own:
                if options[name] is None:
                    options[name] = getattr(self.subjects, name)
        options["date_order"] = options["date_order"] or self.date_order
        options["partial_dates"] = options["partial_dates"] or self.partial_dates
        return Source.model_construct(**options)


class Intake(Reading):
    """What every ingest step is told. Subjects who lack a value in a `complete` column are dropped."""

    complete: list[str] = Field(default_factory=list)
    narrowed: Where = Field(default_factory=dict)  # a named analysis's `where`, which chooses whole subjects
    # Under `dummy_arms`, the arm in which each dummy arm is analysed. Those that it lacks are left out.
    analysed_arms: dict[str, str] = Field(default_factory=dict)


class BaselineColumns(ConfigSection):
    """Subject-level columns that the analysis reads.

    `modelled` ones are numbers or text and follow the `missing` rule; those also in `categorical` are text.
    `grouping` ones define groups: they are text, and never imputed.
    """

    modelled: list[str]
    categorical: list[str]
    grouping: list[str]
    missing: Literal["refuse", "impute", "drop"]
