"""The tables and figures that a config can give, known before any data are read.

Whether a cut has one also rests on its data: without deaths, say, there is no table of survival.
"""

import difflib
from collections.abc import Callable, Iterator
from typing import NamedTuple

from pseudomcf.config.outputs import kind_of
from pseudomcf.config.strategies import under
from pseudomcf.config.study import Scope, Study
from pseudomcf.wording import listed


class Need(NamedTuple):
    words: str
    met: Callable[[Scope], object]


class Entry(NamedTuple):
    kind: str
    name: str
    title: str
    lacks: list[str]  # what the config would need for it


def _set(*keys: str) -> Need:
    words = " or ".join(f"`{key}`" for key in keys)
    return Need(words, lambda scope: any(getattr(scope.analysis, key) for key in keys))


def _has_baseline(scope: Scope) -> bool:
    columns = scope.analysis.baseline_columns()
    return bool(columns.modelled or columns.grouping)


def _has_terminal(scope: Scope) -> bool:
    source = scope.endpoint.records or scope.subjects
    return bool(source.terminal or under(scope.analysis.strategies, "while_on_treatment"))


_OWN = Need("an endpoint's own analysis, not a named one", lambda scope: not scope.named)
_ARMS = Need("`subjects.arm`", lambda scope: scope.subjects.arm)
_TAUS = Need("a second `tau`", lambda scope: scope.analysis.tau[1:])
_PARTS = Need("several components", lambda scope: scope.components[1:])
_FIRST_ONLY = Need("`first_only`", lambda scope: scope.endpoint.first_only)
_ALL_EVENTS = Need("no `first_only`", lambda scope: not scope.endpoint.first_only)
_TERMINAL = [_set("survival"), Need("a terminal event", _has_terminal)]
_SURVIVAL = [*_TERMINAL, _ALL_EVENTS]
_SEVERAL = Need(
    "several analyses, or `testing`",
    lambda scope: len(scope.endpoints) > 1 or scope.analyses or scope.testing,
)
_BASELINE = Need("covariates", _has_baseline)
_UNWEIGHTED = Need("no `censoring_covariates`", lambda scope: not scope.analysis.censoring_covariates)
_INTERCURRENT = Need(
    "`intercurrent`, and in a named analysis `strategies`",
    lambda scope: scope.analysis.strategies if scope.named else scope.intercurrent,
)

# The kinds that have a name, the name, what it shows, and what it needs.
_Listed = tuple[tuple[str, ...], str, str, list[Need]]
_TABLE, _FIGURE, _BOTH = ("Table",), ("Figure",), ("Table", "Figure")


def _at_each_tau(name: str, title: str, needs: list[Need]) -> list[_Listed]:
    others = (_TABLE, f"{name}_other_tau", f"{title}, at the other truncation times", [*needs, _TAUS])
    return [(_TABLE, name, title, needs), others]


