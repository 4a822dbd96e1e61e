"""An endpoint's own keys of `analysis`, and what becomes of the keys that it inherits."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import Field, ValidationError, model_serializer

from pseudomcf.config.analysis import Analysis, Taus
from pseudomcf.config.base import as_list


class Overrides(Analysis):
    """Only the keys that are set count, and only they are dumped."""

    tau: Taus = Field(default_factory=list)

    def _problems(self) -> Iterator[str]:
        yield from ()  # its keys must agree once they have joined the others

    @model_serializer(mode="wrap")
    def _as_written(self, dump: Any) -> dict[str, Any]:
        return {key: value for key, value in dump(self).items() if key in self.model_fields_set}

    def applied_to(self, analysis: Analysis) -> Analysis:
        settings = merged(analysis.model_dump(exclude_unset=True), self.model_dump())
        try:
            return Analysis.model_validate(settings)
        except ValidationError as error:  # each key is valid by itself, so they disagree
            raise ValueError(error.errors()[0]["ctx"]["error"]) from None


def merged(inherited: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """An inherited setting lapses if the `own` ones remove what it applied to."""
    settings = {**inherited, **own}

    def items(*keys: str) -> list[Any]:
        return [item for key in keys for item in as_list(settings.get(key) or [])]

    modelled = items("covariates", "censoring_covariates", "subgroups")
    lapsed: dict[str, Any] = {}
    lapsed["categorical"] = [name for name in inherited.get("categorical", []) if name in modelled]
    if not items("censoring_covariates"):
        lapsed |= {"censoring_model": None, "max_censoring_weight": None}
    if "marginal" in inherited and not items("covariates", "strata"):
        lapsed["marginal"] = False
    if "joint_fit" in inherited and len(items("tau")) < 2:
        lapsed["joint_fit"] = False
    return {**inherited, **lapsed, **own}
