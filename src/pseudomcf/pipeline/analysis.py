"""The statistical jobs of one endpoint."""

from collections.abc import Callable
from typing import Any

from pseudomcf.config.analysis import Analysis
from pseudomcf.labels import ARM
from pseudomcf.pipeline.plan import Job

# (rule, a title that the endpoint's name completes, settings, inputs by role)
AddJob = Callable[[str, str, dict[str, Any], dict[str, list[Job]]], Job]

# The analyses that share the job `effects`, each with the settings that only some of them use.
_EFFECTS = {
    "subgroups": ["shrinkage_scale"],
    "effect_curve": ["estimand", "seed"],
    "joint_fit": ["estimand"],
    "component_shares": [],
}
_RANDOM = ("bootstrap", "permutations", "effect_curve")


def add_analysis_jobs(
    add: AddJob, analysis: Analysis, components: list[str], derived: list[Job], covariates: Job
) -> list[Job]:
    """`derived` holds the subjects, follow-up and events. Tables of the jobs returned reach the report."""

    def settings(*keys: str) -> dict[str, Any]:
        return analysis.model_dump(mode="json", include=set(keys))

    trial = [*derived, covariates]
    scheme = ("pseudo_values", "within", "censoring_covariates", "censoring_model", "max_censoring_weight")
    model = ("covariates", "standardize", "link", "variance", "se", "confidence")
    grouped = {*analysis.within, *analysis.censoring_covariates} - {ARM}
    estimate = add(
        "estimate",
        "compute the pseudo-values of",
        settings("tau", "confidence", "survival", *scheme) | {"components": components},
        {"trial": trial if grouped else derived},
    )
    infer = add(
        "infer",
        "fit the models of",
        settings(*model, "strata", "marginal", "estimand", *scheme),
        {"trial": trial, "estimate": [estimate]},
    )
    jobs = [estimate, infer]
    if analysis.bootstrap or analysis.permutations:
        keys = {"estimand", "strata", "marginal", "bootstrap", "permutations", "seed", *scheme, *model}
        chosen = settings(*keys - {"standardize", "se"}) | {"tau": analysis.tau[:1]}
        jobs.append(add("resample", "resample the subjects of", chosen, {"trial": trial}))
    if analysis.conventional:
        chosen = settings("covariates", "strata", "confidence")
        jobs.append(add("conventional", "run the conventional analyses of", chosen, {"trial": trial}))
    if asked := [key for name, keys in _EFFECTS.items() if getattr(analysis, name) for key in (name, *keys)]:
        chosen = settings("tau", *asked, *scheme, *model) | {"components": components}
        jobs.append(add("effects", "break down the effect on", chosen, {"trial": trial}))
    return jobs


def seeds(analysis: Analysis) -> dict[str, int]:
    """The seeds in use, for the manifest."""
    return {name: analysis.seed for name in _RANDOM if getattr(analysis, name)}
