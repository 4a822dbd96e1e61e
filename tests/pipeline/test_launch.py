"""What a failed or slow run tells its user."""

import shutil
from types import SimpleNamespace

import pytest
from support.studies import write_study

from pseudomcf.errors import RunError
from pseudomcf.pipeline import launch
from pseudomcf.pipeline.trial_plan import plan_trial


def failure(tmp_path, monkeypatch, log, free):
    def schedule(titles, workspace, *_):
        path = workspace.log(next(iter(titles)))
        path.write_text(log)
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
