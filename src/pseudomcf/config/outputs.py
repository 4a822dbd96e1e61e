"""The sponsor's list of tables, figures and listings."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, Field, model_validator

from pseudomcf.config.base import Column, ConfigSection, Labels


class Output(ConfigSection):
    """`name` is one that `pseudomcf outputs` lists. Each item of `title` and `footnotes` is a line."""

    name: Column
    title: Labels = Field(default_factory=list)
    footnotes: Labels = Field(default_factory=list)

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, given: Any) -> Any:
        return {"name": given} if isinstance(given, str) else given


def kind_of(number: str) -> str:
    """Of `Table 14.2.1`, `Table`."""
    return number.split()[0]


def file_stem(number: str) -> str:
    return number.lower().replace(" ", "-")


def _numbered(outputs: dict[str, Output]) -> dict[str, Output]:
    seen: dict[str, str] = {}
    for number in outputs:
        if not re.fullmatch(r"(Table|Figure|Listing) \w([\w.-]{0,38}\w)?", number):
            raise ValueError(
                f"{number!r} must be Table, Figure or Listing and then a number, such as `Table 14.2.1`. It "
                "names a file, so the number may hold up to 40 letters, digits, and inner points or hyphens"
            )
        other = seen.setdefault(file_stem(number), number)
        if other != number:
            raise ValueError(f"{number} and {other} differ only in case")
    return outputs


Outputs = Annotated[dict[Column, Output], AfterValidator(_numbered)]
