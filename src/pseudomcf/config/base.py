"""Field types shared by the sections of the config."""

import contextlib
import datetime
import itertools
import math
import operator
import re
from collections.abc import Callable
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    model_serializer,
    model_validator,
)

from pseudomcf.config.text import tidy


class ConfigSection(BaseModel):
    """A part of the config. Its JSON dump validates back to an equal object: jobs receive it that way."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def _as_text(value: Any) -> Any:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return str(int(value)) if float(value).is_integer() else str(value)
    return tidy(value) if isinstance(value, str) else value


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def as_whole_number(value: Any) -> Any:
    """The loader keeps scalars as text, which a `Literal` of numbers would refuse."""
    return int(value) if isinstance(value, str) and re.fullmatch(r"[0-9]", value) else value


def distinct(values: list[Any]) -> list[Any]:
    if repeated := [value for i, value in enumerate(values) if value in values[:i]]:
        raise ValueError(f"{repeated[0]} is listed twice")
    return values


Label = Annotated[str, BeforeValidator(_as_text)]
Labels = Annotated[list[Label], BeforeValidator(as_list)]
Column = Annotated[str, BeforeValidator(_as_text), Field(min_length=1)]
Columns = Annotated[list[Column], BeforeValidator(as_list), AfterValidator(distinct)]


def _number_or_date(given: Any) -> Any:
    with contextlib.suppress(ValueError):
        if re.fullmatch(r"\d{4}-\d\d-\d\d", str(given)):
            return datetime.date.fromisoformat(str(given))
        number = float(str(given))
        if math.isfinite(number):
            return number
    raise ValueError(f"expected a number, or a date such as 2015-07-24, not {given!r}")


_DATE_WORDS = {"at_least": "on or after", "above": "after", "at_most": "on or before", "below": "before"}
Bound = Annotated[float | datetime.date, BeforeValidator(_number_or_date)]


# Whether values meet each kind of bound.
BoundTest = Callable[[Any, Any], Any]
BOUND_TESTS: dict[str, BoundTest] = {
    "at_least": operator.ge,
    "above": operator.gt,
    "at_most": operator.le,
    "below": operator.lt,
}


class Comparison(ConfigSection):
    """A condition other than a list of values. All its parts must hold."""

    excluded: Labels = Field(default_factory=list, alias="not")
    at_least: Bound | None = None
    above: Bound | None = None
    at_most: Bound | None = None
    below: Bound | None = None

    @model_validator(mode="before")
    @classmethod
    def _no_part_empty(cls, given: Any) -> Any:
        if isinstance(given, dict) and (not given or any(value in (None, []) for value in given.values())):
            raise ValueError(
                'give a value to each of `not`, `at_least`, `above`, `at_most` or `below` in use; "" stands '
                "for an empty cell"
            )
        return given

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        bounds: dict[str, Any] = self.bounds
        if len(set(map(type, bounds.values()))) > 1:
            raise ValueError("compare a column with numbers or with dates, not both")
        for low, high in itertools.product(("at_least", "above"), ("at_most", "below")):
            if low not in bounds or high not in bounds:
                continue
            if low == "at_least" and high == "at_most":
                can_hold = bounds[low] <= bounds[high]
            else:
                can_hold = bounds[low] < bounds[high]
            if not can_hold:
                raise ValueError(f"no value can meet both `{low}` and `{high}`; are they swapped?")
        return self

    @model_serializer
    def _as_written(self) -> dict[str, Any]:
        if self.excluded:
            return {"not": self.excluded, **self.bounds}
        return self.bounds

    @property
    def bounds(self) -> dict[str, float | datetime.date]:
        given = {"at_least": self.at_least, "above": self.above, "at_most": self.at_most, "below": self.below}
        return {name: bound for name, bound in given.items() if bound is not None}

    def worded(self, show: Callable[[str], str] = str) -> str:
        """As in "at least 60 and below 88". `show` spells a listed value."""
        parts = []
        for name, bound in self.bounds.items():
            if isinstance(bound, datetime.date):
                parts.append(f"{_DATE_WORDS[name]} {bound}")
            else:
                parts.append(f"{name.replace('_', ' ')} {bound:.15g}")
        if self.excluded:
            negation = "neither" if len(self.excluded) > 1 else "not"
            parts.append(f"{negation} {' nor '.join(map(show, self.excluded))}")
        return " and ".join(parts)


Condition = list[str] | Comparison


def listed_codes(condition: Condition) -> list[str]:
    """The values that a condition names, whether to keep or to leave out."""
    return condition.excluded if isinstance(condition, Comparison) else condition


def _condition(given: Any) -> Any:
    """The form is chosen here, so that a mistake is told once and not for each form."""
    if isinstance(given, dict | Comparison):
        return Comparison.model_validate(given)
    return _LABELS.validate_python(given)


_LABELS = TypeAdapter[list[str]](Labels)
Where = dict[Column, Annotated[Condition, BeforeValidator(_condition)]]
