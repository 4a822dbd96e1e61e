"""Run one job: `python -m pseudomcf.steps MODULE.FUNCTION WORKSPACE SETTINGS INPUTS -- OUTPUTS`."""

import importlib
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from pseudomcf.errors import PseudomcfError
from pseudomcf.pipeline.faults import describe
from pseudomcf.pipeline.publish import publish
from pseudomcf.pipeline.workspace import Workspace
from pseudomcf.steps.job import run_job
from pseudomcf.steps.task import Task


def run_command(arguments: Sequence[str]) -> int:
    step, root, *paths = arguments
    workspace = Workspace(Path(root).resolve())
    try:
        if step == "publish":
            publish(workspace)
        else:
            job, inputs, outputs = _parse_paths(paths, Workspace(Path(root)).work)
            run_job(workspace, _function(step), job, inputs, outputs)
    except PseudomcfError as error:
        print(error, file=sys.stderr)
        return 1
    except OSError as error:
        print(describe(error, workspace.results), file=sys.stderr)
        return 1
    return 0


def _function(step: str) -> Callable[[Task], None]:
    module, name = step.split(".")
    function: Callable[[Task], None] = getattr(importlib.import_module(f"pseudomcf.steps.{module}"), name)
    return function


def _parse_paths(paths: Sequence[str], work: Path) -> tuple[str, list[str], list[str]]:
    """The job's name, its inputs and its outputs, all from the work folder."""
    split = paths.index("--")
    given = dict.fromkeys(paths[:split])  # the settings come first, and again among the inputs
    # The data files are inputs too, but the job's settings hold their checksums.
    in_work = [path for path in given if Path(path).is_relative_to(work)]
    settings, *inputs = [os.path.relpath(path, work) for path in in_work]
    outputs = [os.path.relpath(path, work) for path in paths[split + 1 :]]
    return settings.removesuffix(".json"), inputs, outputs


if __name__ == "__main__":
    sys.exit(run_command(sys.argv[1:]))
