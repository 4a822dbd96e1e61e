"""The library's options from plain values under the names that users give them. Absent ones are defaults."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from pseudomcf.infer.comparison import Model
from pseudomcf.infer.outcomes import Scheme


def model_of(settings: Mapping[str, Any]) -> Model:
    return Model(**_chosen(settings, {field.name: field.name for field in fields(Model)}))


def scheme_of(settings: Mapping[str, Any]) -> Scheme:
    names = {name: name for name in ("within", "censoring_covariates", "censoring_model")}
    return Scheme(
        **_chosen(settings, names | {"pseudo_values": "method", "max_censoring_weight": "max_weight"})
    )


def _chosen(settings: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    given = {field: settings[name] for name, field in names.items() if name in settings}
    return {field: tuple(value) if isinstance(value, list) else value for field, value in given.items()}
