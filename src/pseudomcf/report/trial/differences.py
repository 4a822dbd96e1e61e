"""An analysis's settings in plain words, to say where it differs from another."""

from collections.abc import Callable
from typing import NamedTuple

from pseudomcf.config.editions import in_force
from pseudomcf.labels import ARM
from pseudomcf.numbers import plain
from pseudomcf.report.trial.estimand import strategy_phrase
from pseudomcf.report.trial.results import Results
from pseudomcf.wording import listed, se_name

# By topic. A setting that has nothing to apply to has no entry, and so makes no difference.
Words = dict[str, str]

_MISSING = {
    "refuse": "every covariate value required",
    "impute": "missing covariates imputed",
    "drop": "subjects with a missing covariate left out",
}
_PSEUDO_VALUES = {"influence": "influence-function pseudo-values", "jackknife": "jackknife pseudo-values"}
_TIES = {"continuous": "no allowance for tied terminal events", "exact": "tied terminal events allowed for"}
_VARIANCES = {"constant": "constant working variance", "mean": "working variance proportional to the mean"}
_CENSORING_MODELS = {"common": "one censoring model for all arms", "by_arm": "a censoring model for each arm"}


class Difference(NamedTuple):
    topic: str
    own: str
    other: str


def differences(results: Results, other: Results, describe: Callable[[Results], Words]) -> list[Difference]:
    own = describe(results)
    others = describe(other)
    shared = [topic for topic in own if topic in others]
    return [Difference(topic, own[topic], others[topic]) for topic in shared if own[topic] != others[topic]]


def of_the_result(results: Results) -> Words:
    """All that bears on the reported result."""
    words = outline(results) | _strategies(results) | _covariates(results)
    if results.rate_model:
        return words
    return words | _fit(results) | _weights(results)


def of_everything(results: Results) -> Words:
    """With what bears only on further tables."""
    analysis = results.analysis
    words = of_the_result(results)
    if results.rate_model:
        return words
    later = [results.at(tau).time for tau in analysis.tau[1:]]
    words["tau"] = f"further results at {listed(later)}" if later else "no further truncation time"
    if analysis.subgroups:
        words["shrinkage"] = "shrinkage estimates" if analysis.shrinkage else "no shrinkage estimates"
    if analysis.subgroups and analysis.shrinkage:
        words["shrinkage_scale"] = f"a shrinkage prior of scale {plain(analysis.shrinkage_scale)}"
    if analysis.bootstrap or analysis.permutations:
        words["seed"] = f"random seed {analysis.seed}"
    return words


def outline(results: Results) -> Words:
    """What a reader must know of any result."""
    adjustment = results.adjustment if results.compared else "not adjusted for covariates"
    return {
        "endpoint": results.endpoint_title(),
        "population": results.population_name,
        "measure": results.effect_measure if results.compared else results.quantity,
        "adjustment": adjustment,
        "interval": results.ci,
    }


def _strategies(results: Results) -> Words:
    return {f"strategy for {name}": strategy_phrase(results, name) for name in results.study.intercurrent}


def _covariates(results: Results) -> Words:
    analysis = results.analysis
    words = {}
    for name in analysis.covariates:
        coding = "as categories" if name in analysis.categorical else "as recorded"
        words[f"coding of {name}"] = f"{results.label(name)} {coding}"
    if analysis.covariates:
        scaling = "standardized" if analysis.standardize else "not standardized"
        words["standardize"] = f"numeric covariates {scaling}"
    columns = analysis.baseline_columns()
    if columns.modelled or columns.grouping:
        words["missing"] = _MISSING[analysis.missing]
    return words


def _fit(results: Results) -> Words:
    analysis = results.analysis
    words = {
        "pseudo_values": _PSEUDO_VALUES[analysis.pseudo_values],
        "within": _within(results),
        "ties": _TIES[in_force("ties", analysis.ties)],
        "se": f"{se_name(analysis.se)} standard errors",
    }
    if results.is_ratio:
        words["variance"] = _VARIANCES[in_force("variance", analysis.variance)]
    return words


def _within(results: Results) -> str:
    if not results.analysis.within:
        return "pseudo-values from all subjects pooled"
    return f"pseudo-values computed by {_columns(results, results.analysis.within)}"


def _weights(results: Results) -> Words:
    analysis = results.analysis
    if not analysis.censoring_covariates:
        return {"censoring_covariates": "no censoring weights"}
    limit = analysis.max_censoring_weight
    return {
        "censoring_covariates": f"censoring weights from {_columns(results, analysis.censoring_covariates)}",
        "censoring_model": _CENSORING_MODELS[in_force("censoring_model", analysis.censoring_model)],
        "max_censoring_weight": f"weights truncated at {plain(limit)}" if limit else "weights not truncated",
    }


def _columns(results: Results, names: list[str]) -> str:
    return listed("arm" if name == ARM else results.label(name) for name in names)
