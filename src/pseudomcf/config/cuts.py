"""Settings of a data cut."""

from typing import Any

from pydantic import Field

from pseudomcf.config.base import ConfigSection
from pseudomcf.config.sources import Cutoff


class Cut(ConfigSection):
    """The study with another cut-off date, or with some of its files replaced."""

    cutoff: Cutoff = None
    files: dict[str, str] = Field(default_factory=dict)


def with_files(value: Any, files: dict[str, str]) -> Any:
    """With the `path` of every section replaced, at any depth. A column or label named path is left alone."""
    if isinstance(value, ConfigSection):
        fields = {name: with_files(inner, files) for name, inner in value}
        if fields.get("path") in files:
            fields["path"] = files[fields["path"]]
        return value.model_copy(update=fields)
    if isinstance(value, dict):
        return {key: with_files(inner, files) for key, inner in value.items()}
    if isinstance(value, list):
        return [with_files(inner, files) for inner in value]
    return value
