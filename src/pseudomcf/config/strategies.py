"""Intercurrent events, and the strategies of ICH E9(R1) that an analysis has for them."""

from collections.abc import Collection
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from pseudomcf.config.base import Column, Label, as_list, distinct
from pseudomcf.config.sources import EventSource
from pseudomcf.config.text import nearest

Strategy = Literal["treatment_policy", "hypothetical", "while_on_treatment", "composite"]
PastEnd = Literal["ignored", "at_end"]

# Why follow-up ended, where no intercurrent event ended it.
TERMINAL = "terminal"
WITHDREW = "withdrew"
OTHER = "other"


class Intercurrent(EventSource):
    """It takes effect `days_after` a subject's first or last `row`. `weight` is for the composite strategy.

    Unset, `row` acts as `first` and `past_end` is left to `editions.DEFAULTS`, but they may warn.
    """

    label: Label | None = None
    row: Literal["first", "last"] | None = None
    days_after: Annotated[float, Field(ge=0)] = 0.0
    past_end: PastEnd | None = None


def _not_a_reason(events: dict[str, Intercurrent]) -> dict[str, Intercurrent]:
    if taken := [name for name in events if name in (TERMINAL, WITHDREW, OTHER)]:
        raise ValueError(f"{taken[0]!r} is already a `reason` in the follow-up table; choose another name")
    return events


IntercurrentEvents = Annotated[dict[Column, Intercurrent], AfterValidator(_not_a_reason)]


def _compatible(chosen: list[Strategy]) -> list[Strategy]:
    if "treatment_policy" in chosen and len(chosen) > 1:
        raise ValueError("`treatment_policy` ignores the event, so it goes with no other strategy; remove it")
    if {"hypothetical", "while_on_treatment"} <= set(chosen):
        raise ValueError(
            "follow-up ends either by censoring (`hypothetical`) or in a terminal event "
            "(`while_on_treatment`); keep one, and give the other an entry of `analyses`"
        )
    return chosen


Chosen = Annotated[
    list[Strategy],
    BeforeValidator(as_list),
    Field(min_length=1),
    AfterValidator(distinct),
    AfterValidator(_compatible),
]
Strategies = dict[Column, Chosen]


def under(strategies: Strategies, strategy: Strategy) -> list[str]:
    """The intercurrent events that have this strategy."""
    return [name for name, chosen in strategies.items() if strategy in chosen]


def heeded(strategies: Strategies) -> list[str]:
    """The intercurrent events that change the endpoint: all but those under treatment policy."""
    return [name for name, chosen in strategies.items() if "treatment_policy" not in chosen]


def stopping(strategies: Strategies) -> list[str]:
    """The intercurrent events that end follow-up."""
    return under(strategies, "hypothetical") + under(strategies, "while_on_treatment")


def require_defined(strategies: Strategies, events: Collection[str], owner: str = "") -> None:
    for name in strategies:
        if name not in events:
            meant = nearest(name, events)
            hint = f" (did you mean `{meant}`?)" if meant else ""
            remedy = "Correct the name, or add it there with its `time`"
            raise ValueError(
                f"`strategies`{owner} has {name}, which is not in `intercurrent`{hint}. {remedy}"
            )
