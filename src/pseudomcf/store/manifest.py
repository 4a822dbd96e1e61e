"""manifest.json: which data, code and settings gave which results."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pseudomcf.errors import DataError, RunError
from pseudomcf.store.files import file_sha256, json_sha256, read_json
from pseudomcf.store.software import software

MANIFEST = "manifest.json"
FORMAT = "pseudomcf-manifest"
FORMAT_VERSION = 1

_OWN_CHECKSUM = "manifest_sha256"


def new_manifest(plan_key: str, record: Mapping[str, Any], outputs: Mapping[str, str]) -> dict[str, Any]:
    manifest = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "created": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "plan": plan_key,
        "software": software(),
        "config_file": None,
        "config": {},
        "seeds": {},
        "inputs": {},
        **record,
        "outputs": dict(sorted(outputs.items())),
    }
    return manifest | {_OWN_CHECKSUM: json_sha256(manifest)}


def read_manifest(path: Path) -> dict[str, Any]:
    """Raise DataError unless the file is a manifest that this release can read, as it was written."""
    if not path.exists():
        raise DataError(f"{path} is missing: this is not a results folder, or its run did not finish.")
    manifest = read_json(path)
    if manifest is None or manifest.get("format") != FORMAT:
        raise DataError(f"{path} is damaged, or is not a pseudomcf manifest.")
    if manifest.get("format_version") != FORMAT_VERSION:
        raise DataError(
            f"{path} has format version {manifest.get('format_version')}, and this release reads version "
            f"{FORMAT_VERSION}. Upgrade pseudomcf."
        )
    content = {key: value for key, value in manifest.items() if key != _OWN_CHECKSUM}
    if manifest.get(_OWN_CHECKSUM) != json_sha256(content):
        raise DataError(f"{path} was changed after the run: it no longer matches its own checksum.")
    return manifest


def intact_manifest(path: Path) -> dict[str, Any] | None:
    try:
        return read_manifest(path)
    except DataError:
        return None


def changed_files(folder: Path, checksums: Mapping[str, str]) -> dict[str, str]:
    """The files that are `missing` or `changed`."""
    states = {}
    for name, recorded in checksums.items():
        now = file_sha256(folder / name)
        if now != recorded:
            states[name] = "missing" if now is None else "changed"
    return states


def warn_of_other_config(results: Path, config: Path) -> list[str]:
    """A copied config keeps its `output`. One that was renamed or moved has left no original behind."""
    manifest = intact_manifest(results / MANIFEST)
    if not manifest or not manifest["config_file"]:
        return []
    earlier = (results / manifest["base"] / manifest["config_file"]["path"]).resolve()
    if not earlier.is_file() or earlier.samefile(config):
        return []
    return [
        f"{results} holds the results of {earlier}, which those of {config} replace. "
        "To keep both, give each config its own `output`."
    ]


def earlier_config(results: Path, own_key: str, command: str) -> dict[str, Any]:
    """Refuse a folder of another command's results, which publishing would remove."""
    manifest = intact_manifest(results / MANIFEST)
    if manifest and own_key not in manifest["config"]:
        raise RunError(
            f"{results} holds results that are not from `pseudomcf {command}`. Choose another --output."
        )
    return dict(manifest["config"]) if manifest else {}
