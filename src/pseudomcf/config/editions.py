"""The defaults that differ between editions. A key that is set always wins."""

from collections.abc import Collection
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator

from pseudomcf.config.base import ConfigSection, as_whole_number
from pseudomcf.labels import ARM

EDITIONS = (1, 2)
Edition = Annotated[Literal[1, 2], BeforeValidator(as_whole_number)]
Settings = TypeVar("Settings", bound=ConfigSection)

REQUIRED = object()

# A released column never changes: a stored config must give its old numbers.
DEFAULTS: dict[str, dict[int, Any]] = {
    "within": {1: [], 2: [ARM]},
    "variance": {1: "constant", 2: "mean"},
    "censoring_model": {1: "common", 2: "by_arm"},
    "ties": {1: "continuous", 2: "exact"},
    "follow_up": {1: "last_assessment", 2: "confirmable"},
    "terminal_within": {1: "unlimited", 2: REQUIRED},
    "past_end": {1: "ignored", 2: "at_end"},
    "data_sets": {1: "released", 2: "adam"},  # their layout, which has no key
}


def default(key: str, edition: int) -> Any:
    return DEFAULTS[key][edition]


def in_force(key: str, given: Any) -> Any:
    """The value that applies. Only edition 1 and the Python functions leave a key unset, as None."""
    return default(key, 1) if given is None else given


def defaults_for(model: type[ConfigSection], edition: int) -> dict[str, Any]:
    """The edition's values of the keys that a section has."""
    values = {key: default(key, edition) for key in DEFAULTS if key in model.model_fields}
    return {key: value for key, value in values.items() if value is not REQUIRED}


def with_defaults(settings: Settings, edition: int, *, but: Collection[str] = ()) -> Settings:
    """With the edition's value in each unset key, `but` for those that have nothing to apply to.

    Edition 1 leaves them unset, so that a run can warn where another value would matter.
    """
    if edition == 1:
        return settings
    given = settings.model_dump(exclude_unset=True, exclude_none=True)
    defaults = defaults_for(type(settings), edition)
    unset = {key: value for key, value in defaults.items() if key not in given and key not in but}
    return settings.model_copy(update=unset)
