"""The names of endpoints, analyses and cuts, each of which gets a folder of results."""

import re
from typing import Any

from pseudomcf.folders import RESERVED_NAMES


def folder_names(named: dict[str, Any]) -> dict[str, Any]:
    """The folders must stay apart and inside the results on any file system."""
    seen: set[str] = set()
    for name in named:
        if not re.fullmatch(r"\w([\w -]{0,62}\w)?", name):
            raise ValueError(
                f"{name!r} names a folder, so it may hold up to 64 letters, digits, underscores, and inner "
                "hyphens or spaces; a `label` takes any text"
            )
        if name.casefold() in RESERVED_NAMES:
            raise ValueError(f"{name!r} is a folder that the results already have; choose another name")
        if name.casefold() in seen:
            raise ValueError(f"{name!r} differs from another name only in case")
        seen.add(name.casefold())
    return named
