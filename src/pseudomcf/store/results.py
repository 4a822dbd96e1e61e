"""Read a results folder, or one cut of it, as its manifest describes it."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from pseudomcf.config.cuts import settings_at
from pseudomcf.config.named import NamedAnalysis
from pseudomcf.config.names import Names
from pseudomcf.config.overrides import merged
from pseudomcf.config.text import fold
from pseudomcf.errors import DataError
from pseudomcf.folders import Folder
from pseudomcf.store.manifest import MANIFEST, changed_files, read_manifest
from pseudomcf.wording import file_name

_SUBJECT_DATA = Folder.DATASETS.file("adfu.json")
_VARIABLES = Folder.DATASETS.file("variables.csv")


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
        """With the settings and the reference arm of one analysis."""
        of_endpoint = merged(self.config.get("analysis", {}), self._endpoint_of(name).get("analysis") or {})
        seen = replace(self, config={**self.config, "analysis": of_endpoint})
        if name not in self.named:
            return seen
        entry = {"tau": seen.analysis.tau} | self.named[name]  # an inherited tau may follow the cut's
        subjects = dict(self.config["subjects"])
        if entry["reference"]:
            subjects["reference"] = entry["reference"]
        return replace(self, config={**self.config, "analysis": entry, "subjects": subjects})

    def is_first_only(self, analysis: str) -> bool:
        return bool(self._endpoint_of(analysis).get("first_only"))

    @cached_property
    def names(self) -> Names:
        """The covariates' labels in their file are known from the analysis data sets."""
        file_labels = {}
        for analysis in self.analyses:
            for row in self._covariate_variables(analysis).to_dict("records"):
                if row["label"] != row["source"]:
                    file_labels[fold(row["source"])] = row["label"]
        return Names(self.config, file_labels)

    def endpoint_name(self, analysis: str) -> str:
        if analysis in self.named:
            return str(self.named[analysis]["endpoint"] or self.endpoints[0])
        return analysis

    def _endpoint_of(self, analysis: str) -> Mapping[str, Any]:
        """Its settings; none if only another run has the analysis."""
        settings: Mapping[str, Any] = self.config["endpoints"].get(self.endpoint_name(analysis), {})
        return settings

    @cached_property
    def analysis(self) -> NamedAnalysis:
        """Not validated, as today's model might refuse it. A key that was not stored has its default."""
        stored: dict[str, Any] = {"tau": [math.nan], **self.config.get("analysis", {})}
        return NamedAnalysis.model_construct(**stored)

    @property
    def inputs(self) -> dict[str, str]:
        used = set(_paths(self.config))
        return {path: checksum for path, checksum in self.manifest["inputs"].items() if path in used}

    def optional(self, analysis: str, table: str) -> pd.DataFrame | None:
        path = self._published(analysis, f"{table}.parquet")
        return pd.read_parquet(path) if path else None

    def table(self, analysis: str, table: str) -> pd.DataFrame:
        found = self.optional(analysis, table)
        if found is None:
            raise DataError(f"{self.root / MANIFEST} lists no {table} table for {analysis}.")
        return found

    def covariates(self, analysis: str) -> pd.DataFrame:
        """By subject, from the analysis data sets; no columns if the results have none."""
        data = self._published(analysis, _SUBJECT_DATA)
        if not (data and self._published(analysis, _VARIABLES)):
            return pd.DataFrame()
        content = json.loads(data.read_bytes())
        rows = pd.DataFrame(content["rows"], columns=[column["name"] for column in content["columns"]])
        covariates = self._covariate_variables(analysis)
        values = rows.set_index("USUBJID")[list(covariates["variable"])]
        return values.set_axis(list(covariates["source"]), axis="columns")  # under the input's own names

    def _covariate_variables(self, analysis: str) -> pd.DataFrame:
        variables = self._published(analysis, _VARIABLES)
        if not variables:
            return pd.DataFrame()
        described = pd.read_csv(variables, dtype="str", keep_default_na=False)
        return described[(described["dataset"] == "ADFU") & (described["role"] == "covariate")]

    def _published(self, analysis: str, file: str) -> Path | None:
        name = PurePosixPath(self.name, analysis, file).as_posix()
        return self.root / name if name in self.manifest["outputs"] else None


