"""Snakemake's arguments, and the internals of it that we use: an upgrade that changes one fails here."""

import pickle
import subprocess
import sys
from pathlib import Path

import pytest

from pseudomcf.errors import ConfigError
from pseudomcf.pipeline.arguments import snakemake_command
from pseudomcf.pipeline.invocation import Invocation, run_snakemake
from pseudomcf.pipeline.snakefile import _config_file
from pseudomcf.resources import bundled

RESULTS = Path("results")


def command(arguments):
    return snakemake_command(RESULTS, 1, arguments.split())


@pytest.mark.parametrize(
    "arguments", ["-np", "--dry-r", "-D", "-l", "--dag", "--report", "--list-changes code"]
)
def test_what_only_inspects(arguments):
    assert command(arguments).inspects


@pytest.mark.parametrize("arguments", ["-p", "--until derive", "--report r.zip --report-after-run"])
def test_what_runs(arguments):
    assert not command(arguments).inspects


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--touch", "checksums decide"),
        ("--config tau=2", "config file alone"),
        ("--configfile c.yaml -d .", "config file alone.\n.*--output"),
        ("--nonsense", "arguments: unrecognized arguments: --nonsense$"),
    ],
)
def test_what_would_be_ignored_is_refused(arguments, cause):
    with pytest.raises(ConfigError, match=cause):
        command(arguments)


def test_the_users_paths_hold_in_the_workspace():
    arguments = command("results/outputs/all.rtf all --profile=slurm --report=r.zip").arguments
    assert arguments[-7:-3] == [
        "../outputs/all.rtf",
        "all",
        "--profile",
        str(bundled("workflow/profiles/slurm")),
    ]
    assert arguments[-2:] == ["--report", str(Path.cwd() / "r.zip")]


@pytest.mark.parametrize(
    ("arguments", "is_limited"),
    [("", False), ("--max-jobs-per-timespan 5/1s", True), ("--executor touch", True)],
)
def test_only_a_local_run_without_a_tighter_limit_loses_it(monkeypatch, arguments, is_limited):
    limits = []
    monkeypatch.setattr(
        "snakemake.cli.args_to_api", lambda options, _: limits.append(options.max_jobs_per_timespan)
    )
    run_snakemake(arguments.split())
    assert [limit is not None for limit in limits] == [is_limited]


PROBE = """
import pickle, sys
from pathlib import Path
from snakemake.api import SnakemakeApi
from snakemake.settings.types import ConfigSettings, OutputSettings, ResourceSettings, WorkflowSettings
from snakemake_interface_executor_plugins.settings import ExecMode

def seen(argv=("program", "-x"), cores=None, dryrun=False, mode=ExecMode.DEFAULT, **config):
    sys.argv = list(argv)
    with SnakemakeApi(OutputSettings(dryrun=dryrun)) as api:
        settings = ResourceSettings(cores=cores), ConfigSettings(**config)
        api.workflow(*settings, workflow_settings=WorkflowSettings(exec_mode=mode)).dag()
    return sys.invocation

Path("seen").write_bytes(pickle.dumps({
    "plain": seen(),
    "cores": seen(cores=3),
    "dry": seen(dryrun=True),
    "script": seen(["/bin/snakemake", "--list-rules"]),
    "module": seen(["/lib/snakemake/__main__.py", "-S"]),
    "cluster": seen(mode=ExecMode.REMOTE),
    "file": seen(configfiles=[Path("c.yaml")]),
    "both": seen(configfiles=[Path("c.yaml")], config={"study": "B"}),
}))
"""
SNAKEFILE = """
import sys
from pseudomcf.pipeline.invocation import Invocation, run_snakemake
sys.invocation = Invocation.of(workflow)
"""


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    """What a Snakefile learns of real workflows. They leave state behind, and so get their own process."""
    folder = tmp_path_factory.mktemp("probe")
    (folder / "c.yaml").write_text("study: A")
    (folder / "Snakefile").write_text(SNAKEFILE)
    subprocess.run([sys.executable, "-c", PROBE], cwd=folder, check=True)
    return pickle.loads((folder / "seen").read_bytes())


def test_the_workflow_tells_how_it_was_started(seen):
    assert seen["plain"] == Invocation((), sets_config=False, cores=1, is_main_process=True, inspects=False)
    assert seen["cores"].cores == 3
    assert [name for name, one in seen.items() if one.inspects] == ["dry", "script", "module"]
    assert not seen["cluster"].is_main_process


def test_config_is_not_ignored_beside_configfile(seen):
    assert _config_file({"study": "A"}, seen["file"]).name == "c.yaml"
    with pytest.raises(ConfigError, match="one file"):
        _config_file({"study": "B"}, seen["both"])
