"""The JSON Schema of a config, for editors.

Pydantic's own schema describes values after their shorthands are expanded, and so would mark valid configs
as wrong. This one accepts whatever the loader does. Rules that span several keys are left to the loader.
"""

import datetime
from collections.abc import Callable, Iterable
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from pseudomcf.config.derived import named_as_they_are
from pseudomcf.config.named import INHERITED, NamedAnalysis
from pseudomcf.config.outputs import Output
from pseudomcf.config.overrides import Overrides
from pseudomcf.config.progression import Baseline, Progression
from pseudomcf.config.records import Records
from pseudomcf.config.simulation import PowerPlan, Rate
from pseudomcf.config.sources import Terminal
from pseudomcf.config.study import Study

Schema = dict[str, Any]
Models = list[type[BaseModel]]
Describe = Callable[[type[BaseModel], str], str]

# The key that a bare value stands for, and the keys that a validator fills in.
_BARE: dict[type, str] = {
    Terminal: "time",
    Progression: "scale",
    Baseline: "rule",
    Rate: "rate",
    Output: "name",
}
_FILLED: dict[type, Iterable[str]] = {
    NamedAnalysis: INHERITED,
    Overrides: tuple(Overrides.model_fields),
    Records: ("event", "terminal", "censored"),
}

# The loader reads every value as text, while an editor types it as YAML does: 0 may be a code, "3" a number.
_SCALARS: dict[Any, Schema] = {
    str: {"type": ["string", "number", "boolean"]},
    float: {
        "type": ["number", "string"],
        "pattern": r"^\s*[-+]?(\d[\d_]*\.?[\d_]*|\.\d+)([eE][-+]?\d+)?\s*$",
    },
    int: {"type": ["integer", "string"], "pattern": r"^\s*[-+]?\d[\d_]*(\.0+)?\s*$"},
    bool: {
        "type": ["boolean", "string", "integer"],
        "pattern": "^([01TtFfYyNn]|[Yy][Ee][Ss]|[Nn][Oo]|[Oo][Nn]|[Oo][Ff][Ff]"
        "|[Tt][Rr][Uu][Ee]|[Ff][Aa][Ll][Ss][Ee])$",
        "minimum": 0,
        "maximum": 1,
    },
    datetime.date: {"type": "string", "pattern": r"^\d{4}-\d\d-\d\d"},
    NoneType: {"type": "null"},
}
_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}


def config_schema(describe: Describe) -> Schema:
    """That of a study or, if the file has the key `trial`, of a plan for `pseudomcf power`.

    `describe` gives the text that an editor shows for a model's key.
    """
    models: Models = [Study, PowerPlan]
    sections = {model.__name__: _section(model, models, describe) for model in models}  # `models` grows
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "if": {"required": ["trial"]},
        "then": _schema(PowerPlan, models),
        "else": _schema(Study, models),
        "definitions": sections,
    }


def _schema(kind: Any, models: Models, notes: Iterable[Any] = ()) -> Schema:
    """`notes` are the annotation's validators and bounds. The models met are added to `models`."""
    origin = get_origin(kind)
    parts = get_args(kind)
    notes = _unpacked(notes)
    expanders = [note.func for note in notes if isinstance(note, BeforeValidator)]
    if origin is Annotated:
        return _schema(parts[0], models, [*parts[1:], *notes])
    if origin in (Union, UnionType):
        return _any_of(*(_schema(part, models, notes) for part in parts))
    if origin is Literal:
        return {"enum": list(dict.fromkeys([*parts, *map(str, parts)]))}
    if origin is tuple:
        return _list(_schema(parts[0], models)) | {"minItems": len(parts), "maxItems": len(parts)}
    if origin is list:
        item = _schema(parts[0], models)
        return _any_of(_list(item), item) if expanders else _list(item)
    if origin is dict:
        mapping = {"type": "object", "additionalProperties": _schema(parts[1], models)}
        names = [_list(_SCALARS[str]), _SCALARS[str]] if named_as_they_are in expanders else []
        return _any_of(mapping, *names)
    if issubclass(kind, BaseModel):
        if kind not in models:
            models.append(kind)
        return {"$ref": f"#/definitions/{kind.__name__}"}
    return _SCALARS[kind] | _bounds(notes)


def _unpacked(notes: Iterable[Any]) -> list[Any]:
    """With the bounds that a `Field` holds in its place."""
    unpacked = []
    for note in notes:
        if isinstance(note, FieldInfo):
            unpacked += note.metadata
        else:
            unpacked.append(note)
    return unpacked


def _bounds(notes: Iterable[Any]) -> Schema:
    bounds = {}
    for note in notes:
        for attribute, keyword in _BOUNDS.items():
            if hasattr(note, attribute):
                bounds[keyword] = getattr(note, attribute)
    return bounds


def _section(model: type[BaseModel], models: Models, describe: Describe) -> Schema:
    keys = {}
    required = []
    for name, field in model.model_fields.items():
        key = field.alias or name
        keys[key] = {"description": describe(model, key)} | _schema(field.annotation, models, field.metadata)
        if name in _FILLED.get(model, ()):
            continue
        if field.is_required():
            required.append(key)
        elif isinstance(field.default, str | int | float | tuple):
            keys[key]["default"] = to_jsonable_python(field.default)
    section = {"type": "object", "properties": keys, "required": required, "additionalProperties": False}
    return _any_of(keys[_BARE[model]], section) if model in _BARE else section


def _list(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def _any_of(*forms: Schema) -> Schema:
    flat = [one for form in forms for one in form.get("anyOf", [form])]
    return {"anyOf": flat} if len(flat) > 1 else flat[0]
