"""Run a plan through Snakemake."""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from typing import IO

import click

from pseudomcf.errors import RunError
from pseudomcf.folders import REPORT
from pseudomcf.pipeline.arguments import snakemake_command
from pseudomcf.pipeline.failure import causes_of_failure
from pseudomcf.pipeline.faults import describe
from pseudomcf.pipeline.plan import Plan
from pseudomcf.pipeline.progress import Titles, follow
from pseudomcf.pipeline.workers import workers
from pseudomcf.pipeline.workspace import Workspace, log_text
from pseudomcf.store.files import read_json

_SECONDS_TO_CANCEL = 30


def launch(
    plan: Plan,
    cores: int | None = None,
    snakemake_args: Sequence[str] = (),
    verbose: bool = False,
    progress: bool = True,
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
                    _run(plan, workspace, lock, command.arguments, verbose, progress)
            _conclude(plan, workspace)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise RunError(describe(error, workspace.results)) from error


def _inspect(plan: Plan, workspace: Workspace, arguments: list[str]) -> None:
    with workspace.prepared_copy(plan) as copy, _snakemake(copy, arguments) as process:
        if process.wait() != 0:
            raise RunError("Snakemake failed.")


def _run(
    plan: Plan, workspace: Workspace, lock: IO[str], arguments: list[str], verbose: bool, progress: bool
) -> None:
    outline = workspace.prepare(plan)
    titles = {name: job["title"] for name, job in outline["jobs"].items()}
    status = _schedule(titles, workspace, lock, arguments, verbose, progress)
    if status != 0:
        raise RunError(causes_of_failure(titles, workspace))
    if workspace.stamp.exists():
        click.echo(log_text(workspace.log("publish")), err=True, nl=False)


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
    for stream, line in stamp["messages"]:
        click.echo(line, err=stream == "stderr")
    for line in workspace.blinding_warnings(plan):
        click.echo(line, err=True)
    click.echo(f"Report: {workspace.results / REPORT}")


def _schedule(
    titles: Titles, workspace: Workspace, lock: IO[str], arguments: list[str], verbose: bool, progress: bool
) -> int:
    with (
        workspace.snakemake_log.open("w") as log,
        _snakemake(workspace, arguments, None if verbose else log, [lock.fileno()]) as process,
    ):
        if progress and not verbose:
            return follow(titles, workspace, process)
        return process.wait()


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
                process.wait(_SECONDS_TO_CANCEL)
            raise
        if process.wait() < 0:  # it was killed, and its jobs would live on
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
