"""Which code is running."""

import platform
import re
from functools import cache
from importlib import metadata
from typing import Any

from pseudomcf.resources import PACKAGE, bundled
from pseudomcf.store.files import file_sha256, json_sha256


@cache
def software() -> dict[str, Any]:
    """Versions of Python, the package and its dependencies, and a checksum of its source and rules."""
    requirements = [line for line in metadata.requires("pseudomcf") or [] if "extra ==" not in line]
    names = sorted(re.split(r"[^\w.-]", line, maxsplit=1)[0] for line in requirements)
    files = sorted(path.relative_to(PACKAGE) for path in PACKAGE.rglob("*") if path.is_file())
    source = {
        file.as_posix(): file_sha256(PACKAGE / file)
        for file in files
        if not any(part in ("__pycache__", "_bundle") or part.startswith(".") for part in file.parts)
    }
    for rules in [bundled("Snakefile"), *sorted(bundled("workflow/rules").glob("*.smk"))]:
        source[rules.name] = file_sha256(rules)
    return {
        "pseudomcf": metadata.version("pseudomcf"),
        "source_sha256": json_sha256(source),
        "python": platform.python_version(),
        "dependencies": {name: metadata.version(name) for name in names},
    }
