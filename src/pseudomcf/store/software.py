"""Which code is running."""

import platform
import re
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from pseudomcf.resources import PACKAGE, bundled
from pseudomcf.store.files import file_sha256, json_sha256

_AFTER_NAME = re.compile(r"[^\w.-]")  # such as the > of pandas>=3


@cache
def software() -> dict[str, Any]:
    """Versions of Python, the package and its dependencies, and a checksum of its source and rules."""
    return {
        "pseudomcf": metadata.version("pseudomcf"),
        "source_sha256": json_sha256(_source_checksums()),
        "python": platform.python_version(),
        "dependencies": {name: metadata.version(name) for name in _dependencies()},
    }


def _dependencies() -> list[str]:
    """The names of the packages that a run needs, without those of the extras."""
    requirements = metadata.requires("pseudomcf") or []
    needed = [line for line in requirements if "extra ==" not in line]
    return sorted(_AFTER_NAME.split(line)[0] for line in needed)


def _source_checksums() -> dict[str, str | None]:
    files = sorted(path.relative_to(PACKAGE) for path in PACKAGE.rglob("*") if path.is_file())
    checksums = {file.as_posix(): file_sha256(PACKAGE / file) for file in files if _is_source(file)}
    rule_files = sorted(bundled("workflow/rules").glob("*.smk"))
    for file in [bundled("Snakefile"), *rule_files]:
        checksums[file.name] = file_sha256(file)
    return checksums


def _is_source(file: Path) -> bool:
    return not any(part in ("__pycache__", "_bundle") or part.startswith(".") for part in file.parts)
