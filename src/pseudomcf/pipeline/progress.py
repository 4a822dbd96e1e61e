"""Tell the user how far a run has come, from the receipts and logs that its jobs leave."""

import contextlib
import re
import subprocess
import time
from collections.abc import Mapping

import click

from pseudomcf.pipeline.workspace import Workspace, log_text

PROGRESS_LINE = re.compile(r"^Progress: (.*)\n", re.MULTILINE)  # as a long job writes it to its log

_MOST_LINES = 40
_SECONDS_BETWEEN_LOOKS = 0.1
_SECONDS_BETWEEN_LOGS = 3

Titles = Mapping[str, str]  # by the name of the job


def follow(titles: Titles, workspace: Workspace, process: subprocess.Popen[bytes]) -> int:
    """Print progress until Snakemake ends, and return its status."""
    progress = _Progress(titles, workspace)
    logs_due = time.monotonic() + _SECONDS_BETWEEN_LOGS
    while True:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(_SECONDS_BETWEEN_LOOKS)
        if time.monotonic() > logs_due:
            logs_due = time.monotonic() + _SECONDS_BETWEEN_LOGS
            progress.tell_of_long_jobs()
        progress.tell_of_finished_jobs()
        if process.returncode is not None:
            return process.returncode


class _Progress:
    def __init__(self, titles: Titles, workspace: Workspace) -> None:
        self._titles = titles
        self._workspace = workspace
        receipts = {name: workspace.receipt(name) for name in titles}
        self._awaited = {name: receipt for name, receipt in receipts.items() if not receipt.exists()}
        self._total = len(self._awaited)
        self._told: dict[str, str] = {}

    def tell_of_long_jobs(self) -> None:
        for name in self._awaited:
            lines = PROGRESS_LINE.findall(log_text(self._workspace.log(name)))
            if lines and lines[-1] != self._told.get(name):
                self._told[name] = lines[-1]
                click.echo(f"  {self._titles[name]}: {lines[-1]}", err=True)

    def tell_of_finished_jobs(self) -> None:
        jobs_per_line = self._total // _MOST_LINES + 1
        digits = len(str(self._total))
        finished = [name for name, receipt in self._awaited.items() if receipt.exists()]
        for name in finished:
            del self._awaited[name]
            done = self._total - len(self._awaited)
            if done % jobs_per_line == 0 or done == self._total:
                click.echo(f"[{done:>{digits}}/{self._total}] {self._titles[name]}", err=True)
