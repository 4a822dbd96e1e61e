"""A small synthetic study on disk, and ways to run it."""

import atexit
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from functools import cache

import yaml
from click.testing import CliRunner

from pseudomcf.cli import main
from pseudomcf.pipeline.client import SOCKET_VARIABLE
from pseudomcf.pipeline.workers import workers
from pseudomcf.pipeline.workspace import FOLDER
from pseudomcf.store.files import folder_checksums
from support.trials import random_trial

RECORDS = {"path": "records.csv", "time": "time", "status": "status"}


def write_study(folder, trial=None, **settings):
    folder.mkdir(parents=True, exist_ok=True)
    records, subjects = trial or random_trial()
    records.to_csv(folder / "records.csv", index=False)
    subjects.assign(start="2020-01-01").to_csv(folder / "subjects.csv", index=False)
    config = {
        "synthetic": True,
        "time_unit": "years",
        "subjects": {
            "path": "subjects.csv",
            "id": "subject",
            "arm": "arm",
            "reference": "control",
            "start": "start",
        },
        "endpoints": {"flare": {"records": RECORDS}},
        "analysis": {"tau": [3], "covariates": ["age"]},
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(config | settings, sort_keys=False))
    return folder / "config.yaml"


def command(*arguments, module="pseudomcf"):
    return [sys.executable, "-m", module, *map(str, arguments)]


def call(*arguments, module="pseudomcf", cwd=None, own_workers=True):
    shared = {} if own_workers else {SOCKET_VARIABLE: _workers()}
    return subprocess.run(
        command(*arguments, module=module),
        cwd=cwd,
        env=os.environ | shared,
        capture_output=True,
        text=True,
        check=False,
    )


@cache
def _workers():
    """One set for all runs of this process, which spares each the loading of the libraries."""
    held = ExitStack()
    atexit.register(held.close)
    held.enter_context(workers(1, held.enter_context(tempfile.TemporaryFile("w"))))  # noqa: SIM115
    return os.environ.pop(SOCKET_VARIABLE)


def execute(config, *snakemake_args):
    """A real `pseudomcf run`. Returns what it printed."""
    arguments = ["run", str(config), "--cores", "1", "--", *snakemake_args]
    done = CliRunner().invoke(main, arguments, env={SOCKET_VARIABLE: _workers()}, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.output


def published(results):
    """Checksums of all that must be the same in any two runs."""
    files = folder_checksums(results)
    return {
        name: checksum for name, checksum in files.items() if not name.startswith((FOLDER, "manifest.json"))
    }