_OF_STUDY: list[_Listed] = [
    (_BOTH, "summary", "All analyses", [_SEVERAL]),
    (_TABLE, "baseline", "Baseline characteristics", [_BASELINE]),
    (_TABLE, "data_review", "Data review", []),
    (_TABLE, "inputs", "Data files read", []),
]
_OF_ANALYSIS: list[_Listed] = [
    (_TABLE, "estimand", "Estimand", []),
    (_TABLE, "result", "Result", []),
    (_TABLE, "non_inferiority", "Non-inferiority", [_set("margin")]),
    (_TABLE, "exposure", "Events and follow-up by arm", [_OWN]),
    (_TABLE, "event_counts", "Events by component and arm", [_OWN, _PARTS]),
    (_TABLE, "intercurrent_counts", "Intercurrent events by arm", [_INTERCURRENT]),
    (_FIGURE, "mcf", "Cumulative events over time", [_OWN]),
    (_TABLE, "estimates", "Both estimands at each truncation time", [_OWN]),
    (_FIGURE, "forest", "Covariate effects", [_OWN, _set("covariates")]),
    *_at_each_tau("coefficients", "Regression coefficients", [_OWN]),
    (_FIGURE, "comparison", "Treatment effect by each method", [_OWN, _ARMS]),
    *_at_each_tau("comparison", "Difference by each method", [_OWN, _ARMS]),
    *_at_each_tau("ratios", "Ratio by each method", [_OWN, _ARMS]),
    *_at_each_tau("precision", "Precision of each method", [_OWN, _ARMS]),
    (_TABLE, "standard_errors", "Standard errors of each kind", [_OWN, _ARMS]),
    (_TABLE, "stratified", "Stratified treatment effect", [_set("strata")]),
    (_TABLE, "strata", "Results by stratum", [_set("strata")]),
    (_TABLE, "marginal", "Marginal treatment effect", [_set("marginal")]),
    (_TABLE, "censoring_reasons", "Reasons for the end of follow-up", [_set("dropout")]),
    (_TABLE, "tipping_points", "Tipping points", [_set("dropout")]),
    (_BOTH, "dropout", "Treatment effect under assumptions about withdrawers", [_set("dropout")]),
    (_TABLE, "resampling", "Resampling", [_set("bootstrap", "permutations")]),
    (_FIGURE, "subgroups", "Treatment effect by subgroup", [_set("subgroups")]),
    *_at_each_tau("subgroups", "Treatment effect by subgroup", [_set("subgroups")]),
    (_FIGURE, "effect_curve", "Treatment effect over time", [_set("effect_curve")]),
    (_TABLE, "joint_fit", "Joint fit at all truncation times", [_set("joint_fit")]),
    *_at_each_tau("component_shares", "Shares of the components", [_set("component_shares"), _PARTS]),
    (_FIGURE, "survival", "Time to the terminal event", _SURVIVAL),
    *_at_each_tau("survival", "Terminal events and event rate", _SURVIVAL),
    (_TABLE, "with_survival", "Events and the terminal event together", [*_SURVIVAL, _ARMS]),
    (_FIGURE, "event_free", "Freedom from the event and from competing ones", [*_TERMINAL, _FIRST_ONLY]),
    *_at_each_tau("competing", "Competing events", [*_TERMINAL, _FIRST_ONLY]),
    (_TABLE, "conventional", "Conventional analyses of the treatment effect", [_set("conventional")]),
    (
        _TABLE,
        "first_events",
        "Events that a first-event analysis discards",
        [_set("conventional"), _ALL_EVENTS],
    ),
    (_FIGURE, "first_event", "Time to the first event", [_set("conventional")]),
    (_BOTH, "concordance", "Influence function against jackknife", [_OWN, _UNWEIGHTED]),
    (_FIGURE, "censoring", "Time to censoring", [_OWN]),
    (_TABLE, "censoring_weights", "Censoring weights", [_set("censoring_covariates")]),
    (_TABLE, "censoring_model", "Cox model of censoring", [_set("censoring_covariates")]),
]


def catalogue(study: Study) -> dict[tuple[str, str], Entry]:
    """By kind and name. An analysis's names start with its folder, as in `relapse/mcf`."""
    scopes = study.scopes()
    places = [("", next(iter(scopes.values())), _OF_STUDY)]
    places += [(f"{name}/", scope, _OF_ANALYSIS) for name, scope in scopes.items()]
    return {
        (kind, folder + name): Entry(
            kind, folder + name, title, [one.words for one in needs if not one.met(scope)]
        )
        for folder, scope, entries in places
        for kinds, name, title, needs in entries
        for kind in kinds
    }


def impossible_outputs(study: Study) -> Iterator[str]:
    """A problem for each of `outputs` that no data could give."""
    entries = catalogue(study)
    for number, output in study.outputs.items():
        kind, name = kind_of(number), output.name
        entry = entries.get((kind, name))
        if entry and not entry.lacks:
            continue
        cause = f"there is no {kind.lower()} {name}"
        if entry:
            cause += f", which needs {listed(entry.lacks)}"
        elif other := next((one for one in entries.values() if one.name == name), None):
            cause += f", which is the name of a {other.kind.lower()}"
        names = [one.name for one in entries.values() if one.kind == kind and not one.lacks]
        alike = [one for one in names if one.split("/")[-1] == name.split("/")[-1]]
        nearest = list(dict.fromkeys([*alike, *difflib.get_close_matches(name, names, cutoff=0)]))[:3]
        yield (
            f"`outputs`, {number}: {cause}. The nearest names are {listed(nearest)}; "
            "`pseudomcf outputs CONFIG` lists all."
        )
