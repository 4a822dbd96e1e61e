"""What a failed or slow run tells its user."""

import errno
import fcntl
import os
import resource
import shutil
import subprocess
from types import SimpleNamespace

import pytest
from support.studies import command, write_study

from pseudomcf.errors import RunError
from pseudomcf.pipeline import launch
from pseudomcf.pipeline.trial_plan import plan_trial


def failure(tmp_path, monkeypatch, log, free, snakemake_log=""):
    def schedule(titles, workspace, *_):
        path = workspace.log(next(iter(titles)))
        path.write_text(log)
        (workspace.root / "snakemake.log").write_text(snakemake_log)
        return 1

    monkeypatch.setattr(launch, "_schedule", schedule)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=free))
    with pytest.raises(RunError) as raised:
        launch.launch(plan_trial(write_study(tmp_path)))
    return str(raised.value)


def test_a_full_disk_is_named_although_no_log_could_say_so(tmp_path, monkeypatch):
    assert "is full" in failure(tmp_path, monkeypatch, "", free=0)


def test_the_cause_is_shown_without_the_progress_before_it(tmp_path, monkeypatch):
    message = failure(tmp_path, monkeypatch, "Progress: bootstrap, 1 of 9\nThe cause.\n", free=2**30)
    assert message == "Could not read the subjects:\nThe cause."


def test_a_job_that_the_cluster_ended_is_named_though_others_ran_on(tmp_path, monkeypatch):
    error = "Error in rule derive:\n    message: SLURM-job '7' failed, SLURM status is: 'TIMEOUT'."
    log = f"{error}\n" + "Finished jobid: 3\n" * 30
    assert failure(tmp_path, monkeypatch, "", free=2**30, snakemake_log=log).endswith(error)


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS])
def test_a_mount_without_locks_is_named_with_a_remedy(tmp_path, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", refuse)
    with pytest.raises(RunError, match=rf"{tmp_path}/results/.*has no locks.*--output"):
        launch.launch(plan_trial(write_study(tmp_path)))


def test_a_limit_on_file_size_is_named_with_a_remedy(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))

    done = subprocess.run(
        command("run", write_study(tmp_path)),
        preexec_fn=limit,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert f"{tmp_path}/results: File too large. Raise the limit" in done.stderr
