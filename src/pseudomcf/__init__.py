"""Pseudo-value regression of the mean cumulative function and its area.

The names in `__all__` are the public interface. Every submodule is private.
"""

import ast
import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pseudomcf.resources import bundled as _bundled

# The one list of what is public, in the order of docs/python.md. Type checkers follow these imports. At run
# time they are read from this file and made on first use, so that the command line starts without pandas.
if TYPE_CHECKING:
    # isort: off
    from pseudomcf.api.running import run as run
    from pseudomcf.api.running import read_results as read_results
    from pseudomcf.api.loading import load_trial as load_trial
    from pseudomcf.api.progression import confirmed_progression as confirmed_progression
    from pseudomcf.api.simulation import simulate_trial as simulate_trial
    from pseudomcf.api.modelling import compare as compare
    from pseudomcf.api.modelling import coefficients as coefficients
    from pseudomcf.api.estimation import pseudo_values as pseudo_values
    from pseudomcf.api.regression import regress as regress
    from pseudomcf.api.regression import influence as influence
    from pseudomcf.api.estimation import mcf_curve as mcf_curve
    from pseudomcf.api.estimation import arm_estimates as arm_estimates
    from pseudomcf.api.effects import resample as resample
    from pseudomcf.api.effects import subgroup_effects as subgroup_effects
    from pseudomcf.api.effects import effect_curve as effect_curve
    from pseudomcf.api.effects import joint_fit as joint_fit
    from pseudomcf.api.effects import component_shares as component_shares
    from pseudomcf.api.weights import censoring_weights as censoring_weights
    from pseudomcf.api.dropout import dropout_sensitivity as dropout_sensitivity
    from pseudomcf.api.survival import survival_summary as survival_summary
    from pseudomcf.api.with_survival import with_survival as with_survival
    from pseudomcf.api.conventional import conventional_analyses as conventional_analyses
    from pseudomcf.api.looks import boundaries as boundaries
    from pseudomcf.api.plots import plot_mcf as plot_mcf
    from pseudomcf.api.plots import plot_effects as plot_effects
    from pseudomcf.errors import PseudomcfError as PseudomcfError
    from pseudomcf.errors import ConfigError as ConfigError
    from pseudomcf.errors import DataError as DataError
    from pseudomcf.errors import AnalysisError as AnalysisError
    from pseudomcf.errors import RunError as RunError
    # isort: on

SNAKEFILE = str(_bundled("Snakefile"))


def _exports() -> dict[str, str]:
    """The module of each name that this file imports as itself."""
    source = ast.parse(Path(__file__).read_bytes())
    modules = {}
    for statement in ast.walk(source):
        if isinstance(statement, ast.ImportFrom) and statement.module:
            for alias in statement.names:
                if alias.asname == alias.name:
                    modules[alias.name] = statement.module
    return modules


_MODULE_OF = _exports()

if not TYPE_CHECKING:  # a type checker cannot evaluate this list, and would take it for SNAKEFILE alone
    __all__ = ["SNAKEFILE", *_MODULE_OF]


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'pseudomcf' has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return ["SNAKEFILE", *_MODULE_OF]
