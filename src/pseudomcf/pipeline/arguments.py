"""Snakemake's command line for `pseudomcf run`, from the arguments that the user adds to it."""

import os
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pseudomcf.errors import ConfigError
from pseudomcf.pipeline.invocation import only_inspects, parse_options
from pseudomcf.resources import bundled

_ONE_CONFIG = "settings come from the config file alone"
_REFUSED = {
    "config": _ONE_CONFIG,
    "configfile": _ONE_CONFIG,
    "directory": "--output says where a run works",
    "snakefile": "to add rules, import the workflow as a module",
    "touch": "checksums decide what reruns, so no file's time can make a result current",
}
_WRITTEN_PATHS = ("report", "archive", "generate_unit_tests")


class Command(NamedTuple):
    arguments: list[str]
    inspects: bool


def snakemake_command(results: Path, cores: int | None, added: Sequence[str]) -> Command:
    own = ["--snakefile", str(bundled("Snakefile")), "--config", "planned=1", "--cores", str(cores or "all")]
    own += ["--keep-going", "--nocolor"]
    if not added:
        # Snakemake weighs the ready jobs each time that it starts one. By default a solver takes them all.
        subsample = 4 * (cores or os.cpu_count() or 1)
        own += ["--scheduler", "greedy", "--scheduler-subsample", str(subsample)]
        return Command(own, inspects=False)
    options = parse_options(added)
    refused = [name for name in _REFUSED if getattr(options, name)]
    if refused:
        raise ConfigError(f"Snakemake's --{name} cannot be used here: {_REFUSED[name]}." for name in refused)
    return Command([*own, *_from_workspace(added, options, results)], only_inspects(options))


def _from_workspace(added: Sequence[str], options: Namespace, results: Path) -> list[str]:
    """Snakemake runs in the workspace, where the user's relative paths would lead nowhere."""
    moved = {name: _profile(name) for name in options.profile or []}
    for target in options.targets:
        path = Path(target).resolve()
        is_file = bool(Path(target).suffix)  # a rule's name has no suffix
        if is_file and results.resolve() in path.parents:
            moved[target] = str(".." / path.relative_to(results.resolve()))
    arguments = []
    for argument in added:
        option, _, value = argument.partition("=")
        if option == "--profile" and value:
            arguments += [option, moved[value]]
        else:
            arguments.append(moved.get(argument, argument))
    for name in _WRITTEN_PATHS:  # of an option given twice, the last counts
        written = getattr(options, name)
        if written:
            flag = "--" + name.replace("_", "-")
            arguments += [flag, str(Path(written).absolute())]
    return arguments


def _profile(name: str) -> str:
    for place in (Path(name).absolute(), bundled(f"workflow/profiles/{name}")):
        if place.exists():
            return str(place)
    return name
