"""Publishing, repair and verification, on jobs that only write the text they are given."""

import contextlib
import errno
import hashlib
import itertools
import json
import os
import re
import shutil
import socket
from dataclasses import replace
from pathlib import Path

import pytest
from support.studies import published

from pseudomcf.errors import DataError, RunError
from pseudomcf.pipeline.launch import launch
from pseudomcf.pipeline.plan import Job, Plan
from pseudomcf.pipeline.publish import publish
from pseudomcf.pipeline.workspace import FOLDER, Workspace
from pseudomcf.steps.job import run_job
from pseudomcf.store.files import file_sha256
from pseudomcf.store.verify import verify_results

OLD = {"report.html": "old report", "a/table.csv": "old", "gone/table.csv": "old", "same.csv": "same"}
NEW = {"report.html": "new report", "a/table.csv": "new", "b/table.csv": "new", "same.csv": "same"}


def write(task):
    path = task.path(Path(task.settings["name"]).name, public=False)
    path.write_text(task.settings["text"])
    task.public[task.settings["name"]] = path


def execute(plan):
    """Do what Snakemake would. Returns the rules that ran."""
    workspace = Workspace.of(plan.results)
    with workspace.lock():
        jobs = workspace.prepare(plan)["jobs"]
        if workspace.stamp.exists():
            return []
        waiting = [name for name in jobs if not workspace.receipt(name).exists()]
        for name in waiting:
            run_job(workspace, write, name, [], [f"{name}.files"])
        publish(workspace)
    return [*(jobs[name]["rule"] for name in waiting), "publish"]


@pytest.fixture
def plan(tmp_path):
    (tmp_path / "data.csv").write_text("data")

    def plan(files, results="results"):
        inputs = {"data.csv": file_sha256(tmp_path / "data.csv")}
        jobs = [
            Job("write", {"file": name}, name, {"name": name, "text": text}, files=inputs)
            for name, text in files.items()
        ]
        return Plan(tmp_path / results, tmp_path, {"inputs": inputs, "config": files}, lambda: jobs)

    return plan


@pytest.fixture
def results(tmp_path, plan):
    execute(plan(OLD))
    return tmp_path / "results"


def contents(results):
    return {name: (results / name).read_text() for name in published(results)}


def test_the_manifest_holds_checksums_and_versions(results):
    manifest = json.loads((results / "manifest.json").read_text())
    assert manifest["format_version"] == 1
    assert manifest["outputs"] == {
        name: hashlib.sha256(text.encode()).hexdigest() for name, text in OLD.items()
    }
    assert manifest["inputs"] == {"data.csv": hashlib.sha256(b"data").hexdigest()}
    assert {"numpy", "pandas", "snakemake"} <= set(manifest["software"]["dependencies"])


@pytest.mark.parametrize("workspace_deleted", [False, True])
def test_obsolete_results_go_while_users_files_and_unchanged_ones_stay(results, plan, workspace_deleted):
    (results / "a/notes.txt").write_text("mine")
    written = (results / "same.csv").stat().st_mtime_ns
    if workspace_deleted:
        shutil.rmtree(results / FOLDER)
    execute(plan(NEW))
    assert contents(results) == NEW | {"a/notes.txt": "mine"}
    assert not (results / "gone").exists()
    assert (results / "same.csv").stat().st_mtime_ns == written
    assert execute(plan(NEW)) == []


def test_going_back_to_earlier_settings_restores_their_results(results, plan):
    execute(plan(NEW))
    execute(plan(OLD))
    assert contents(results) == OLD


@pytest.mark.parametrize("name", ["a/table.csv", "manifest.json"])
@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_text("edited")])
def test_a_damaged_result_is_restored_without_recomputing(results, plan, name, damage):
    damage(results / name)
    assert execute(plan(OLD)) == ["publish"]
    assert contents(results) == OLD
    assert verify_results(results).mismatches == []


def test_an_edited_result_is_kept_aside(results, plan):
    (results / "gone/table.csv").write_text("my edit")
    execute(plan(NEW))
    assert [path.read_text() for path in (results / FOLDER).glob("edited/*/gone/table.csv")] == ["my edit"]


def test_an_edited_report_that_outlives_the_blinding_is_named_and_kept(results, plan, capsys):
    (results / "report.html").write_text("unblinded, with notes")
    real = plan(NEW)
    blind = replace(real, asked=real.asked | {"config": {"dummy_arms": {"seed": 1}}})
    for planned, warned in [(blind, True), (real, False)]:
        execute(planned)
        launch(planned)
        warning = re.search(
            r"Warning: .*edited keeps .*\(report\.html\).* unblinded", capsys.readouterr().err
        )
        assert bool(warning) == warned
    (kept,) = (results / FOLDER).glob("edited/*/report.html")
    assert kept.read_text() == "unblinded, with notes"


def test_a_damaged_intermediate_is_rebuilt(results, plan):
    next((results / FOLDER).glob("work/*/write.files/same.csv")).write_text("bent")
    assert execute(plan(OLD)) == ["write", "publish"]
    assert contents(results) == OLD


