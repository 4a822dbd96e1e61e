"""Settings of the columns that are made from others."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from pseudomcf.config.base import Column, Columns, ConfigSection, Labels, as_list, distinct
from pseudomcf.config.text import fold, plain_label

# For each kind of column, the key that it needs and those that it may have.
_KEYS = {
    "log": ("log", "plus"),
    "bin": ("breaks", "labels"),
    "recode": ("levels", "other"),
    "first": ("by",),
    "difference": ("difference",),
}


def named_as_they_are(given: Any) -> Any:
    """`[a, b]` is short for `{a: a, b: b}`."""
    if isinstance(given, dict) or not all(isinstance(name, str | int | float) for name in as_list(given)):
        return given
    return {name: name for name in distinct(list(as_list(given)))}


class Derivation(ConfigSection):
    log: Column | None = None
    plus: float | None = None
    bin: Column | None = None
    breaks: Annotated[list[float], BeforeValidator(as_list)] = Field(default_factory=list)
    labels: Columns = Field(default_factory=list)
    recode: Column | None = None
    levels: Annotated[dict[Column, Labels], BeforeValidator(named_as_they_are)] = Field(default_factory=dict)
    other: Column | None = None
    first: Column | None = None
    by: Column | None = None
    difference: Columns = Field(default_factory=list)

    @field_validator("difference")
    @classmethod
    def _two_columns(cls, names: list[str]) -> list[str]:
        if names and len(names) != 2:
            raise ValueError("give two columns, as in [A, B] for A less B")
        return names

    @field_validator("breaks")
    @classmethod
    def _increasing(cls, breaks: list[float]) -> list[float]:
        if any(low >= high for low, high in pairwise(breaks)):
            raise ValueError("list the breaks in increasing order, each once")
        return breaks

    @field_validator("levels")
    @classmethod
    def _one_level_a_value(cls, levels: dict[str, list[str]]) -> dict[str, list[str]]:
        if empty := [level for level, values in levels.items() if not values]:
            raise ValueError(f'the level {empty[0]} lists no value; "" stands for an empty cell')
        distinct([plain_label(value) for values in levels.values() for value in values])
        return levels

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        given = [key for key, value in self if value not in (None, [], {})]
        kinds = [key for key in given if key in _KEYS]
        if len(kinds) != 1:
            raise ValueError(
                "give one of `log`, `bin`, `recode`, `first` and `difference`; "
                "a second step is a further column"
            )
        (kind,) = kinds
        keys = _KEYS[kind]
        if keys[0] not in given:
            raise ValueError(f"`{kind}` needs `{keys[0]}`")
        if foreign := [key for key in given if key not in (kind, *keys)]:
            raise ValueError(f"`{foreign[0]}` does not go with `{kind}`; remove it")
        if self.labels and len(self.labels) != len(self.breaks) + 1:
            raise ValueError(f"the `breaks` make {len(self.breaks) + 1} bins, so give that many `labels`")
        return self

    def inputs(self) -> list[str]:
        """The column that gives the values, and then any other that is read."""
        return [*filter(None, [self.log, self.bin, self.recode, self.first, self.by]), *self.difference]

    def ranges(self) -> list[str]:
        """The bins, in words."""
        breaks = [f"{value:.15g}" for value in self.breaks]
        inner = [f"{low} to under {high}" for low, high in pairwise(breaks)]
        return [f"Under {breaks[0]}", *inner, f"{breaks[-1]} or more"]

    def ordered_levels(self) -> list[str]:
        """Empty, unless the column is made by `bin` or `recode`."""
        if self.bin:
            return self.labels or self.ranges()
        levels = list(self.levels)
        if self.other and self.other not in levels:
            levels.append(self.other)
        return levels


def require_order(joined: Sequence[str], derived: Mapping[str, Derivation]) -> None:
    """Each column has a name of its own, and is made from those before it."""
    names = [*joined, *derived]
    places = {fold(name): place for place, name in enumerate(names)}
    if twice := [name for place, name in enumerate(names) if places[fold(name)] != place]:
        raise ValueError(
            f"`join` and `derived` make two columns called {twice[0]}; rename one, in `join` by "
            f"`columns: {{NEW: {twice[0]}}}`"
        )
    for place, (name, rule) in enumerate(derived.items(), len(joined)):
        for source in rule.inputs():
            if places.get(fold(source)) == place:
                raise ValueError(f"`derived.{name}` is made from itself; give the new column another name")
            if places.get(fold(source), -1) > place:
                raise ValueError(
                    f"`derived.{name}` is made from {source}, which is derived after it. Columns are made in "
                    f"order, and not in a circle: put {source} first, and make it without {name}"
                )
