"""Run a plan through Snakemake, showing brief progress and the cause of a failure."""

import contextlib
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO

import click

from pseudomcf.errors import RunError
from pseudomcf.pipeline.arguments import snakemake_command
from pseudomcf.pipeline.faults import FILE_SIZE_REMEDY, describe
from pseudomcf.pipeline.plan import Plan
from pseudomcf.pipeline.workers import workers
from pseudomcf.pipeline.workspace import Workspace
from pseudomcf.store.files import read_json

_MOST_PROGRESS_LINES = 40
_SECONDS_BETWEEN_PROGRESS = 3
_PROGRESS = re.compile(r"^Progress: (.*)\n", re.MULTILINE)  # as a long job writes it to its log
_RULE_ERROR = re.compile(r"^Error in rule .*\n(?: .*\n)*", re.MULTILINE)

Titles = Mapping[str, str]  # by the name of the job


def launch(
    plan: Plan, cores: int | None = None, snakemake_args: Sequence[str] = (), verbose: bool = False
) -> None:
    """Bring `plan.results` up to date, then print the jobs' messages and the report's path."""
    workspace = Workspace.of(plan.results)
    command = snakemake_command(plan.results, cores, snakemake_args)
    try:
        if command.inspects:
            _inspect(plan, workspace, command.arguments)
            return
        with workspace.lock() as lock:
            if workspace.is_published(plan) and not snakemake_args:
                click.echo("The results are up to date.", err=True)
            else:
                # The workers load their libraries while the jobs are planned and Snakemake starts.
                with workers(cores, lock):
                    _run(plan, workspace, lock, command.arguments, verbose)
            _conclude(plan, workspace)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise RunError(describe(error, workspace.results)) from error


def _inspect(plan: Plan, workspace: Workspace, arguments: list[str]) -> None:
    with workspace.prepared_copy(plan) as copy, _snakemake(copy, arguments) as process:
        if process.wait():
            raise RunError("Snakemake failed.")


def _run(plan: Plan, workspace: Workspace, lock: IO[str], arguments: list[str], verbose: bool) -> None:
    titles = {name: job["title"] for name, job in workspace.prepare(plan)["jobs"].items()}
    if _schedule(titles, workspace, lock, arguments, verbose):
        raise RunError(_causes(titles, workspace))
    if workspace.stamp.exists():
        click.echo(_text(workspace.log("publish")), err=True, nl=False)


def _conclude(plan: Plan, workspace: Workspace) -> None:
    stamp = read_json(workspace.stamp)
    if stamp is None:  # as after --until
        jobs = workspace.outline()["jobs"]
        done = sum(workspace.receipt(name).exists() for name in jobs)
        click.echo(
            f"Snakemake stopped as asked, with {done} of {len(jobs)} jobs done. Nothing was published to "
            f"{workspace.results}; run again without its arguments to finish.",
            err=True,
        )
        return
    for line in [*stamp["messages"], *workspace.blinding_warnings(plan)]:
        click.echo(line, err=line.startswith("Warning"))
    click.echo(f"Report: {workspace.results / 'report.html'}")


def _schedule(
    titles: Titles, workspace: Workspace, lock: IO[str], arguments: list[str], verbose: bool
) -> int:
    with (
        (workspace.root / "snakemake.log").open("w") as log,
        _snakemake(workspace, arguments, None if verbose else log, [lock.fileno()]) as process,
    ):
        return process.wait() if verbose else _follow(titles, workspace, process)


@contextlib.contextmanager
def _snakemake(
    workspace: Workspace, arguments: list[str], log: IO[str] | None = None, held: Sequence[int] = ()
) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "pseudomcf.pipeline.scheduler", *arguments],
        cwd=workspace.root,
        stdin=subprocess.PIPE,
        stdout=log,
        stderr=log,
        pass_fds=held,
        start_new_session=True,
    ) as process:
        try:
            yield process
        except KeyboardInterrupt:
            # Snakemake gets the chance to cancel cluster jobs.
            with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
                os.killpg(process.pid, signal.SIGINT)
                process.wait(30)
            raise
        if process.wait() < 0:  # it was killed, and its jobs would live on
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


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
    size_limit, _ = resource.getrlimit(resource.RLIMIT_FSIZE)
    if size_limit != resource.RLIM_INFINITY and log.exists() and log.stat().st_size >= size_limit:
        return [f"{log} has reached the limit of {size_limit} bytes. {FILE_SIZE_REMEDY}"]
    # A job that a cluster ended, as for want of memory or time, says nothing in its own log.
    if first_error := _RULE_ERROR.search(_text(log)):
        return [f"Snakemake failed. From {log}:\n{first_error[0].rstrip()}"]
    ending = "\n".join(_text(log).splitlines()[-25:])
    return [f"Snakemake failed. The end of {log}:\n{ending}" if ending else "Snakemake failed."]


def _text(path: Path) -> str:
    return path.read_text(errors="replace") if path.exists() else ""
