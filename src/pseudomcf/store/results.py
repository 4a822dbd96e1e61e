"""Read a results folder, or one cut of it, as its manifest describes it."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from pseudomcf.errors import DataError
from pseudomcf.store.manifest import MANIFEST, changed_files, read_manifest
from pseudomcf.wording import file_name

_SUBJECT_DATA, _VARIABLES = "datasets/adfu.json", "datasets/variables.csv"


@dataclass(frozen=True)
class StoredCut:
    """A study without cuts is one cut, whose name is empty."""

    name: str
    title: str
    root: Path
    manifest: Mapping[str, Any]
    config: Mapping[str, Any]  # as it applied to this cut

    @property
    def endpoints(self) -> list[str]:
        return list(self.config["endpoints"])

    @property
    def named(self) -> Mapping[str, Any]:
        return dict(self.config.get("analyses", {}))

    @property
    def analyses(self) -> list[str]:
        return [*self.endpoints, *self.named]

    @property
    def reference(self) -> str | None:
        reference: str | None = self.config["subjects"].get("reference")
        return reference

    def seen_by(self, name: str) -> "StoredCut":
        """With the settings and the reference arm of a named analysis."""
        if (entry := self.named.get(name)) is None:
            return self
        subjects = self.config["subjects"] | ({"reference": entry["reference"]} if entry["reference"] else {})
        return replace(self, config={**self.config, "analysis": entry, "subjects": subjects})

    def is_first_only(self, analysis: str) -> bool:
        endpoint = analysis
        if analysis in self.named:
            endpoint = self.named[analysis]["endpoint"] or self.endpoints[0]
        return bool(self.config["endpoints"][endpoint].get("first_only"))

    @property
    def analysis(self) -> Mapping[str, Any]:
        defaults = {"estimand": "aumcf", "link": "identity", "se": "hc3", "confidence": 0.95}
        return defaults | dict(self.config.get("analysis", {}))

    @property
    def inputs(self) -> dict[str, str]:
        used = set(_paths(self.config))
        return {path: checksum for path, checksum in self.manifest["inputs"].items() if path in used}

    def optional(self, analysis: str, table: str) -> pd.DataFrame | None:
        path = self._published(analysis, f"{table}.parquet")
        return pd.read_parquet(path) if path else None

    def table(self, analysis: str, table: str) -> pd.DataFrame:
        if (found := self.optional(analysis, table)) is None:
            raise DataError(f"{self.root / MANIFEST} lists no {table} table for {analysis}.")
        return found

    def covariates(self, analysis: str) -> pd.DataFrame:
        """By subject, from the analysis data sets; no columns if the results have none."""
        data, variables = (self._published(analysis, name) for name in (_SUBJECT_DATA, _VARIABLES))
        if not (data and variables):
            return pd.DataFrame()
        content = json.loads(data.read_bytes())
        rows = pd.DataFrame(content["rows"], columns=[column["name"] for column in content["columns"]])
        described = pd.read_csv(variables, dtype="str", keep_default_na=False)
        raw = described[(described["dataset"] == "ADFU") & (described["role"] == "covariate")]
        return rows.set_index("USUBJID")[list(raw["variable"])].set_axis(list(raw["source"]), axis="columns")

    def _published(self, analysis: str, file: str) -> Path | None:
        name = PurePosixPath(self.name, analysis, file).as_posix()
        return self.root / name if name in self.manifest["outputs"] else None


def read_cuts(folder: Path) -> dict[str, StoredCut]:
    """The cuts under `folder`, once their tables are found to match the manifest."""
    root, only = _locate(folder)
    manifest = read_manifest(root / MANIFEST)
    config = manifest["config"]
    if not config.get("endpoints") or "subjects" not in config:
        raise DataError(f"{folder} does not hold the analysis of a trial, so there is nothing to compare.")
    tables = {
        name: checksum
        for name, checksum in manifest["outputs"].items()
        if PurePosixPath(name).is_relative_to(only) and name.endswith((".parquet", _SUBJECT_DATA, _VARIABLES))
    }
    if changed := changed_files(root, tables):
        heading = f"The tables in {folder} do not match their manifest. `pseudomcf run` restores them."
        raise DataError([heading, *(f"- {name}: {state}" for name, state in changed.items())])
    cuts, given = (
        config.get("cuts") or {"": {}},
        file_name(str(folder)) if folder.name else folder.resolve().name,
    )
    return {
        name: StoredCut(
            name, given if only or not name else f"{given}/{name}", root, manifest, _at(config, cut)
        )
        for name, cut in cuts.items()
        if not only or name == only
    }


def _locate(folder: Path) -> tuple[Path, str]:
    """The folder of the manifest, and the cut if `folder` is that of one."""
    place = folder.resolve()
    if (place / MANIFEST).exists() or not (place.parent / MANIFEST).exists():
        return folder, ""
    if place.name in (read_manifest(place.parent / MANIFEST)["config"].get("cuts") or {}):
        return place.parent, place.name
    raise DataError(
        f"{folder} is neither a results folder nor one of the cuts in {place.parent / MANIFEST}. "
        f"Did you mean {place.parent}?"
    )


def _at(config: Mapping[str, Any], cut: Mapping[str, Any]) -> dict[str, Any]:
    """What `Study.by_cut` does, for a config that today's model might refuse."""
    files = cut.get("files") or {}

    def swapped(key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {name: swapped(name, inner) for name, inner in value.items()}
        if isinstance(value, list):
            return [swapped("", inner) for inner in value]
        return files.get(value, value) if key == "path" and isinstance(value, str) else value

    settings = {key: swapped(key, value) for key, value in config.items() if key not in ("cuts", "output")}
    return settings | {"cutoff": cut.get("cutoff") or config.get("cutoff")}


def _paths(settings: Mapping[str, Any]) -> Iterator[str]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _paths(value)
        elif isinstance(value, list):
            yield from (path for inner in value if isinstance(inner, dict) for path in _paths(inner))
        elif key == "path" and isinstance(value, str):
            yield value