@pytest.mark.parametrize("name", ["b/table.csv", "b"])
def test_a_users_file_in_the_way_stops_the_run(results, plan, name):
    (results / name).parent.mkdir(exist_ok=True)
    (results / name).write_text("mine")
    with pytest.raises(RunError, match=f"{name} is in the way"):
        execute(plan(NEW))
    assert contents(results) == OLD | {name: "mine"}


def test_data_and_another_tools_manifest_are_never_replaced(tmp_path, plan):
    with pytest.raises(RunError, match=r"data\.csv is in the way"):
        execute(plan({"data.csv": "result"}, results="."))
    (tmp_path / "manifest.json").write_text("{}")
    with pytest.raises(RunError, match=r"manifest\.json is in the way"):
        execute(plan(NEW, results="."))


def test_data_that_change_during_the_run_are_noticed(tmp_path, results, plan):
    planned = plan(NEW)
    (tmp_path / "data.csv").write_text("other")
    with pytest.raises(RunError, match=r"data\.csv changed during the run"):
        execute(planned)
    assert contents(results) == OLD


@pytest.mark.parametrize("operation", ["fsync", "replace", "unlink"])
def test_a_failure_at_any_write_leaves_no_mixture_and_the_next_run_finishes(
    tmp_path, plan, monkeypatch, operation
):
    real = getattr(os, operation)
    for fatal in itertools.count():
        results, calls = tmp_path / str(fatal), itertools.count()
        execute(plan(OLD, results))

        def fail_once(*arguments, calls=calls, fatal=fatal, **options):
            if next(calls) == fatal:
                raise OSError(errno.ENOSPC, "No space left on device")
            return real(*arguments, **options)

        with monkeypatch.context() as patch, contextlib.suppress(OSError):
            patch.setattr(os, operation, fail_once)
            execute(plan(NEW, results))
        left = contents(results)
        if "report.html" in left or (results / "manifest.json").exists():
            assert left in (OLD, NEW)
        execute(plan(NEW, results))
        assert contents(results) == NEW
        if next(calls) <= fatal:
            break
    assert fatal > 3


def test_a_late_job_of_a_killed_run_is_not_published(results, plan):
    workspace = Workspace.of(results)
    workspace.prepare(plan(OLD))
    late = {path: path.read_bytes() for path in workspace.work.glob("report.html/**/*") if path.is_file()}
    execute(plan(NEW))
    for path, content in late.items():
        if path.suffix != ".json":
            path.write_bytes(content)
    with pytest.raises(RunError, match="changed during the run"):
        publish(workspace)
    assert contents(results) == NEW


def test_the_intermediates_of_an_earlier_release_go(results, plan):
    for name in ("built/derive/0a.json", "published/0a", "jobs/derive/0a.json"):
        (results / FOLDER / name).parent.mkdir(parents=True)
        (results / FOLDER / name).write_text("{}")
    (results / FOLDER / "plan.json").write_text('{"key": "0a", "upstream": {}}')
    execute(plan(NEW))
    assert contents(results) == NEW
    assert not list((results / FOLDER).rglob("0a*"))


def test_a_second_run_is_refused_with_the_name_of_the_first(results, plan):
    holder = f"Another run is already working .*process {os.getpid()} of .* on {socket.gethostname()}"
    with Workspace.of(results).lock(), pytest.raises(RunError, match=holder):
        execute(plan(NEW))


def test_moved_results_get_a_manifest_that_finds_their_data(tmp_path, results, plan):
    (tmp_path / "archive").mkdir()
    moved = results.rename(tmp_path / "archive/results")
    assert execute(plan(OLD, moved)) == ["publish"]
    assert verify_results(moved).mismatches == []


def test_a_colleague_can_rerun_though_only_owners_may_set_times(results, plan, monkeypatch):
    root = results / FOLDER
    theirs = {
        path.stat().st_ino: path.open() for path in root.rglob("*") if path.is_file()
    }  # held, so unique
    for settings in root.glob("work/*/write.json"):
        os.utime(settings, (2e9, 2e9))
    utime = os.utime

    def as_colleague(path, **times):
        if path.is_file() and path.stat().st_ino in theirs:
            raise PermissionError(errno.EPERM, "Operation not permitted")
        utime(path, **times)

    monkeypatch.setattr(os, "utime", as_colleague)
    assert execute(plan(OLD)) == []
    assert (root / "published.json").stat().st_mtime == 2e9
    for file in theirs.values():
        file.close()


def test_verify_names_each_mismatch(tmp_path, results):
    (results / "a/table.csv").write_text("odd")
    (results / "same.csv").unlink()
    (results / "extra.txt").write_text("")
    (tmp_path / "data.csv").write_text("date")
    verdict = verify_results(results)
    outputs = ["output a/table.csv has changed", "output same.csv is missing"]
    assert verdict.mismatches == [*outputs, "input data.csv has changed"]
    assert verdict.notes == ["extra.txt is not part of the run"]
    assert verify_results(results, with_inputs=False).mismatches == outputs


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"python": "', '"python": "9', "changed after the run"),
        ('"format_version": 1', '"format_version": 99', "Upgrade"),
    ],
)
def test_verify_refuses_an_edited_or_newer_manifest(results, old, new, message):
    manifest = results / "manifest.json"
    manifest.write_text(manifest.read_text().replace(old, new))
    with pytest.raises(DataError, match=message):
        verify_results(results)
