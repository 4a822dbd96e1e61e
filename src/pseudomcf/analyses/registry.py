"""Every analysis, for the rules, `check`, `diff` and the Python functions."""

import importlib
import inspect
import pkgutil
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import pandas as pd

from pseudomcf.analyses.base import BaseSettings, Tables, TableSpec
from pseudomcf.config.analysis import Analysis
from pseudomcf.config.study import Scope
from pseudomcf.estimate.estimands import ESTIMANDS, Estimand
from pseudomcf.infer.trial import Trial

# In the order in which they build on each other. Each has a rule of its own; the others share a pattern.
CORE = ("estimate", "pseudo_values", "regress", "compare", "assumptions")

_FOUND = {module.name for module in pkgutil.iter_modules([Path(__file__).parent.as_posix()])}
MODULES = {
    name: importlib.import_module(f"{__package__}.{name}")
    for name in [*CORE, *sorted(_FOUND - {*CORE, "base", "registry"})]
}
TABLES: dict[str, TableSpec] = {
    name: one for module in MODULES.values() for name, one in module.TABLES.items()
}


class Context(NamedTuple):
    """Settings that are no keys of the config."""

    estimands: tuple[Estimand, ...]
    brief: bool = False  # a named analysis, which does without the diagnostics
    first_only: bool = False  # as the endpoint has it


def settings_of(name: str, analysis: Analysis, context: Context) -> BaseSettings:
    model: type[BaseSettings] = MODULES[name].Settings
    given = analysis.model_dump() | context._asdict()
    return model.model_validate({field: given[field] for field in model.model_fields})


def wanted_by(scope: Scope) -> dict[str, BaseSettings]:
    """The settings of each analysis that the config asks for."""
    context = Context(ESTIMANDS, brief=scope.named is not None, first_only=scope.endpoint.first_only)
    found = {name: settings_of(name, scope.analysis, context) for name in MODULES}
    return {name: settings for name, settings in found.items() if settings.wanted}


def needs(module: ModuleType) -> list[str]:
    """The further positional parameters of `run` name tables of earlier analyses."""
    parameters = inspect.signature(module.run).parameters.values()
    return [one.name for one in parameters if one.kind is not one.KEYWORD_ONLY][2:]


def run_analysis(
    name: str, trial: Trial, settings: BaseSettings, earlier: Mapping[str, pd.DataFrame], **extra: Any
) -> Tables:
    module = MODULES[name]
    needed = [earlier[table] for table in needs(module)]
    tables: Tables = module.run(settings.applied_to(trial), settings, *needed, **extra)
    assert tables.keys() <= {*module.TABLES, "review"}, f"{name} made a table that its TABLES lacks"
    return tables
