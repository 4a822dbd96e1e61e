"""What Snakemake was asked to do.

It documents no way for a workflow to learn this, so all our uses of its internals are here, and
tests/pipeline/test_invocation.py holds each to the installed release.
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
        settings = workflow.config_settings
        return cls(
            tuple(settings.configfiles), bool(settings.config), cores, workflow.is_main_process, inspects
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
        cause = complaint.getvalue().rpartition("error: ")[2].strip()
        raise ConfigError(f"Snakemake refuses its arguments: {cause}") from None
    return options


def only_inspects(options: Namespace) -> bool:
    only_reports = (options.report or options.reporter) and not options.report_after_run
    return bool(only_reports) or any(getattr(options, name) for name in _INSPECTIONS)


def _started_by_command() -> bool:
    """As `snakemake` or `python -m snakemake`, and not by a program with arguments of its own."""
    return Path(sys.argv[0].removesuffix("__main__.py")).name == "snakemake"
