"""What Snakemake was asked to do, and how `pseudomcf run` starts it.

It documents no way for a workflow to learn the first, nor to lift its limit on jobs a second. All our uses of
its internals are here, and tests/pipeline/test_invocation.py holds each to the installed release.
"""

import contextlib
import io
import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pseudomcf.errors import ConfigError

# The options with which Snakemake describes the workflow and runs no job, as its parser names them.
_INSPECTIONS = (
    "archive",
    "containerize",
    "d3dag",
    "dag",
    "detailed_summary",
    "dryrun",
    "filegraph",
    "generate_unit_tests",
    "lint",
    "list_changes",
    "list_conda_envs",
    "list_input_changes",
    "list_params_changes",
    "list_rules",
    "list_target_rules",
    "list_untracked",
    "print_compilation",
    "rulegraph",
    "summary",
)
_UNREACHED_JOBS_A_SECOND = 100  # on one machine; it is the default limit


@dataclass(frozen=True)
class Invocation:
    config_files: tuple[Path, ...]  # of --configfile
    sets_config: bool  # with --config
    cores: int
    is_main_process: bool  # and not a cluster's job, which reads the workflow again
    inspects: bool

    @classmethod
    def of(cls, workflow: Any) -> "Invocation":
        from snakemake.exceptions import WorkflowError

        try:
            cores = workflow.cores
        except WorkflowError:  # a cluster's run needs no --cores
            cores = 1
        inspects = workflow.output_settings.dryrun  # a profile or a program may ask for it too
        if workflow.is_main_process and _started_by_command():
            inspects = inspects or only_inspects(parse_options(sys.argv[1:]))
        return cls(
            config_files=tuple(workflow.config_settings.configfiles),
            sets_config=bool(workflow.config_settings.config),
            cores=cores,
            is_main_process=workflow.is_main_process,
            inspects=inspects,
        )


def parse_options(arguments: Sequence[str]) -> Namespace:
    """Snakemake's own parser knows that `-np` and `--dry` are dry runs."""
    from snakemake.cli import get_argument_parser

    complaint = io.StringIO()
    try:
        with contextlib.redirect_stderr(complaint):
            options: Namespace = get_argument_parser().parse_args(list(arguments))
    except SystemExit as stop:
        if not stop.code:  # after --help or --version
            raise
        # Its usage comes first, and fills several screens.
        _, _, cause = complaint.getvalue().rpartition("error: ")
        raise ConfigError(f"Snakemake refuses its arguments: {cause.strip()}") from None
    return options


def run_snakemake(arguments: Sequence[str]) -> bool:
    """As its command does, but without a limit on jobs a second that cannot matter. True if it succeeds.

    Under any limit, each job sets a timer that weighs the waiting jobs again every second from then on. That
    takes a time that grows with the square of the jobs, and the last timer holds up the exit.
    """
    from snakemake.cli import args_to_api, parse_args
    from snakemake.exceptions import print_exception

    try:
        parser, options = parse_args(list(arguments))
        if _has_idle_limit(options):
            options.max_jobs_per_timespan = None
        return bool(args_to_api(options, parser))
    except Exception as error:
        print_exception(error)
        return False


def _has_idle_limit(options: Namespace) -> bool:
    limit = options.max_jobs_per_timespan
    is_local = options.executor in (None, "local")
    return is_local and bool(limit.max_jobs >= _UNREACHED_JOBS_A_SECOND * limit.timespan)


def only_inspects(options: Namespace) -> bool:
    only_reports = (options.report or options.reporter) and not options.report_after_run
    return bool(only_reports) or any(getattr(options, name) for name in _INSPECTIONS)


def _started_by_command() -> bool:
    """As `snakemake` or `python -m snakemake`, and not by a program with arguments of its own."""
    return Path(sys.argv[0].removesuffix("__main__.py")).name == "snakemake"
