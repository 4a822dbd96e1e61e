"""A named analysis: an endpoint again, in other subjects or with other settings."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, model_validator

from pseudomcf.config.analysis import Analysis
from pseudomcf.config.base import Column, Label, Where, as_list
from pseudomcf.config.endpoints import Role

# The settings of the model. The further analyses are done only where they are asked for.
INHERITED = (
    *("tau", "estimand", "covariates", "categorical", "standardize", "missing", "pseudo_values", "within"),
    *("censoring_covariates", "censoring_model", "max_censoring_weight", "ties"),
    *("link", "variance", "se", "confidence", "shrinkage_scale", "seed", "strategies"),
)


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


def with_inherited(entry: Mapping[str, Any], analysis: Analysis) -> dict[str, Any]:
    """An inherited setting lapses if the entry removes what it applied to."""
    inherited = analysis.model_dump(include=set(INHERITED), exclude_unset=True)
    settings = inherited | dict(entry)
    if not settings.get("censoring_covariates"):
        inherited |= {"censoring_model": None, "max_censoring_weight": None}
    lists = [as_list(settings.get(key) or []) for key in ("covariates", "censoring_covariates", "subgroups")]
    inherited["categorical"] = [name for name in analysis.categorical if any(name in own for own in lists)]
    return inherited | dict(entry)
