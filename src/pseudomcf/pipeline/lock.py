"""One run at a time in a results folder."""

import contextlib
import errno
import fcntl
import getpass
import os
import socket
import time
from pathlib import Path
from typing import IO

from pseudomcf.errors import RunError

# A run that was just killed needs a moment to let go.
_PATIENCE = 1.0

# Lustre and some FUSE mounts answer with these, where NFS says ENOLCK.
_UNSUPPORTED = (errno.ENOSYS, errno.EOPNOTSUPP)


def take_lock(path: Path, results: Path) -> IO[str]:
    """Hold the results until the returned file is closed. The system lets go when the process dies."""
    with contextlib.ExitStack() as on_failure:
        file = on_failure.enter_context(path.open("a"))
        deadline = time.monotonic() + _PATIENCE
        while not _try_lock(file):
            if time.monotonic() > deadline:
                holder = path.read_text(errors="replace").strip() or "holder unknown"
                raise RunError(
                    f"Another run is already working in {results} ({holder}). Wait for it, or use --output."
                )
            time.sleep(0.05)
        file.truncate(0)
        print(_this_process(), file=file, flush=True)
        on_failure.pop_all()
    return file


def _try_lock(file: IO[str]) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError as error:
        code = errno.ENOLCK if error.errno in _UNSUPPORTED else error.errno
        raise OSError(code, error.strerror, file.name) from error
    return True


def _this_process() -> str:
    try:
        user = getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        user = f"user {os.getuid()}"
    since = time.strftime("%Y-%m-%d %H:%M %Z")
    return f"process {os.getpid()} of {user} on {socket.gethostname()}, since {since}"
