"""Run a plan through Snakemake, showing brief progress and the cause of a failure."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import IO

import click

from pseudomcf.errors import RunError
from pseudomcf.pipeline.files import read_json
from pseudomcf.pipeline.plan import Plan
from pseudomcf.pipeline.workers import workers
from pseudomcf.pipeline.workspace import Workspace
from pseudomcf.resources import bundled

# With these, what Snakemake prints is the point of the call.
_INSPECTION = {"-n", "--dry-run", "--dryrun", "--dag", "--rulegraph", "--filegraph", "--summary", "-S"}
_INSPECTION |= {"--lint", "--report", "--list-rules", "-l", "--help", "-h", "--version"}
_MOST_PROGRESS_LINES = 40
_SECONDS_BETWEEN_PROGRESS = 3
_PROGRESS = re.compile(r"^Progress: (.*)\n", re.MULTILINE)  # as a long job writes it to its log

Titles = Mapping[str, str]  # by the name of the job


def launch(
    plan: Plan, cores: int | None = None, snakemake_args: Sequence[str] = (), verbose: bool = False
) -> None:
    """Bring `plan.results` up to date, then print the jobs' messages and the report's path."""
    workspace = Workspace.of(plan.results)
    with workspace.lock() as lock:
        if workspace.is_published(plan) and not snakemake_args:
            click.echo("The results are up to date.", err=True)
        else:
            inspecting = any(argument.split("=")[0] in _INSPECTION for argument in snakemake_args)
            # The workers load their libraries while the jobs are planned and Snakemake starts.
            with workers(cores, lock):
                titles = {name: job["title"] for name, job in workspace.prepare(plan)["jobs"].items()}
                arguments = _arguments(cores, snakemake_args)
                if _schedule(titles, workspace, lock, arguments, verbose or inspecting):
                    raise RunError(_causes(titles, workspace))
            if inspecting or not workspace.stamp.exists():
                return
            click.echo(_text(workspace.log("publish")), err=True, nl=False)
        for line in (read_json(workspace.stamp) or {})["messages"]:
            click.echo(line, err=line.startswith("Warning"))
    click.echo(f"Report: {workspace.results / 'report.html'}")


def _arguments(cores: int | None, extra: Sequence[str]) -> list[str]:
    """Snakemake runs in the workspace, where the user's relative paths would lead nowhere."""
    given = list(extra)
    for position, (option, value) in enumerate(pairwise(extra), start=1):
        if option == "--report" and not value.startswith("-"):
            given[position] = str(Path(value).absolute())
        elif option == "--profile":
            places = (Path(value).absolute(), bundled(f"workflow/profiles/{value}"))
            given[position] = str(next((place for place in places if place.exists()), value))
    own = ["--snakefile", str(bundled("Snakefile")), "--config", "planned=1", "--cores", str(cores or "all")]
    if not given:  # Snakemake weighs every ready job each time that it starts one
        own += ["--scheduler-subsample", str(4 * (cores or os.cpu_count() or 1))]
    return [*own, "--keep-going", "--nocolor", *given]


def _schedule(
    titles: Titles, workspace: Workspace, lock: IO[str], arguments: list[str], verbose: bool
) -> int:
    with (
        (workspace.root / "snakemake.log").open("w") as log,
        subprocess.Popen(
            [sys.executable, "-P", "-m", "pseudomcf.pipeline.scheduler", *arguments],
            cwd=workspace.root,
            stdin=subprocess.PIPE,
            stdout=None if verbose else log,
            stderr=None if verbose else log,
            pass_fds=[lock.fileno()],
            start_new_session=True,
        ) as process,
    ):
        try:
            return process.wait() if verbose else _follow(titles, workspace, process)
        except KeyboardInterrupt:
            # Snakemake gets the chance to cancel cluster jobs.
            with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
                os.killpg(process.pid, signal.SIGINT)
                process.wait(30)
            raise


def _follow(titles: Titles, workspace: Workspace, process: subprocess.Popen[bytes]) -> int:
    waiting = [name for name in titles if not workspace.receipt(name).exists()]
    total, done = len(waiting), 0
    every = total // _MOST_PROGRESS_LINES + 1
    told: dict[str, str] = {}
    next_telling = time.monotonic() + _SECONDS_BETWEEN_PROGRESS
    while True:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(0.1)
        if time.monotonic() > next_telling:
            next_telling = time.monotonic() + _SECONDS_BETWEEN_PROGRESS
            for name in waiting:
                if (latest := _latest_progress(workspace.log(name))) != told.get(name, ""):
                    told[name] = latest
                    click.echo(f"  {titles[name]}: {latest}", err=True)
        for name in [name for name in waiting if workspace.receipt(name).exists()]:
            waiting.remove(name)
            done += 1
            if done % every == 0 or done == total:
                click.echo(f"[{done:>{len(str(total))}}/{total}] {titles[name]}", err=True)
        if process.returncode is not None:
            return process.returncode


def _latest_progress(log: Path) -> str:
    lines: list[str] = _PROGRESS.findall(_text(log))
    return lines[-1] if lines else ""


def _causes(titles: Titles, workspace: Workspace) -> list[str]:
    failed = {name: title for name, title in titles.items() if not workspace.receipt(name).exists()}
    by_cause: dict[str, list[str]] = {}
    for name, title in (failed or {"publish": "publish the results"}).items():
        if cause := _PROGRESS.sub("", _text(workspace.log(name))).strip():
            by_cause.setdefault(cause, []).append(title)
    log = workspace.root / "snakemake.log"
    if by_cause:
        return [f"Could not {', nor '.join(steps)}:\n{cause}" for cause, steps in by_cause.items()]
    # A full disk leaves no room for the logs that would say so.
    if shutil.disk_usage(workspace.root).free < 2**20 or "No space left" in _text(log):
        return [f"The disk that holds {workspace.results} is full. Free some space, and run again."]
    ending = "\n".join(_text(log).splitlines()[-25:])
    return [f"Snakemake failed. The end of {log}:\n{ending}" if ending else "Snakemake failed."]


def _text(path: Path) -> str:
    return path.read_text(errors="replace") if path.exists() else ""
