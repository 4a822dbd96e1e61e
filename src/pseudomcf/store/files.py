"""Checksums, and writes that either happen whole or not at all."""

import hashlib
import json
import os
import uuid
from pathlib import Path
from typing import Any

from pseudomcf.ingest.files.formats.parts import parts_of


def file_sha256(path: Path) -> str | None:
    """None if there is no such file. A folder is a data set, and its parts count with their names."""
    if path.is_dir():
        parts = {part.relative_to(path).as_posix(): file_sha256(part) for part in parts_of(path)}
        return json_sha256(parts)
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def json_sha256(value: Any) -> str:
    """The order of keys counts, as the order of endpoints and components shows in the results."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


def folder_checksums(folder: Path) -> dict[str, str]:
    paths = filter(Path.is_file, sorted(folder.rglob("*")))
    files = {path.relative_to(folder).as_posix(): file_sha256(path) for path in paths}
    return {name: checksum for name, checksum in files.items() if checksum}


def scratch_path(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    return folder / uuid.uuid4().hex


def write_durably(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def json_bytes(value: Any) -> bytes:
    return (json.dumps(value, indent=2) + "\n").encode()


def write_whole(path: Path, content: bytes, scratch: Path) -> None:
    """No reader sees a part of it. `scratch` is a folder on the same file system."""
    draft = scratch_path(scratch)
    write_durably(draft, content)
    path.parent.mkdir(parents=True, exist_ok=True)
    draft.replace(path)


def write_json(path: Path, value: Any, scratch: Path) -> None:
    write_whole(path, json_bytes(value), scratch)


def read_json(path: Path) -> dict[str, Any] | None:
    """None unless the file holds a JSON object."""
    try:
        value = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError, ValueError):
        return None
    return value if isinstance(value, dict) else None
