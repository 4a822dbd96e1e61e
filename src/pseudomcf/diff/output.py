"""Write the page of a comparison, replacing only an unedited earlier one."""

import hashlib
import os
import uuid
from pathlib import Path

from pseudomcf.errors import RunError
from pseudomcf.store.files import write_durably


def _seal(page: bytes) -> bytes:
    """The last line of a page, which is as long for any page."""
    return f"<!-- pseudomcf diff {hashlib.sha256(page).hexdigest()} -->\n".encode()


def _is_sealed(path: Path) -> bool:
    if not path.is_file():
        return False
    content = path.read_bytes()
    page = content[: -len(_seal(b""))]
    return content == page + _seal(page)


def require_replaceable(path: Path) -> None:
    if os.path.lexists(path) and not _is_sealed(path):
        raise RunError(
            f"{path} exists, and `pseudomcf diff` did not write it or it has been edited since. "
            "Move it, or name another file with --output."
        )


def write_page(path: Path, html: str) -> None:
    require_replaceable(path)
    page = html.encode()
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            write_durably(draft, page + _seal(page))
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise RunError(
            f"Could not write {path}: {error.strerror}. Name another file with --output."
        ) from error
