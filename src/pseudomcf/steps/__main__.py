"""Run one job: `python -m pseudomcf.steps MODULE.FUNCTION WORKSPACE SETTINGS INPUTS -- OUTPUTS`."""

import importlib
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pseudomcf.errors import AnalysisError, PseudomcfError, RunError
from pseudomcf.pipeline.faults import describe
from pseudomcf.pipeline.publish import publish
from pseudomcf.pipeline.receipts import Receipt, checksum, remove
from pseudomcf.pipeline.workspace import Workspace
from pseudomcf.steps.task import MissingTableError, Task
from pseudomcf.store.files import file_sha256, read_json, scratch_path, write_json
from pseudomcf.store.manifest import changed_files
from pseudomcf.store.software import software


def run_command(arguments: Sequence[str]) -> int:
    step, workspace = arguments[0], Workspace(Path(arguments[1]).resolve())
    try:
        if step == "publish":
            publish(workspace)
            return 0
        module, function = step.split(".")
        run = getattr(importlib.import_module(f"pseudomcf.steps.{module}"), function)
        # The data files are inputs too, but the job's settings hold their checksums.
        work, split = Path(arguments[1], "work"), arguments.index("--")
        given = dict.fromkeys(arguments[2:split])
        settings, *inputs = [os.path.relpath(path, work) for path in given if work in Path(path).parents]
        outputs = [os.path.relpath(path, work) for path in arguments[split + 1 :]]
        run_job(workspace, run, settings.removesuffix(".json"), inputs, outputs)
    except PseudomcfError as error:
        print(error, file=sys.stderr)
        return 1
    except OSError as error:
        print(describe(error, workspace.results), file=sys.stderr)
        return 1
    return 0


def run_job(
    workspace: Workspace, run: Callable[[Task], None], job: str, inputs: Sequence[str], outputs: Sequence[str]
) -> None:
    """Paths start from the work folder. The outputs appear whole, and the receipt after them."""
    work = workspace.work
    workspace.receipt(job).unlink(missing_ok=True)
    read = {name: checksum(work / name) for name in [f"{job}.json", *inputs]}
    if (order := read_json(work / f"{job}.json")) is None:
        raise RunError("Another run has replaced this run's plan.")
    if order["software"] != software():
        raise RunError(
            "This job's pseudomcf or its libraries differ from those that began the run; run again."
        )
    outline, draft = workspace.outline(), scratch_path(workspace.scratch)
    base = (workspace.root / outline["base"]).resolve()
    drafts = {name: draft / Path(name).name for name in outputs}
    task = Task(
        Path(job).name, order["settings"], base, _by_folder(work, inputs, outline), [*drafts.values()]
    )
    try:
        draft.mkdir()
        _attempt(run, task, order["optional"])
        changed = [name for name, then in read.items() if checksum(work / name) != then]
        if changed := [*changed_files(base, order["files"]), *changed]:
            raise RunError(f"{name} changed during the run; run again." for name in changed)
        public = {
            name: (str(Path(job).parent / path.relative_to(draft)), str(file_sha256(path)))
            for name, path in task.public.items()
        }
        wrote = {name: checksum(path) for name, path in drafts.items()}
        for name, path in drafts.items():
            remove(work / name)
            path.rename(work / name)
        receipt = Receipt(read=read, wrote=wrote, public=public, messages=task.messages)
        write_json(workspace.receipt(job), receipt, workspace.scratch)
    finally:
        remove(draft)


def _by_folder(work: Path, inputs: Sequence[str], outline: Mapping[str, Any]) -> list[tuple[str, Path]]:
    """A table of a shared job is in the folder of each job that it stands for."""
    folders = {
        str(Path(name).with_name(f"{table}.parquet")): ["/".join(one.values()) for one in job["serves"]]
        for name, job in outline["jobs"].items()
        for table in job["tables"]
    }
    return [
        (folder, work / name) for name in inputs for folder in folders.get(name, [str(Path(name).parent)])
    ]


def _attempt(run: Callable[[Task], None], task: Task, optional: bool) -> None:
    task.start()
    try:
        run(task)
    except (AnalysisError, MissingTableError) as error:
        if not optional:
            raise
        # The job that could not make a missing table has said why.
        if isinstance(error, AnalysisError):
            task.give_up(error)


if __name__ == "__main__":
    sys.exit(run_command(sys.argv[1:]))
