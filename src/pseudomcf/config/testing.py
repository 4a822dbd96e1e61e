"""Non-inferiority margins, and the family of hypotheses that a plan tests together."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, ValidationInfo

from pseudomcf.config.base import Columns, ConfigSection
from pseudomcf.config.looks import Spending


def _worse_than_no_effect(margin: float, info: ValidationInfo) -> float:
    """The section's `link` must come before its `margin`."""
    if info.data.get("link") == "log" and margin <= 1:
        raise ValueError("with `link: log` it is the largest acceptable ratio, so above 1, such as 1.25")
    if margin <= 0:
        raise ValueError("it is the largest acceptable excess of events over the reference arm, so above 0")
    return margin


Margin = Annotated[float, AfterValidator(_worse_than_no_effect)]


class Testing(ConfigSection):
    method: Literal["fixed_sequence", "holm"]
    analyses: Annotated[Columns, Field(min_length=1)]
    spending: Spending | None = None


def require_testable(testing: Testing | None, confidence: Mapping[str, float]) -> None:
    """`confidence` is that of each analysis that compares arms."""
    if testing is None:
        return
    if unknown := [name for name in testing.analyses if name not in confidence]:
        raise ValueError(
            f"`testing` lists {unknown[0]}, which is not an endpoint or analysis that compares arms; "
            f"those are: {', '.join(confidence) or 'none'}"
        )
    first = testing.analyses[0]
    if others := [name for name in testing.analyses if confidence[name] != confidence[first]]:
        raise ValueError(
            f"`testing` has one level, 1 - `confidence`, but {first} has the confidence "
            f"{confidence[first]:g} and {others[0]} has {confidence[others[0]]:g}"
        )
