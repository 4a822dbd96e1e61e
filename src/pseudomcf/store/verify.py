"""Check a results folder against its manifest."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from pseudomcf.errors import DataError
from pseudomcf.store.manifest import MANIFEST, changed_files, read_manifest
from pseudomcf.store.software import software


class Verdict(NamedTuple):
    checked: int
    mismatches: list[str]
    notes: list[str]


class _Recorded(NamedTuple):
    """Files of one kind, with their checksums by path from `folder`."""

    kind: str
    folder: Path
    checksums: Mapping[str, str]


def verify_results(results: Path, with_inputs: bool = True) -> Verdict:
    parent = results.resolve().parent
    if not (results / MANIFEST).exists() and (parent / MANIFEST).exists():
        raise DataError(f"{results} is part of a results folder. Verify {parent} as a whole.")
    manifest = read_manifest(results / MANIFEST)
    groups = [_Recorded("output", results, manifest["outputs"])]
    notes = _software_notes(manifest["software"], software())
    if with_inputs:
        base = results / manifest["base"]
        groups.append(_Recorded("input", base, manifest["inputs"]))
        config = manifest["config_file"]
        if config:
            groups.append(_Recorded("config", base, {config["path"]: config["sha256"]}))
        if config and not (base / config["path"]).exists():
            notes.append(
                f"the config is not in {base.resolve()}. If the results were moved, `pseudomcf run CONFIG "
                f"--output {results}` records their new place, and --outputs-only checks them alone"
            )
    notes += [f"{path} is not part of the run" for path in _strays(results, groups)]
    return Verdict(
        checked=sum(len(group.checksums) for group in groups),
        mismatches=[mismatch for group in groups for mismatch in _mismatches(group)],
        notes=notes,
    )


def _mismatches(group: _Recorded) -> Iterator[str]:
    for name, state in changed_files(group.folder, group.checksums).items():
        if state == "missing":
            yield f"{group.kind} {name} is missing"
        else:
            yield f"{group.kind} {name} has changed"


def _strays(results: Path, groups: list[_Recorded]) -> Iterator[Path]:
    """The files among the results that the manifest does not know, but for hidden ones at the top."""
    known = {(group.folder / name).resolve() for group in groups for name in [*group.checksums, MANIFEST]}
    for path in sorted(results.rglob("*")):
        relative = path.relative_to(results)
        hidden = relative.parts[0].startswith(".")
        if path.is_file() and not hidden and path.resolve() not in known:
            yield relative


def _software_notes(then: dict[str, object], now: dict[str, object]) -> list[str]:
    """Other software does not make the results wrong, but a rerun may differ from them."""
    notes = []
    for name, value in then.items():
        current = now.get(name)
        if isinstance(value, dict) and isinstance(current, dict):
            notes += _software_notes(value, current)
        elif current != value:
            notes.append(f"the run used {name} {value}; installed now: {current}")
    return notes
