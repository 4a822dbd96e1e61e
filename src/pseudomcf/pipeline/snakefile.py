"""What the rules need to know of a run, however Snakemake was started."""

import atexit
import os
import re
import shlex
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from pseudomcf.errors import ConfigError, PseudomcfError, RunError
from pseudomcf.folders import Folder
from pseudomcf.pipeline import client
from pseudomcf.pipeline.faults import describe
from pseudomcf.pipeline.invocation import Invocation
from pseudomcf.pipeline.plan import Plan, Wildcards, serves
from pseudomcf.pipeline.workers import workers
from pseudomcf.pipeline.workspace import FOLDER, Workspace

# Snakemake reads {this} as a wildcard and <this> as a variable of paths, and has no escape for both.
_PLACEHOLDER = re.compile(r"[{}]|<\w+>")


@dataclass(frozen=True)
class Run:
    """Paths are as the rules must write them: from Snakemake's working directory."""

    workspace: Workspace
    results: Path
    outline: Mapping[str, Any]
    launched: bool = False  # by `pseudomcf run`, which starts Snakemake in the workspace or in its copy

    def jobs(self, rule: str, asking: Wildcards) -> list[Wildcards]:
        """The wildcards of the rule's jobs that agree with `asking`, or stand for one that does."""
        return [job["serves"][0] for job in self._by_rule.get(rule, []) if serves(job["serves"], asking)]

    @cached_property
    def _by_rule(self) -> dict[str, list[Any]]:
        by_rule: dict[str, list[Any]] = {}
        for job in self.outline["jobs"].values():
            by_rule.setdefault(job["rule"], []).append(job)
        return by_rule

    def looks(self, rule: str, cut: str) -> list[str]:
        """The looks that the rule's job at this cut reads."""
        job = self.outline["jobs"].get(f"{cut}/{rule}")
        return job["looks"] if job else []

    def data_files(self, rule: str, wildcards: Wildcards) -> list[str]:
        """Those that Snakemake can name. It need not know of any: the job's settings hold their checksums."""
        job = self.outline["jobs"].get("/".join([*wildcards.values(), rule]))
        if job is None:
            return []
        base = self.workspace.root.resolve() / self.outline["base"]
        paths = [str((base / name).resolve()) for name in job["files"]]
        if not self.launched:  # as a user's own rules would write them
            paths = [os.path.relpath(path) for path in paths]
        return [path for path in paths if not _PLACEHOLDER.search(path)]

    @property
    def tables(self) -> dict[str, list[str]]:
        """The result tables of each rule that has a planned job."""
        return {job["rule"]: job["tables"] for job in self.outline["jobs"].values()}

    @property
    def further(self) -> list[str]:
        """The rules that are made from the registry of analyses."""
        return [rule for rule, jobs in self._by_rule.items() if jobs[0]["further"]]

    @property
    def result_pattern(self) -> str:
        """The names of the results. It is narrow, as a user's own rules may write among them."""
        folders = {f"{place}/" for job in self.outline["jobs"].values() for place in job["places"]}
        places = "|".join(map(re.escape, sorted(folders)))
        tables = "|".join(name for names in self.tables.values() for name in names)
        of_files = "|".join(Folder)
        names = rf"(?:{tables})\.parquet|(?:{of_files})/[^/]+|report\.html|manifest\.json"
        return f"(?:{places})?(?:{names})"

    def command(self, step: str) -> str:
        """Every job uses the interpreter that made the plan, whose library versions the manifest records."""
        own = shlex.join([sys.executable, "-I", "-S", client.__file__, step, str(self.workspace.root)])
        return own.replace("{", "{{").replace("}", "}}")


def open_run(config: Mapping[str, Any], workflow: Any) -> Run:
    invocation = Invocation.of(workflow)
    if not invocation.is_main_process:
        os.environ.pop(client.SOCKET_VARIABLE, None)  # a cluster's job stays within its allocation
    try:
        if config.get("planned"):
            here = Workspace(Path())
            return Run(here, Path(".."), here.outline(), launched=True)
        return _open_study(_config_file(config, invocation), invocation)
    except PseudomcfError as error:
        sys.exit(f"Error: {error}")


def _config_file(config: Mapping[str, Any], invocation: Invocation) -> Path:
    """Exactly one config is read, through its model."""
    if isinstance(config.get("pseudomcf"), str | Path) and len(config) == 1:
        return Path(config["pseudomcf"])
    files = invocation.config_files
    has_loose_settings = invocation.sets_config or (config and not files)
    if len(files) > 1 or has_loose_settings or "pseudomcf" in config:
        raise ConfigError(
            "Settings come from one file: use one --configfile, or --config pseudomcf=FILE alone."
        )
    return Path(os.path.relpath(files[0])) if files else Path("config.yaml")


@cache  # Snakemake reads a module anew for each `use rule`
def _open_study(config: Path, invocation: Invocation) -> Run:
    from pseudomcf.pipeline.trial_plan import plan_trial  # `pseudomcf run` has planned already

    plan = plan_trial(config)
    results = Path(os.path.normpath(plan.results))
    if not config.is_absolute():
        results = Path(os.path.relpath(results))
    found = _PLACEHOLDER.search(str(results))
    if found:
        raise ConfigError(
            f"Snakemake would read the {found[0]} in {results} as a placeholder. Use `pseudomcf run`."
        )
    workspace = Workspace(results / FOLDER)
    held = ExitStack()
    atexit.register(held.close)
    try:
        if invocation.inspects:
            copy = held.enter_context(Workspace.of(results).prepared_copy(plan))
            # Snakemake's records go by path, so it sees the workspace itself if a run would leave that be.
            if not copy.stamp.exists() or copy.job_times() != workspace.job_times():
                workspace = copy
        elif invocation.is_main_process:
            _begin(plan, invocation.cores, held)
    except OSError as error:
        raise RunError(describe(error, results)) from error
    return Run(workspace, results, workspace.outline())


def _begin(plan: Plan, cores: int, held: ExitStack) -> None:
    workspace = Workspace.of(plan.results)
    lock = held.enter_context(workspace.lock())
    held.enter_context(workers(min(cores, os.cpu_count() or 1), lock))
    workspace.prepare(plan)

    @held.callback
    def warn() -> None:
        for line in workspace.blinding_warnings(plan):
            print(line, file=sys.stderr)
