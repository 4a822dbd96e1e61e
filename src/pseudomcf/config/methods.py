"""The models that a named analysis can report in the regression's place, and the settings that they use."""

from collections.abc import Mapping
from typing import Any, Literal, get_args

from pseudomcf.config.analysis import Analysis, RateModel

Method = Literal["regression", RateModel]
RATE_MODELS: tuple[RateModel, ...] = get_args(RateModel)

_USED_BY_ALL = (
    *("strategies", "covariates", "categorical", "standardize", "missing"),
    *("strata", "confidence", "margin"),
)
_WHY_UNUSED = {
    ("tau", "estimand"): "it compares the arms over the whole follow-up",
    ("link",): "its result is always a ratio",
    ("se", "variance", "satterthwaite"): "it has a standard error of its own",
    ("ties",): "it has no pseudo-values, and its tied events follow Breslow",
    ("pseudo_values", "within"): "it has no pseudo-values",
    ("censoring_covariates", "censoring_model", "max_censoring_weight"): "it has no model of censoring",
}


def unused_by(model: RateModel) -> list[str]:
    """The keys of `analysis` that the model has no use for."""
    used = set(_USED_BY_ALL)
    if model == "ghosh_lin":
        used.add("within")  # the groups that share a curve of censoring
    return [key for key in Analysis.model_fields if key not in used]


def require_used(name: str, model: RateModel, entry: Mapping[str, Any]) -> None:
    """Refuse what the entry sets and its model would ignore. Turning a setting off is no loss."""
    ignored = [f"`{key}` ({_why_unused(key)})" for key in unused_by(model) if entry.get(key)]
    if ignored:
        raise ValueError(
            f"{name} has `method: {model}`, which would ignore {' and '.join(ignored)}; "
            "remove that, or move it to an analysis without `method`"
        )


def _why_unused(key: str) -> str:
    for keys, reason in _WHY_UNUSED.items():
        if key in keys:
            return reason
    return "it gives only each arm's ratio"
