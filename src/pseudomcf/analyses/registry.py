"""Finds every analysis and runs them in order, for the rules, `check`, `diff` and the Python functions."""

import importlib
import inspect
import pkgutil
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from pseudomcf.analyses.base import BaseSettings, ReportedSettings, Tables, TableSpec
from pseudomcf.config.analysis import Analysis
from pseudomcf.config.study import Scope
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.estimands import ESTIMANDS, Estimand
from pseudomcf.infer.trial import Trial

# In the order in which they build on each other. Each has a rule of its own; the others share a pattern.
CORE = ("estimate", "pseudo_values", "regress", "compare", "assumptions")

_FOUND = {module.name for module in pkgutil.iter_modules([Path(__file__).parent.as_posix()])}
_FURTHER = sorted(_FOUND - {*CORE, "base", "registry"})
MODULES = {name: importlib.import_module(f"{__package__}.{name}") for name in [*CORE, *_FURTHER]}
TABLES: dict[str, TableSpec] = {
    table: spec for module in MODULES.values() for table, spec in module.TABLES.items()
}
_MAKER_OF = {table: name for name, module in MODULES.items() for table in module.TABLES}

# An analysis with a `method` has no pseudo-values and no tau. So it has only its counts, its model, and
# whatever tests the reported effect.
_OF_THE_EFFECT = [name for name, module in MODULES.items() if issubclass(module.Settings, ReportedSettings)]
_WITH_A_RATE_MODEL = ("describe", "rate_model", *_OF_THE_EFFECT)


class Context(NamedTuple):
    """Settings that are no keys of the config."""

    estimands: tuple[Estimand, ...]
    brief: bool = False  # without the diagnostics, as a named analysis is
    first_only: bool = False  # as the endpoint has it
    over_looks: bool = False  # `testing` lists the analysis, and has `spending`


def settings_of(name: str, analysis: Analysis, context: Context) -> BaseSettings:
    model: type[BaseSettings] = MODULES[name].Settings
    given = {**dict(analysis), "rate_model": analysis.rate_model, **context._asdict()}
    return model.model_validate({key: given[key] for key in model.model_fields})


def wanted_by(scope: Scope) -> dict[str, BaseSettings]:
    """The settings of each analysis that the config asks for, in the order of running."""
    context = Context(
        ESTIMANDS,
        brief=scope.named is not None or not scope.endpoint.details,
        first_only=scope.endpoint.first_only,
        over_looks=scope.is_tested_over_looks,
    )
    names = _WITH_A_RATE_MODEL if scope.analysis.rate_model else MODULES
    found = {name: settings_of(name, scope.analysis, context) for name in names}
    return {name: settings for name, settings in found.items() if settings.wanted}


def needs(name: str) -> list[str]:
    """The tables of earlier analyses, which the positional parameters of `run` name after its first two."""
    parameters = inspect.signature(MODULES[name].run).parameters.values()
    positional = [one.name for one in parameters if one.kind is not one.KEYWORD_ONLY]
    return positional[2:]


def with_prerequisites(names: Iterable[str]) -> list[str]:
    """These analyses, each after those whose tables it needs."""
    ordered: list[str] = []
    for name in names:
        ordered += with_prerequisites(_MAKER_OF[table] for table in needs(name))
        ordered.append(name)
    return list(dict.fromkeys(ordered))


def run_analysis(
    name: str, trial: Trial, settings: BaseSettings, earlier: Mapping[str, pd.DataFrame], **extra: Any
) -> Tables:
    module = MODULES[name]
    needed = [earlier[table] for table in needs(name)]
    tables: Tables = module.run(settings.applied_to(trial), settings, *needed, **extra)
    assert tables.keys() <= {*module.TABLES, "review"}, f"{name} made a table that its TABLES lacks"
    return tables


@dataclass
class Outcome:
    """What several analyses of one trial gave."""

    tables: Tables = field(default_factory=dict)
    reviews: dict[str, pd.DataFrame] = field(default_factory=dict)  # by analysis
    errors: list[AnalysisError] = field(default_factory=list)  # only of a rehearsal

    def add(self, name: str, made: Tables) -> None:
        if "review" in made:
            self.reviews[name] = made.pop("review")
        self.tables |= made


def run_in_order(trial: Trial, wanted: Mapping[str, BaseSettings], **extra: Any) -> Outcome:
    """Stops at the first error. Each `run` is given `extra` too."""
    outcome = Outcome()
    for name, settings in wanted.items():
        outcome.add(name, run_analysis(name, trial, settings, outcome.tables, **extra))
    return outcome


def rehearse(trial: Trial, wanted: Mapping[str, BaseSettings]) -> Outcome:
    """Goes on past errors, to find them all.

    Most analyses are quick, so running them is the surest check. A slow one has a `check` instead.
    """
    outcome = Outcome()
    for name, settings in wanted.items():
        has_its_inputs = all(table in outcome.tables for table in needs(name))
        try:
            if hasattr(MODULES[name], "check"):
                MODULES[name].check(trial, settings)
            elif has_its_inputs:
                outcome.add(name, run_analysis(name, trial, settings, outcome.tables))
        except AnalysisError as error:
            outcome.errors.append(error)
    return outcome
