"""Check a results folder against its manifest."""

from pathlib import Path
from typing import NamedTuple

from pseudomcf.errors import DataError
from pseudomcf.store.manifest import MANIFEST, changed_files, read_manifest
from pseudomcf.store.software import software


class Verdict(NamedTuple):
    checked: int
    mismatches: list[str]
    notes: list[str]


def verify_results(results: Path, with_inputs: bool = True) -> Verdict:
    if not (results / MANIFEST).exists() and (results.resolve().parent / MANIFEST).exists():
        raise DataError(
            f"{results} is part of a results folder. Verify {results.resolve().parent} as a whole."
        )
    manifest = read_manifest(results / MANIFEST)
    groups = [("output", results, manifest["outputs"])]
    if with_inputs:
        base = results / manifest["base"]
        groups.append(("input", base, manifest["inputs"]))
        if config := manifest["config_file"]:
            groups.append(("config", base, {config["path"]: config["sha256"]}))
    mismatches = [
        f"{kind} {name} is {state}" if state == "missing" else f"{kind} {name} has changed"
        for kind, folder, checksums in groups
        for name, state in changed_files(folder, checksums).items()
    ]
    notes = _software_notes(manifest["software"], software())
    if with_inputs and manifest["config_file"] and not (base / manifest["config_file"]["path"]).exists():
        notes.append(
            f"the config is not in {base.resolve()}. If the results were moved, `pseudomcf run CONFIG "
            f"--output {results}` records their new place, and --outputs-only checks them alone"
        )
    known = {(folder / name).resolve() for _, folder, checksums in groups for name in [*checksums, MANIFEST]}
    notes += [
        f"{path.relative_to(results)} is not part of the run"
        for path in sorted(results.rglob("*"))
        if path.is_file()
        and not path.relative_to(results).parts[0].startswith(".")
        and path.resolve() not in known
    ]
    return Verdict(sum(len(checksums) for _, _, checksums in groups), mismatches, notes)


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
