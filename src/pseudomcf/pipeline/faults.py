"""The system's refusals, worded with a place and a remedy."""

import errno
from pathlib import Path

_NO_LOCKS = (
    "This file system has no locks, which keep two runs apart. "
    "Put the results on one that has (`output`, or --output), and copy them afterwards."
)
_NO_RIGHT = (
    "Ask its owner for access, or work elsewhere. "
    "Those who share results need `umask 002`, and a folder with `chmod -R g+rwX` and `chmod g+s`."
)
FILE_SIZE_REMEDY = "Raise the limit on a file's size (`ulimit -f`), or use a disk without one, and run again."
_REMEDIES = {
    errno.EFBIG: FILE_SIZE_REMEDY,
    errno.ENOSPC: "Free some space, and run again.",
    errno.EDQUOT: "Free some space or ask for a larger quota, and run again.",
    errno.EROFS: "Choose another folder with --output.",
    errno.EACCES: _NO_RIGHT,
    errno.EPERM: _NO_RIGHT,
    errno.ENOLCK: _NO_LOCKS,
}


def describe(error: OSError, place: Path | None = None) -> str:
    """`place` stands in where the error names no file, as that of a failed write does not."""
    cause = error.strerror or str(error)
    where = error.filename or place
    if where:
        cause = f"{where}: {cause}"
    if error.errno in _REMEDIES:
        return f"{cause}. {_REMEDIES[error.errno]}"
    return cause
