"""What the rules need to know of a run, however Snakemake was started."""

import atexit
import os
import re
import shlex
import sys
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pseudomcf.errors import ConfigError, PseudomcfError
from pseudomcf.pipeline import client
from pseudomcf.pipeline.plan import Wildcards, serves
from pseudomcf.pipeline.workers import workers
from pseudomcf.pipeline.workspace import FOLDER, Workspace


@dataclass(frozen=True)
class Run:
    """Paths are as the rules must write them: from Snakemake's working directory."""

    workspace: Workspace
    results: Path
    outline: Mapping[str, Any]

    def jobs(self, rule: str, asking: Wildcards) -> list[Wildcards]:
        """The wildcards of the rule's jobs that agree with `asking`, or stand for one that does."""
        jobs = self.outline["jobs"].values()
        return [job["serves"][0] for job in jobs if job["rule"] == rule and serves(job["serves"], asking)]

    def data_files(self, rule: str, wildcards: Wildcards) -> list[str]:
        job = self.outline["jobs"].get("/".join([*wildcards.values(), rule]), {"files": []})
        base = self.workspace.root.resolve() / self.outline["base"]
        return [os.path.relpath((base / name).resolve()) for name in job["files"]]

    @property
    def tables(self) -> dict[str, list[str]]:
        """The result tables of each rule that has a planned job."""
        return {job["rule"]: job["tables"] for job in self.outline["jobs"].values()}

    @property
    def further(self) -> list[str]:
        return list(dict.fromkeys(job["rule"] for job in self.outline["jobs"].values() if job["further"]))

    @property
    def result_pattern(self) -> str:
        """The names of the results. It is narrow, as a user's own rules may write among them."""
        folders = {f"{place}/" for job in self.outline["jobs"].values() for place in job["places"]}
        places = "|".join(map(re.escape, sorted(folders)))
        tables = "|".join(name for names in self.tables.values() for name in names)
        names = rf"(?:{tables})\.parquet|(?:figures|tables|rtf|datasets)/[^/]+|report\.html|manifest\.json"
        return f"(?:{places})?(?:{names})"

    def command(self, step: str) -> str:
        """Every job uses the interpreter that made the plan, whose library versions the manifest records."""
        own = shlex.join([sys.executable, "-I", "-S", client.__file__, step, str(self.workspace.root)])
        return own.replace("{", "{{").replace("}", "}}")


def open_run(config: Mapping[str, Any], config_files: Sequence[Path], is_main_process: bool) -> Run:
    if not is_main_process:
        os.environ.pop(client.SOCKET_VARIABLE, None)  # a cluster's job stays within its allocation
    try:
        if config.get("planned"):  # by `pseudomcf run`, which starts Snakemake in the workspace
            return Run(Workspace(Path()), Path(".."), Workspace(Path()).outline())
        return _open_study(_config_file(config, config_files), is_main_process)
    except PseudomcfError as error:
        sys.exit(f"Error: {error}")


def _config_file(config: Mapping[str, Any], config_files: Sequence[Path]) -> Path:
    """Exactly one config is read, through its model."""
    if isinstance(config.get("pseudomcf"), str | Path) and len(config) == 1:
        return Path(config["pseudomcf"])
    if len(config_files) > 1 or (config and not config_files) or "pseudomcf" in config:
        raise ConfigError(
            "Settings come from one file: use one --configfile, or --config pseudomcf=FILE alone."
        )
    return Path(os.path.relpath(config_files[0]) if config_files else "config.yaml")


@cache  # Snakemake reads a module anew for each `use rule`
def _open_study(config: Path, is_main_process: bool) -> Run:
    from pseudomcf.pipeline.trial_plan import plan_trial  # `pseudomcf run` has planned already

    plan = plan_trial(config)
    results = Path(os.path.normpath(plan.results if config.is_absolute() else os.path.relpath(plan.results)))
    if {"{", "}"} & set(str(results)):
        raise ConfigError(f"Snakemake would read the braces in {results} as a wildcard. Use `pseudomcf run`.")
    workspace = Workspace.of(plan.results)
    if is_main_process:
        held = ExitStack()
        atexit.register(held.close)
        lock = held.enter_context(workspace.lock())
        held.enter_context(workers(None, lock))
        workspace.prepare(plan)
    return Run(Workspace(results / FOLDER), results, workspace.outline())
