"""Run a step so that its outputs appear whole, and its receipt after them."""

import posixpath
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pseudomcf.config.names import Names, file_labels_among
from pseudomcf.errors import AnalysisError, RunError
from pseudomcf.pipeline.receipts import Receipt, checksum, remove
from pseudomcf.pipeline.workspace import Workspace
from pseudomcf.steps.task import JobTables, MissingTableError, Task
from pseudomcf.store.files import file_sha256, read_json, scratch_path, write_json
from pseudomcf.store.manifest import changed_files
from pseudomcf.store.software import software


def run_job(
    workspace: Workspace, run: Callable[[Task], None], job: str, inputs: Sequence[str], outputs: Sequence[str]
) -> None:
    """Paths start from the work folder."""
    work = workspace.work
    workspace.receipt(job).unlink(missing_ok=True)
    read = {name: checksum(work / name) for name in [f"{job}.json", *inputs]}
    order = _read_order(work / f"{job}.json")
    outline = workspace.outline()
    draft_folder = scratch_path(workspace.scratch)
    drafts = {name: draft_folder / Path(name).name for name in outputs}
    task = Task(
        rule=Path(job).name,
        settings=order["settings"],
        base=(workspace.root / outline["base"]).resolve(),
        inputs=_by_folder(work, inputs, outline),
        outputs=list(drafts.values()),
    )
    try:
        draft_folder.mkdir()
        _attempt(run, task, order["optional"])

        changed = list(changed_files(task.base, order["files"]))
        changed += [name for name, then in read.items() if checksum(work / name) != then]
        if changed:
            raise RunError(f"{name} changed during the run; run again." for name in changed)

        public = {}
        for name, draft in task.public.items():
            destination = Path(job).parent / draft.relative_to(draft_folder)
            public[name] = (str(destination), str(file_sha256(draft)))
        wrote = {name: checksum(draft) for name, draft in drafts.items()}
        for name, draft in drafts.items():
            remove(work / name)
            draft.rename(work / name)
        receipt = Receipt(read=read, wrote=wrote, public=public, messages=task.messages)
        write_json(workspace.receipt(job), receipt, workspace.scratch)
    except AnalysisError as error:
        raise _names(work / job, outline).error(error) from error
    finally:
        remove(draft_folder)


def _names(job: Path, outline: Mapping[str, Any]) -> Names:
    """Only to word a failure, which leaves no output. So a label is no reason to run the job again."""
    tables = JobTables(job.parent.glob("input_labels.parquet"))
    return Names(outline["record"]["config"], file_labels_among(tables))


def _read_order(path: Path) -> dict[str, Any]:
    """The job's RULE.json."""
    order = read_json(path)
    if order is None:
        raise RunError("Another run has replaced this run's plan.")
    if order["software"] != software():
        raise RunError(
            "This job's pseudomcf or its libraries differ from those that began the run; run again."
        )
    return order


def _by_folder(work: Path, inputs: Sequence[str], outline: Mapping[str, Any]) -> list[tuple[str, Path]]:
    """Each input with its folder. A table of a shared job is in the folder of each job that it stands for."""
    folders_of_table = {}
    for name, job in outline["jobs"].items():
        served = ["/".join(wildcards.values()) for wildcards in job["serves"]]
        for table in job["tables"]:
            path = posixpath.join(posixpath.dirname(name), f"{table}.parquet")
            folders_of_table[path] = served
    placed = []
    for name in inputs:
        folders = folders_of_table.get(name) or [str(Path(name).parent)]
        placed += [(folder, work / name) for folder in folders]
    return placed


def _attempt(run: Callable[[Task], None], task: Task, optional: bool) -> None:
    task.start()
    if not optional:
        run(task)
        return
    try:
        run(task)
    except AnalysisError as error:
        task.give_up(error)
    except MissingTableError:
        pass  # the job that could not make the table has said why
