"""The workers end with their run, whichever of them was killed."""

import os
import signal
import socket
import subprocess
from contextlib import ExitStack

from support.studies import write_study

from pseudomcf.pipeline import snakefile
from pseudomcf.pipeline.client import SOCKET_VARIABLE
from pseudomcf.pipeline.trial_plan import plan_trial
from pseudomcf.pipeline.workers import workers
from pseudomcf.pipeline.workspace import Workspace


def test_the_lock_is_freed_though_the_first_process_was_killed(tmp_path, monkeypatch):
    started, popen = [], subprocess.Popen

    def start(*arguments, **options):
        started.append(popen(*arguments, **options))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", start)
    workspace = Workspace.of(tmp_path)
    with workspace.lock() as lock, workers(2, lock), socket.socket(socket.AF_UNIX) as connection:
        connection.connect(os.environ[SOCKET_VARIABLE])
        with (tmp_path / "log").open("w") as log:
            socket.send_fds(connection, [b"."], [log.fileno()])
        connection.sendall(f"{tmp_path}\0publish\0.".encode())
        connection.shutdown(socket.SHUT_WR)
        assert connection.recv(1) == b"\1"  # a worker is there, and found no plan
        os.kill(started[0].pid, signal.SIGKILL)
    monkeypatch.setattr("pseudomcf.pipeline.lock._PATIENCE", 30)
    workspace.lock().close()


def test_plain_snakemake_starts_no_more_workers_than_its_cores(tmp_path, monkeypatch):
    counts = []
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(snakefile, "workers", lambda count, _: counts.append(count) or ExitStack())
    with ExitStack() as held:
        snakefile._begin(plan_trial(write_study(tmp_path)), 3, held)
    assert counts == [3]
