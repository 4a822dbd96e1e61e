"""What the columns of simulation results, and their values, are called on the page."""

from typing import Any

from pseudomcf.numbers import plain

SE_NAMES = {"model": "model-based", "hc0": "HC0", "hc1": "HC1", "hc2": "HC2", "hc3": "HC3"}
_VALUES = {"se_type": SE_NAMES, "estimand": {"mcf": "MCF", "aumcf": "AUMCF"}}
_PHRASES = {"n_per_arm": "{} an arm", "tau": "tau {}", "frailty": "frailty variance {}"}
_TITLES = {
    "n_per_arm": "Subjects an arm",
    "frailty": "Frailty variance",
    "dropout": "Dropout rates",
    "pseudo_values": "Pseudo-values",
    "se_type": "Standard error",
    "empirical_se": "Empirical SE",
    "rms_se": "Estimated SE",
    "rejection": "Share rejected",
    "error_p50": "Error",
    "expected": "Expected -log10 p",
    "observed": "Observed -log10 p",
    "mean_difference": "Mean absolute difference",
    "mean_size": "Mean absolute jackknife value",
    "monte_carlo": "Monte Carlo",
    "power_mcse": "Monte Carlo SE",
    "effect": "Parameter and its rate ratio",
    "z": "z",
}


def title(column: str) -> str:
    return _TITLES.get(column, column.replace("_", " ").capitalize())


def value(column: str, given: Any) -> str:
    if not isinstance(given, str):
        return plain(given)
    return _VALUES.get(column, {}).get(given, given)


def phrase(column: str, given: Any) -> str:
    """A value that stands without its column's title."""
    shown = value(column, given)
    if column in _PHRASES:
        return _PHRASES[column].format(shown)
    if isinstance(given, str):
        return shown
    return f"{column.replace('_', ' ')} {shown}"
