"""A job's receipt has the checksums of what it read and wrote. Only what a receipt vouches for is kept.

Staleness therefore rests on neither modification times nor Snakemake's metadata.
"""

import os
import shutil
from collections.abc import Collection, Iterable
from functools import cache
from pathlib import Path
from typing import Literal, TypedDict, cast

from pseudomcf.store.files import file_sha256, folder_checksums, json_sha256, read_json, scratch_path

# Snakemake keeps the time of an output folder in this file within it.
_TIMESTAMP = ".snakemake_timestamp"


Message = tuple[Literal["stdout", "stderr"], str]


class Receipt(TypedDict):
    """Paths start from the work folder."""

    read: dict[str, str | None]
    wrote: dict[str, str | None]
    public: dict[str, tuple[str, str]]  # the path and checksum of each file, by its name in the results
    messages: list[Message]


def checksum(path: Path) -> str | None:
    """Of a file, or of an output folder."""
    if not path.is_dir():
        return file_sha256(path)
    files = folder_checksums(path)
    files.pop(_TIMESTAMP, None)
    return json_sha256(files)


def sound_receipts(work: Path, jobs: Iterable[str]) -> dict[str, Receipt]:
    """The receipts that match today's files all the way back to the settings, each after its inputs'."""

    @cache
    def checksum_now(name: str) -> str | None:
        return checksum(work / name)

    waiting = _stored_receipts(work, jobs)
    sound: dict[str, Receipt] = {}
    vouched = {f"{job}.json" for job in waiting}  # the settings, and then what sound jobs wrote
    while True:
        ready = [job for job, receipt in waiting.items() if vouched.issuperset(receipt["read"])]
        if not ready:
            return sound
        for job in ready:
            receipt = waiting.pop(job)
            recorded = receipt["read"] | receipt["wrote"]
            if all(checksum_now(name) == then for name, then in recorded.items()):
                sound[job] = receipt
                vouched.update(receipt["wrote"])


def _stored_receipts(work: Path, jobs: Iterable[str]) -> dict[str, Receipt]:
    found = {job: read_json(work / f"{job}.receipt") for job in jobs}
    return {job: cast(Receipt, receipt) for job, receipt in found.items() if receipt}


def sweep(work: Path, jobs: Collection[str]) -> dict[str, Receipt]:
    """Remove what is stale, and date the rest so that Snakemake leaves it be."""
    sound = sound_receipts(work, jobs)
    kept = {work / f"{job}.json" for job in jobs}
    for job, receipt in sound.items():
        outputs = [work / name for name in receipt["wrote"]]
        inputs = [work / name for name in receipt["read"]]
        date_after(outputs, inputs)
        kept |= {*outputs, work / f"{job}.receipt", work / f"{job}.log"}
    their_folders = {folder for path in kept for folder in path.parents}
    _remove_all_but(work, kept, their_folders)
    return sound


def date_after(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    latest = max(_dated(path).stat().st_mtime_ns for path in inputs)
    for path in map(_dated, outputs):
        if path.stat().st_mtime_ns < latest:
            _set_time(path, latest)


def _set_time(path: Path, time: int) -> None:
    try:
        os.utime(path, ns=(time, time))
    except PermissionError:
        # Only its owner may set a file's time, so our own copy replaces a colleague's file.
        copy = shutil.copyfile(path, scratch_path(path.parent))
        os.utime(copy, ns=(time, time))
        copy.replace(path)


def _dated(path: Path) -> Path:
    """The file whose time Snakemake takes for that of `path`."""
    return path / _TIMESTAMP if (path / _TIMESTAMP).exists() else path


def _remove_all_but(folder: Path, kept: set[Path], their_folders: set[Path]) -> None:
    for path in set(folder.iterdir()) - kept:
        if path in their_folders:
            _remove_all_but(path, kept, their_folders)
        else:
            remove(path)


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
