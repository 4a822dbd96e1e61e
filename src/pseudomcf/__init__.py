"""Pseudo-value regression of the mean cumulative function and its area.

The names in `__all__` are the public interface. Every submodule is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from pseudomcf.errors import AnalysisError, ConfigError, DataError, PseudomcfError
from pseudomcf.resources import bundled as _bundled

if TYPE_CHECKING:
    from pseudomcf.api.conventional import conventional_analyses
    from pseudomcf.api.derivation import confirmed_progression, load_trial
    from pseudomcf.api.dropout import dropout_sensitivity
    from pseudomcf.api.effects import component_shares, effect_curve, joint_fit, resample, subgroup_effects
    from pseudomcf.api.estimation import arm_estimates, mcf_curve, pseudo_values
    from pseudomcf.api.modelling import coefficients, compare, regress
    from pseudomcf.api.simulation import simulate_trial
    from pseudomcf.api.survival import survival_summary
    from pseudomcf.api.weights import censoring_weights
    from pseudomcf.api.with_survival import with_survival

SNAKEFILE = str(_bundled("Snakefile"))

__all__ = [
    "SNAKEFILE",
    "AnalysisError",
    "ConfigError",
    "DataError",
    "PseudomcfError",
    "arm_estimates",
    "censoring_weights",
    "coefficients",
    "compare",
    "component_shares",
    "confirmed_progression",
    "conventional_analyses",
    "dropout_sensitivity",
    "effect_curve",
    "joint_fit",
    "load_trial",
    "mcf_curve",
    "pseudo_values",
    "regress",
    "resample",
    "simulate_trial",
    "subgroup_effects",
    "survival_summary",
    "with_survival",
]

# Functions load on first use, so that the command line starts without pandas.
_MODULES = {
    "dropout": ["dropout_sensitivity"],
    "simulation": ["simulate_trial"],
    "derivation": ["confirmed_progression", "load_trial"],
    "estimation": ["arm_estimates", "mcf_curve", "pseudo_values"],
    "modelling": ["coefficients", "compare", "regress"],
    "weights": ["censoring_weights"],
    "survival": ["survival_summary"],
    "conventional": ["conventional_analyses"],
    "effects": ["component_shares", "effect_curve", "joint_fit", "resample", "subgroup_effects"],
    "with_survival": ["with_survival"],
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"pseudomcf.api.{module}"), name)
    raise AttributeError(f"module 'pseudomcf' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
