"""Changes of settings, input files and software."""

import json
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from pseudomcf.config.study import Study
from pseudomcf.diff.changes import Change
from pseudomcf.store.results import StoredCut
from pseudomcf.wording import file_name

_Keys = tuple[str, ...]


def changed_values(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[Change]:
    """By dotted key. An empty value is the same as none, as for a key that a later release added."""
    before = dict(_flattened(old))
    after = dict(_flattened(new))
    return [
        Change(".".join(keys), _shown(keys, before.get(keys)), _shown(keys, after.get(keys)))
        for keys in after | before
        if before.get(keys) != after.get(keys)
    ]


def changed_settings(old: StoredCut, new: StoredCut) -> list[Change]:
    """An analysis that one side lacks is one change, and so is a setting that others inherit."""
    old, new = _with_defaults(old, new)
    shared = set(old.analyses) & set(new.analyses)
    changes = changed_values(_names(old), _names(new))
    changes += changed_values(_study_settings(old, shared), _study_settings(new, shared))
    for name in new.named:
        if name not in old.named:
            continue
        for change in changed_values(old.named[name], new.named[name]):
            inherited = change._replace(name=f"analysis.{change.name}") in changes
            if not inherited:
                changes.append(change._replace(name=f"analyses.{name}.{change.name}"))
    return changes


def _with_defaults(old: StoredCut, new: StoredCut) -> tuple[StoredCut, StoredCut]:
    """A setting that an earlier release lacked acted as its default does. Both are filled in, or neither."""
    try:
        old_config = Study.model_validate(old.config).model_dump(mode="json")
        new_config = Study.model_validate(new.config).model_dump(mode="json")
    except ValidationError:
        return old, new
    return replace(old, config=old_config), replace(new, config=new_config)


def _names(cut: StoredCut) -> dict[str, Any]:
    return {"endpoints": cut.endpoints, "analyses": list(cut.named)}


def _study_settings(cut: StoredCut, shared: Collection[str]) -> dict[str, Any]:
    """Without the named analyses, and without the endpoints that are not `shared`."""
    endpoints = {name: own for name, own in cut.config["endpoints"].items() if name in shared}
    return {**cut.config, "endpoints": endpoints, "analyses": {}}


def changed_inputs(old: StoredCut, new: StoredCut) -> list[Change]:
    return [change._replace(name=file_name(change.name)) for change in changed_values(old.inputs, new.inputs)]


def _flattened(values: Mapping[str, Any], parents: _Keys = ()) -> Iterator[tuple[_Keys, Any]]:
    """Each value that is not empty, with the keys that lead to it."""
    for key, value in values.items():
        keys = (*parents, key)
        if keys == ("subjects", "join") and isinstance(value, list):
            joins = {str(place): join for place, join in enumerate(value, start=1)}
            yield from _flattened(joins, keys)
        elif parents[:1] == ("endpoints",) and parents[2:] == ("analysis",) and value in (None, [], {}):
            yield keys, "none"  # it replaces the study's value, unlike a key that is left out
        elif isinstance(value, dict):
            in_derived_column = len(parents) > 2 and parents[:2] == ("subjects", "derived")
            if in_derived_column and value:
                yield keys, list(value)  # the order of the levels sets the baseline
            yield from _flattened(value, keys)
        elif value not in (None, []):
            yield keys, value


def _shown(keys: _Keys, value: Any) -> str | None:
    if value is None:
        return None
    if keys[-1] == "path" and isinstance(value, str):
        return file_name(value)
    return _text(value)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    if value is None or isinstance(value, str):
        return str(value)
    return json.dumps(value, ensure_ascii=False).removesuffix(".0")
