"""The files of a data set that is stored as a folder."""

from pathlib import Path


def parts_of(folder: Path) -> list[Path]:
    """In a fixed order, without the marks and checksums that Spark and file managers leave."""
    found = sorted(folder.rglob("*"), key=lambda path: path.parts)
    return [path for path in found if path.is_file() and not _is_hidden(path.relative_to(folder))]


def _is_hidden(path: Path) -> bool:
    return any(name.startswith((".", "_")) for name in path.parts)
