"""A named analysis: an endpoint again, in other subjects or with other settings."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, model_validator

from pseudomcf.config.analysis import Analysis, ModelSettings
from pseudomcf.config.base import Column, Label, Where, as_list
from pseudomcf.config.endpoints import Endpoint, Role
from pseudomcf.config.sources import Subjects

INHERITED = tuple(ModelSettings.model_fields)


class NamedAnalysis(Analysis):
    endpoint: Column | None = None
    label: Label | None = None
    role: Role = "sensitivity"
    population: Label | None = None
    where: Where = Field(default_factory=dict)
    arm: Column | None = None
    reference: Label | None = None
    survival: bool = False

    @model_validator(mode="after")
    def _where_has_values(self) -> Self:
        if empty := [name for name, values in self.where.items() if not values]:
            raise ValueError(f'`where` lists no value for {empty[0]}; "" stands for an empty cell')
        return self

    def analysed(self, endpoints: Mapping[str, Endpoint]) -> dict[str, Endpoint]:
        """Its endpoint alone, which by default is the first; nothing if it names an unknown one."""
        chosen = self.endpoint or next(iter(endpoints))
        return {name: endpoint for name, endpoint in endpoints.items() if name == chosen}

    def population_within(self, whole: str) -> str:
        if self.population:
            return self.population
        if self.where:
            return f"{whole}, narrowed by {', '.join(self.where)}"
        return whole


def require_analysable(
    name: str, entry: NamedAnalysis, endpoints: Mapping[str, Endpoint], subjects: Subjects
) -> None:
    if name in endpoints:
        raise ValueError(f"{name!r} is an endpoint, and so an analysis already; choose another name")
    if not entry.analysed(endpoints):
        raise ValueError(f"{name} analyses {entry.endpoint!r}; the endpoints are {', '.join(endpoints)}")
    if subjects.arm is None and (entry.arm is None) != (entry.reference is None):
        raise ValueError(f"{name} needs both `arm` and `reference`, as `subjects` has neither")


def with_inherited(entry: Mapping[str, Any], analysis: Analysis) -> dict[str, Any]:
    """An inherited setting lapses if the entry removes what it applied to."""
    inherited = analysis.model_dump(include=set(INHERITED), exclude_unset=True)
    settings = inherited | dict(entry)
    if not settings.get("censoring_covariates"):
        inherited |= {"censoring_model": None, "max_censoring_weight": None}
    modelled = []
    for key in ("covariates", "censoring_covariates", "subgroups"):
        modelled += as_list(settings.get(key) or [])
    inherited["categorical"] = [name for name in analysis.categorical if name in modelled]
    return inherited | dict(entry)