@dataclass(frozen=True)
class StoredFolder:
    """The results of any command. Those of `power` and `simulate` have no cuts."""

    root: Path
    manifest: Mapping[str, Any]
    cuts: Mapping[str, StoredCut]
    only: str = ""  # the cut, if this is the folder of one

    def at(self, cut: str) -> "StoredFolder":
        return replace(self, cuts={cut: self.cuts[cut]}, only=cut)

    def listed(self, place: str, suffix: str) -> list[str]:
        """The files of one kind at any depth below `place`, as paths from there without their suffix."""
        paths = map(PurePosixPath, self.manifest["outputs"])
        found = [path for path in paths if path.suffix == suffix and path.is_relative_to(place)]
        return [path.relative_to(place).with_suffix("").as_posix() for path in found]

    def file(self, *parts: str) -> Path:
        """Checked at each use, as another run may have replaced it since the manifest was read."""
        name = PurePosixPath(*parts).as_posix()
        if name not in self.manifest["outputs"]:
            raise DataError(f"{self.root / MANIFEST} does not list {name}.")
        if changed_files(self.root, {name: self.manifest["outputs"][name]}):
            raise DataError(
                f"{self.root / name} is no longer as these results had it. If there was another run, read "
                "the results again; otherwise `pseudomcf run` restores it."
            )
        return self.root / name


def read_folder(folder: Path) -> StoredFolder:
    """Once its tables are found to match the manifest."""
    root, only = _locate(folder)
    manifest = read_manifest(root / MANIFEST)
    _require_intact(folder, root, only, manifest["outputs"])
    config = manifest["config"]
    if not config.get("endpoints") or "subjects" not in config:
        return StoredFolder(root, manifest, {})

    folder_title = file_name(str(folder)) if folder.name else folder.resolve().name
    stored = {}
    for name, cut in (config.get("cuts") or {"": {}}).items():
        title = f"{folder_title}/{name}" if name and not only else folder_title
        stored[name] = StoredCut(name, title, root, manifest, _at(config, cut))
    whole = StoredFolder(root, manifest, stored)
    return whole.at(only) if only else whole


def read_cuts(folder: Path) -> dict[str, StoredCut]:
    cuts = read_folder(folder).cuts
    if not cuts:
        raise DataError(f"{folder} does not hold the analysis of a trial, so there is nothing to compare.")
    return dict(cuts)


def _require_intact(folder: Path, root: Path, cut: str, outputs: Mapping[str, str]) -> None:
    """Of the files that a `StoredCut` reads, in one cut or, if `cut` is empty, in all."""
    endings = (".parquet", _SUBJECT_DATA, _VARIABLES)
    tables = {
        name: checksum
        for name, checksum in outputs.items()
        if PurePosixPath(name).is_relative_to(cut) and name.endswith(endings)
    }
    changed = changed_files(root, tables)
    if changed:
        heading = f"The tables in {folder} do not match their manifest. `pseudomcf run` restores them."
        raise DataError([heading, *(f"- {name}: {state}" for name, state in changed.items())])


def _locate(folder: Path) -> tuple[Path, str]:
    """The folder of the manifest, and the cut if `folder` is that of one."""
    place = folder.resolve()
    if (place / MANIFEST).exists() or not (place.parent / MANIFEST).exists():
        return folder, ""
    cuts = read_manifest(place.parent / MANIFEST)["config"].get("cuts") or {}
    if place.name in cuts:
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
        if key == "path" and isinstance(value, str):
            return files.get(value, value)
        return value

    settings = {key: swapped(key, value) for key, value in config.items() if key not in ("cuts", "output")}
    return settings_at(settings, cut)


def _paths(settings: Mapping[str, Any]) -> Iterator[str]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _paths(value)
        elif isinstance(value, list):
            for inner in value:
                if isinstance(inner, dict):
                    yield from _paths(inner)
        elif key == "path" and isinstance(value, str):
            yield value
