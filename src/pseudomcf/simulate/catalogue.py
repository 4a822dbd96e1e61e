"""The studies of `pseudomcf simulate`: each module of studies/ is one, of the same name.

They are found without being imported, which would slow `pseudomcf --help`.
"""

import pkgutil
from collections.abc import Iterable

from pseudomcf.simulate import studies

_PAPER = ["concordance", "truth", "baseline", "frailty", "terminal", "null", "power"]

# The report opens with these. Any other study follows them, in the order of the alphabet.
_FIRST = [
    *_PAPER,
    "design",
    "confirmation_lag",
    "late_deaths",
    "on_treatment",
    "unconfirmed_stops",
    "pira",
    "leaving_after_events",
    "censoring_weights",
    "censoring_model",
    "log_link",
    "small_trials",
    "tied_stops",
    "heavy_tails",
    "resampling",
    "dropout",
    "marginal",
    "subgroups",
    "over_time",
]


def find_studies() -> list[str]:
    """In the report's order."""
    modules = {module.name for module in pkgutil.iter_modules(studies.__path__)}
    return [*_FIRST, *sorted(modules.difference(_FIRST))]


def _groups(study: str) -> set[str]:
    if study in _PAPER:
        return {"paper", "all"}
    if study == "design":
        return {"all"}
    return {"further", "all"}


STUDIES = find_studies()
CHOICES = [*STUDIES, "paper", "all", "further"]


def selected(choices: Iterable[str]) -> list[str]:
    """The studies that are chosen by name or by group."""
    chosen = set(choices)
    return [study for study in STUDIES if study in chosen or chosen & _groups(study)]
