"""Move a finished plan's output into the results folder.

All that can run out of disk happens first, in the workspace. Then the manifest and the reports go, the tables
are renamed into place, and the reports and the manifest return. So a folder with a manifest is one whole run.
"""

import contextlib
import os
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path, PurePosixPath
from typing import Any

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


def publish(workspace: Workspace) -> None:
    plan, results = workspace.outline(), workspace.results
    receipts = sound_receipts(workspace.work, plan["jobs"])
    sources, checksums = _public_files(workspace, plan, receipts)
    ledger = _read_ledger(workspace)
    present = {name: file_sha256(results / name) for name in {*ledger, *checksums}}
    changing = [name for name in checksums if present[name] != checksums[name]]
    obsolete = [name for name in ledger if name not in checksums]
    _refuse_clashes(workspace, plan, changing, ledger)

    with ThreadPoolExecutor(_WRITES_AT_ONCE) as pool:
        copies = pool.map(lambda name: _draft(workspace, sources[name].read_bytes()), changing)
        drafts = dict(zip(changing, copies, strict=True))
    for name, draft in drafts.items():
        if file_sha256(draft) != checksums[name]:
            raise RunError(f"{sources[name]} changed during the run; run again.")
    record = plan["record"] | {"base": os.path.relpath(workspace.root / plan["base"], results)}
    manifest = _draft(workspace, json_bytes(new_manifest(plan["key"], record, checksums)))
    pending = ledger | {name: [*ledger.get(name, []), checksum] for name, checksum in checksums.items()}
    write_json(_ledger_file(workspace), pending, workspace.scratch)
    settled = _draft(workspace, json_bytes({name: [checksum] for name, checksum in checksums.items()}))
    messages = dict.fromkeys(line for job in plan["jobs"] for line in receipts[job]["messages"])
    stamp = _draft(workspace, json_bytes({"plan": plan["key"], "messages": list(messages)}))

    (results / MANIFEST).unlink(missing_ok=True)
    inputs = _input_paths(workspace, plan)
    for name in sorted(changing + obsolete, key=_is_report, reverse=True):
        if (checksum := present[name]) and (results / name).resolve() not in inputs:
            _remove(workspace, name, checksum, ours=checksum in ledger[name])
    for name in sorted(changing, key=_is_report):
        (results / name).parent.mkdir(parents=True, exist_ok=True)
        drafts[name].replace(results / name)
    for name in obsolete:
        _remove_empty_folders(results, name)
    manifest.replace(results / MANIFEST)
    settled.replace(_ledger_file(workspace))
    stamp.replace(workspace.stamp)


def _public_files(
    workspace: Workspace, plan: dict[str, Any], receipts: dict[str, Receipt]
) -> tuple[dict[str, Path], dict[str, str]]:
    sources, checksums = {}, {}
    for name, job in plan["jobs"].items():
        if name not in receipts:
            raise RunError(f"The job {name} has not run, or its files changed during the run; run again.")
        for place, (file, (source, checksum)) in product(job["places"], receipts[name]["public"].items()):
            target = str(PurePosixPath(place, file))
            assert target not in sources, f"two steps publish {target}"
            sources[target], checksums[target] = workspace.work / source, checksum
    return sources, checksums


def _ledger_file(workspace: Workspace) -> Path:
    return workspace.root / "written.json"


def _read_ledger(workspace: Workspace) -> Ledger:
    """The manifest stands in for a deleted workspace."""
    ledger: Ledger = read_json(_ledger_file(workspace)) or {}
    manifest = intact_manifest(workspace.results / MANIFEST) or {"outputs": {}}
    for name, checksum in manifest["outputs"].items():
        ledger.setdefault(name, []).append(checksum)
    return {
        name: seen
        for name, seen in ledger.items()
        if not name.startswith("/") and ".." not in name.split("/")
    }


def _input_paths(workspace: Workspace, plan: dict[str, Any]) -> set[Path]:
    return {(workspace.root / plan["base"] / path).resolve() for path in plan["record"].get("inputs", {})}


def _refuse_clashes(workspace: Workspace, plan: dict[str, Any], changing: list[str], ledger: Ledger) -> None:
    results, inputs = workspace.results, _input_paths(workspace, plan)
    clashes = set()
    for name in changing:
        path = results / name
        if path.is_dir() or path.resolve() in inputs or (os.path.lexists(path) and name not in ledger):
            clashes.add(path)
        clashes |= {results / folder for folder in Path(name).parents if (results / folder).is_file()}
    manifest = results / MANIFEST
    if manifest.exists() and not ledger and FORMAT.encode() not in manifest.read_bytes():
        clashes.add(manifest)
    if clashes:
        raise RunError(
            f"{path} is in the way: a result goes there, but pseudomcf did not write it or reads it as data. "
            "Move it, or choose another output folder."
            for path in sorted(clashes)
        )


def _draft(workspace: Workspace, content: bytes) -> Path:
    path = scratch_path(workspace.scratch)
    write_durably(path, content)
    return path


def _is_report(name: str) -> bool:
    return name.endswith(".html")


def _remove(workspace: Workspace, name: str, checksum: str, ours: bool) -> None:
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
