"""Move a finished plan's output into the results folder.

All that can run out of disk happens first, in the workspace. Then the manifest and the reports go, the tables
are renamed into place, and the reports and the manifest return. So a folder with a manifest is one whole run.
"""

import contextlib
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from pseudomcf.errors import RunError
from pseudomcf.pipeline.receipts import Receipt, sound_receipts
from pseudomcf.pipeline.workspace import Workspace
from pseudomcf.store.files import (
    file_sha256,
    json_bytes,
    read_json,
    scratch_path,
    write_durably,
    write_json,
)
from pseudomcf.store.manifest import FORMAT, MANIFEST, intact_manifest, new_manifest

# Checksums of what this pipeline wrote under each name. Nothing else is ever replaced or removed.
Ledger = dict[str, list[str]]

_WRITES_AT_ONCE = 16  # each waits for the disk, which can confirm many together


class _PublicFile(NamedTuple):
    source: Path
    checksum: str


def publish(workspace: Workspace) -> None:
    plan = workspace.outline()
    results = workspace.results
    receipts = sound_receipts(workspace.work, plan["jobs"])
    public = _public_files(workspace, plan, receipts)
    checksums = {name: file.checksum for name, file in public.items()}
    ledger = _read_ledger(workspace)
    present = {name: file_sha256(results / name) for name in {*ledger, *public}}
    changing = [name for name in public if present[name] != checksums[name]]
    obsolete = [name for name in ledger if name not in public]
    _refuse_clashes(workspace, plan, changing, ledger)

    drafts = _draft_copies(workspace, {name: public[name] for name in changing})
    manifest = _draft_json(workspace, _manifest(workspace, plan, checksums))
    # Should the moves be interrupted, the old files and the new ones must both be known as ours.
    old_and_new = ledger | {name: [*ledger.get(name, []), new] for name, new in checksums.items()}
    write_json(_ledger_file(workspace), old_and_new, workspace.scratch)
    new_ledger = _draft_json(workspace, {name: [new] for name, new in checksums.items()})
    stamp = _draft_json(workspace, _stamp(plan, receipts))

    (results / MANIFEST).unlink(missing_ok=True)
    inputs = _input_paths(workspace, plan)
    for name in sorted(changing + obsolete, key=_is_report, reverse=True):
        checksum = present[name]
        if checksum and (results / name).resolve() not in inputs:
            _remove(workspace, name, checksum, ours=checksum in ledger[name])
    for name in sorted(changing, key=_is_report):
        (results / name).parent.mkdir(parents=True, exist_ok=True)
        drafts[name].replace(results / name)
    for name in obsolete:
        _remove_empty_folders(results, name)
    manifest.replace(results / MANIFEST)
    new_ledger.replace(_ledger_file(workspace))
    stamp.replace(workspace.stamp)


def _public_files(
    workspace: Workspace, plan: dict[str, Any], receipts: dict[str, Receipt]
) -> dict[str, _PublicFile]:
    """By their names in the results."""
    public = {}
    for name, job in plan["jobs"].items():
        if name not in receipts:
            raise RunError(f"The job {name} has not run, or its files changed during the run; run again.")
        for place in job["places"]:
            for file, (source, checksum) in receipts[name]["public"].items():
                target = str(PurePosixPath(place, file))
                assert target not in public, f"two steps publish {target}"
                public[target] = _PublicFile(workspace.work / source, checksum)
    return public


def _manifest(workspace: Workspace, plan: dict[str, Any], checksums: dict[str, str]) -> dict[str, Any]:
    base = os.path.relpath(workspace.root / plan["base"], workspace.results)
    return new_manifest(plan["key"], plan["record"] | {"base": base}, checksums)


def _stamp(plan: dict[str, Any], receipts: dict[str, Receipt]) -> dict[str, Any]:
    """With each of the jobs' messages once."""
    messages = [tuple(message) for job in plan["jobs"] for message in receipts[job]["messages"]]
    return {"plan": plan["key"], "messages": list(dict.fromkeys(messages))}


def _ledger_file(workspace: Workspace) -> Path:
    return workspace.root / "written.json"


def _read_ledger(workspace: Workspace) -> Ledger:
    """The manifest stands in for a deleted workspace."""
    ledger: Ledger = read_json(_ledger_file(workspace)) or {}
    manifest = intact_manifest(workspace.results / MANIFEST) or {"outputs": {}}
    for name, checksum in manifest["outputs"].items():
        ledger.setdefault(name, []).append(checksum)
    return {name: seen for name, seen in ledger.items() if _stays_inside(name)}


def _stays_inside(name: str) -> bool:
    return not name.startswith("/") and ".." not in name.split("/")


def _input_paths(workspace: Workspace, plan: dict[str, Any]) -> set[Path]:
    base = workspace.root / plan["base"]
    return {(base / path).resolve() for path in plan["record"].get("inputs", {})}


def _refuse_clashes(workspace: Workspace, plan: dict[str, Any], changing: list[str], ledger: Ledger) -> None:
    results = workspace.results
    inputs = _input_paths(workspace, plan)
    clashes = set()
    for name in changing:
        path = results / name
        is_foreign = os.path.lexists(path) and name not in ledger
        if is_foreign or path.is_dir() or path.resolve() in inputs:
            clashes.add(path)
        folders = [results / folder for folder in Path(name).parents]
        clashes.update(folder for folder in folders if folder.is_file())
    manifest = results / MANIFEST
    if manifest.exists() and not ledger and FORMAT.encode() not in manifest.read_bytes():
        clashes.add(manifest)
    if clashes:
        raise RunError(
            f"{path} is in the way: a result goes there, but pseudomcf did not write it or reads it as data. "
            "Move it, or choose another output folder."
            for path in sorted(clashes)
        )


def _draft_copies(workspace: Workspace, files: dict[str, _PublicFile]) -> dict[str, Path]:
    def copy(file: _PublicFile) -> Path:
        draft = _draft(workspace, file.source.read_bytes())
        if file_sha256(draft) != file.checksum:
            raise RunError(f"{file.source} changed during the run; run again.")
        return draft

    with ThreadPoolExecutor(_WRITES_AT_ONCE) as pool:
        return dict(zip(files, pool.map(copy, files.values()), strict=True))


def _draft_json(workspace: Workspace, value: Any) -> Path:
    return _draft(workspace, json_bytes(value))


def _draft(workspace: Workspace, content: bytes) -> Path:
    path = scratch_path(workspace.scratch)
    write_durably(path, content)
    return path


def _is_report(name: str) -> bool:
    return name.endswith(".html")


def _remove(workspace: Workspace, name: str, checksum: str, ours: bool) -> None:
    """A file that was changed by hand is set aside instead."""
    path = workspace.results / name
    if ours:
        path.unlink()
        return
    kept = workspace.edited / checksum[:12] / name
    kept.parent.mkdir(parents=True, exist_ok=True)
    path.replace(kept)
    print(f"Note: {name} was changed after the last run. The changed file is now {kept}")


def _remove_empty_folders(results: Path, name: str) -> None:
    with contextlib.suppress(OSError):
        for folder in Path(name).parents[:-1]:
            (results / folder).rmdir()
