"""The files of a data set that is stored as a folder."""

from pathlib import Path


def parts_of(folder: Path) -> list[Path]:
    """In a fixed order, without the marks and checksums that Spark and file managers leave."""
    found = sorted(folder.rglob("*"), key=lambda path: path.parts)
    return [
        path
        for path in found
        if path.is_file() and not any(name[0] in "._" for name in path.relative_to(folder).parts)
    ]
