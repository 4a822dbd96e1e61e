"""Changes of settings, input files and software."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from pseudomcf.config.study import Study
from pseudomcf.diff.changes import Change
from pseudomcf.store.results import StoredCut
from pseudomcf.wording import file_name


def changed_values(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[Change]:
    """By dotted key. An empty value is the same as none, as for a key that a later release added."""
    before, after = dict(_flattened(old)), dict(_flattened(new))
    return [
        Change(".".join(keys), _shown(keys, before.get(keys)), _shown(keys, after.get(keys)))
        for keys in after | before
        if before.get(keys) != after.get(keys)
    ]


def changed_settings(old: StoredCut, new: StoredCut) -> list[Change]:
    """An analysis that one side lacks is one change, and so is a setting that others inherit."""
    with suppress(ValidationError):  # a setting that an earlier release lacked acted as its default does
        old, new = [replace(cut, config=_with_defaults(cut.config)) for cut in (old, new)]
    shared = set(old.analyses) & set(new.analyses)

    def settings(cut: StoredCut) -> dict[str, Any]:
        endpoints = {name: own for name, own in cut.config["endpoints"].items() if name in shared}
        return {**cut.config, "endpoints": endpoints, "analyses": {}}

    def listed(cut: StoredCut) -> dict[str, Any]:
        return {"endpoints": cut.endpoints, "analyses": list(cut.named)}

    changes = changed_values(listed(old), listed(new)) + changed_values(settings(old), settings(new))
    for name in (name for name in new.named if name in old.named):
        changes += [
            change._replace(name=f"analyses.{name}.{change.name}")
            for change in changed_values(old.named[name], new.named[name])
            if change._replace(name=f"analysis.{change.name}") not in changes
        ]
    return changes


def _with_defaults(config: Mapping[str, Any]) -> dict[str, Any]:
    return Study.model_validate(config).model_dump(mode="json")


def changed_inputs(old: StoredCut, new: StoredCut) -> list[Change]:
    return [change._replace(name=file_name(change.name)) for change in changed_values(old.inputs, new.inputs)]


def _flattened(
    values: Mapping[str, Any], keys: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in values.items():
        if (*keys, key) == ("subjects", "join") and isinstance(value, list):
            yield from _flattened({str(place): join for place, join in enumerate(value, 1)}, (*keys, key))
        elif isinstance(value, dict):
            if keys[:2] == ("subjects", "derived") and keys[2:] and value:
                yield (*keys, key), list(value)  # the order of the levels sets the baseline
            yield from _flattened(value, (*keys, key))
        elif value not in (None, []):
            yield (*keys, key), value


def _shown(keys: tuple[str, ...], value: Any) -> str | None:
    if isinstance(value, list):
        return f"[{', '.join(str(_shown((), item)) for item in value)}]"
    if isinstance(value, str):
        return file_name(value) if keys[-1:] == ("path",) else value
    return None if value is None else json.dumps(value, ensure_ascii=False).removesuffix(".0")
