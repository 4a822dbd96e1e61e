"""The studies of `pseudomcf simulate`, in the report's order. Each is the module of its name in studies/."""

from collections.abc import Iterable

# Each study's group, which can be asked for by name too.
STUDIES = {
    "concordance": "paper",
    "truth": "paper",
    "baseline": "paper",
    "frailty": "paper",
    "terminal": "paper",
    "null": "paper",
    "power": "paper",
    "design": "all",
    "confirmation_lag": "further",
    "late_deaths": "further",
    "on_treatment": "further",
    "unconfirmed_stops": "further",
    "pira": "further",
    "leaving_after_events": "further",
    "censoring_weights": "further",
    "censoring_model": "further",
    "log_link": "further",
    "small_trials": "further",
    "tied_stops": "further",
    "heavy_tails": "further",
    "resampling": "further",
    "dropout": "further",
    "marginal": "further",
    "subgroups": "further",
    "over_time": "further",
    "components": "further",
    "false_alarms": "further",
}
CHOICES = list(dict.fromkeys([*STUDIES, *STUDIES.values(), "all"]))


def selected(choices: Iterable[str]) -> list[str]:
    chosen = set(choices)
    return [name for name, group in STUDIES.items() if chosen & {name, group, "all"}]
