"""Processes that load the libraries once and run the local jobs, as starting Python takes longer than most.

A rule's command, client.py, hands its arguments and its output stream to a worker over a private socket.
"""

import contextlib
import gc
import importlib
import os
import pkgutil
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from pseudomcf.pipeline.client import SOCKET_VARIABLE

# Snakemake gives a job of its own one thread too. Sums, and so the last digits, can depend on the number.
_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


@contextlib.contextmanager
def workers(cores: int | None, lock: IO[str]) -> Iterator[None]:
    """Within it, jobs that this process starts go to the workers. They die with it, however it ends."""
    if SOCKET_VARIABLE in os.environ:  # as when one workflow imports several trials
        yield
        return
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as listener:
        address = str(Path(folder, "jobs"))
        try:
            listener.bind(address)
            listener.listen()
        except OSError:  # as for too long a path; each job then starts its own Python
            count = 0
        else:
            count = cores or os.cpu_count() or 1
        with subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(listener.fileno()), str(count), folder],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno(), lock.fileno()],
            env=os.environ | _ONE_THREAD,
            start_new_session=True,
        ):
            listener.close()
            os.environ[SOCKET_VARIABLE] = address
            try:
                yield
            finally:
                os.environ.pop(SOCKET_VARIABLE, None)


def _load_libraries() -> None:
    """Before the workers are forked, so that they share them. The collector never walks them again."""
    gc.disable()
    steps = importlib.import_module("pseudomcf.steps")
    for module in pkgutil.iter_modules(steps.__path__):
        importlib.import_module(f"{steps.__name__}.{module.name}")
    importlib.import_module("pseudomcf.report.images")
    gc.freeze()
    gc.set_threshold(50_000)  # pandas makes many small objects, and few cycles
    gc.enable()


def _supervise(listener: socket.socket, count: int, folder: str) -> None:
    """Keep `count` workers alive: one may be killed, as for want of memory."""
    if count == 0:
        return
    _load_libraries()
    alive = 0
    while True:
        if alive == count:
            os.wait()
            alive -= 1
        if os.fork() == 0:
            # The first process watches too, but may itself be killed.
            threading.Thread(target=_die_with_parent, args=[folder], daemon=True).start()
            _work(listener)
        alive += 1


def _work(listener: socket.socket) -> None:
    run_command = importlib.import_module("pseudomcf.steps.__main__").run_command
    idle = os.open(os.devnull, os.O_WRONLY)
    while True:
        connection, _ = listener.accept()
        with connection, connection.makefile("rb") as request:
            _, (output,), _, _ = socket.recv_fds(connection, bufsize=1, maxfds=1)
            folder, *arguments = map(os.fsdecode, request.read().split(b"\0"))
            _print_to(output)
            os.close(output)
            try:
                os.chdir(folder)
                status = run_command(arguments)
            except Exception:
                traceback.print_exc()
                status = 1
            _print_to(idle)
            connection.sendall(bytes([status]))


def _print_to(descriptor: int) -> None:
    for stream in (sys.stdout, sys.stderr):
        stream.flush()
        os.dup2(descriptor, stream.fileno())


def _die_with_parent(folder: str) -> None:
    # The parent never writes, so this read ends only when it is done, or gone.
    os.read(0, 1)
    shutil.rmtree(folder, ignore_errors=True)
    os.killpg(0, signal.SIGKILL)


def _main(descriptor: int, count: int, folder: str) -> None:
    if os.fork() == 0:
        _supervise(socket.socket(fileno=descriptor), count, folder)
        return
    # Should the supervisor fail, a closed socket sends each job to a Python of its own, which says why.
    os.close(descriptor)
    _die_with_parent(folder)


if __name__ == "__main__":
    _main(descriptor=int(sys.argv[1]), count=int(sys.argv[2]), folder=sys.argv[3])
