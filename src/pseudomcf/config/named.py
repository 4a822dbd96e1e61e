"""A named analysis: an endpoint again, in other subjects or with other settings."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, model_serializer, model_validator

from pseudomcf.config.analysis import Analysis, ModelSettings, RateModel
from pseudomcf.config.base import Column, Label, Where
from pseudomcf.config.editions import with_defaults
from pseudomcf.config.endpoints import Endpoint, Role
from pseudomcf.config.methods import RATE_MODELS, Method, require_used, unused_by
from pseudomcf.config.overrides import merged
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
    method: Method = "regression"
    survival: bool = False

    @property
    def rate_model(self) -> RateModel | None:
        return None if self.method == "regression" else self.method

    @model_serializer(mode="wrap")
    def _without_unused(self, dump: Any) -> Any:
        """A stored config claims no setting that its model ignores, and so can be read again."""
        unused = unused_by(self.rate_model) if self.rate_model else []
        return {key: value for key, value in dump(self).items() if key not in unused}

    @model_validator(mode="after")
    def _margin_is_a_ratio(self) -> Self:
        if self.rate_model and self.margin is not None and self.margin <= 1:
            raise ValueError(
                f"with `method: {self.method}`, `margin` is the largest acceptable ratio, so above 1, "
                "such as 1.25"
            )
        return self

    def in_edition(self, edition: int, *, has_arms: bool) -> Self:
        if self.rate_model:
            return with_defaults(self, edition, but=unused_by(self.rate_model))
        return super().in_edition(edition, has_arms=has_arms)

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
    if entry.rate_model and not (subjects.arm or entry.arm):
        raise ValueError(f"{name} has `method: {entry.method}`, which compares arms, so it needs an `arm`")
    (endpoint,) = entry.analysed(endpoints).values()
    if endpoint.first_only and entry.rate_model not in (None, "cox"):
        raise ValueError(
            f"{name} has `method: {entry.method}`, a model of all events, but its endpoint has `first_only`; "
            "use `cox`, or an endpoint that keeps the later events"
        )


def with_inherited(name: str, entry: Mapping[str, Any], analysis: Analysis) -> dict[str, Any]:
    """`analysis` is that of the entry's endpoint."""
    inherited = analysis.model_dump(include=set(INHERITED), exclude_unset=True)
    method = entry.get("method")
    if method in RATE_MODELS:
        require_used(name, method, entry)
        # The arms' curves, and the warnings about the derivation, still use these.
        lapsed = set(unused_by(method)) - {"tau", "estimand", "ties"}
        inherited = {key: value for key, value in inherited.items() if key not in lapsed}
    return merged(inherited, entry)
