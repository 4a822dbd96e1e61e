"""Every method's treatment effect side by side."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from pseudomcf.infer.intervals import ratio_row, wald_row
from pseudomcf.infer.model.effects import (
    Effect,
    marginal_effects,
    nonparametric_effects,
    regression_effects,
    satterthwaite_effects,
    stratified_effects,
)
from pseudomcf.infer.model.pseudo_values import PseudoValues
from pseudomcf.infer.model.regression import SE_TYPES
from pseudomcf.infer.model.regressions import Model, regression_tables
from pseudomcf.infer.model.strata import Strata
from pseudomcf.infer.trial import Target, Trial

_LABELS = {"arm": "str", "method": "str", "se_type": "str"}
_DIFFERENCE_COLUMNS = _LABELS | dict.fromkeys(["estimate", "se", "lower", "upper", "p_value"], "float64")
_RATIO_COLUMNS = _DIFFERENCE_COLUMNS | {"log_se": "float64"}
_PRECISION_COLUMNS = {
    "scale": "str",
    **_LABELS,
    **dict.fromkeys(["se", "reduction_vs_unadjusted", "reduction_vs_augmentation"], "float64"),
}


def compare_methods(
    trial: Trial, outcomes: Mapping[Target, PseudoValues], model: Model
) -> dict[str, pd.DataFrame]:
    """Both steps at once: the tables of `regression_tables` and of `comparison_tables`."""
    tables = regression_tables(trial, outcomes, model)
    return tables | comparison_tables(trial, outcomes, tables["coefficients"], model)


def comparison_tables(
    trial: Trial, outcomes: Mapping[Target, PseudoValues], coefficients: pd.DataFrame, model: Model
) -> dict[str, pd.DataFrame]:
    """The tables comparison, ratios and precision, given the pseudo-values and their regressions."""
    differences = []
    ratios = []
    precision = []
    for (estimand, tau), effects in _effects(trial, outcomes, coefficients, model):
        place = {"estimand": estimand, "tau": tau}
        for effect in effects:
            row = place | _interval_row(effect, model)
            if effect.scale == "difference":
                differences.append(row)
            else:
                ratios.append(row)
        precision += [place | row for row in _precision_rows(effects)]
    return {
        "comparison": _table(differences, _DIFFERENCE_COLUMNS),
        "ratios": _table(ratios, _RATIO_COLUMNS),
        "precision": _table(precision, _PRECISION_COLUMNS),
    }


def _effects(
    trial: Trial, outcomes: Mapping[Target, PseudoValues], coefficients: pd.DataFrame, model: Model
) -> Iterator[tuple[Target, list[Effect]]]:
    """Each target with the effects of all the methods that `model` asks for, arm by arm."""
    covariates = model.covariate_design(trial)
    strata = Strata.of(trial, model.strata) if model.strata else None
    coefficients_at = dict(iter(coefficients.groupby(["estimand", "tau"])))
    for target, outcome in outcomes.items():
        _, tau = target
        arms = [group.estimate(target) for group in trial.by_arm]
        effects = list(nonparametric_effects(trial, arms, covariates))
        effects += regression_effects(trial, coefficients_at[target], model.link)
        if model.satterthwaite:
            effects += satterthwaite_effects(trial, outcome, target, model)
        if strata and not strata.short_of(tau):
            effects += stratified_effects(trial, strata.by_arm(target))
        if model.marginal:
            effects += marginal_effects(trial, arms, outcome, target, model)
        yield target, sorted(effects, key=lambda effect: trial.arms.index(effect.arm))


def _interval_row(effect: Effect, model: Model) -> dict[str, Any]:
    se_type = effect.se_type(model.se)
    interval = wald_row if effect.scale == "difference" else ratio_row
    values = interval(effect.value, effect.se[se_type], model.confidence, effect.df)
    return {"arm": effect.arm, "method": effect.method, "se_type": se_type, **values}


def _precision_rows(effects: list[Effect]) -> Iterator[dict[str, Any]]:
    """Percentage reductions in standard error, for each choice of the regressions' standard error.

    They are on the regressions' scale. The other methods' one standard error stands in every block.
    """
    effects = [effect for effect in effects if effect.method != "satterthwaite"]  # it has no error of its own
    unadjusted = [effect for effect in effects if effect.method == "unadjusted"]
    for base in unadjusted:
        peers = [effect for effect in effects if effect.arm == base.arm and effect.scale == base.scale]
        for se_type in SE_TYPES:
            errors = {peer.method: peer.se[peer.se_type(se_type)] for peer in peers}
            for method, se in errors.items():
                row = {"scale": base.scale, "arm": base.arm, "method": method, "se_type": se_type, "se": se}
                yield row | _reductions(se, errors)


def _reductions(se: float, errors: Mapping[str, float]) -> dict[str, float]:
    """Against each yardstick that was estimated, and whose error is not 0."""
    yardsticks = [method for method in ("unadjusted", "augmentation") if errors.get(method)]
    return {f"reduction_vs_{method}": 100 * (1 - se / errors[method]) for method in yardsticks}


def _table(rows: list[dict[str, Any]], columns: dict[str, str]) -> pd.DataFrame:
    types = {"estimand": "str", "tau": "float64"} | columns
    return pd.DataFrame(rows, columns=list(types)).astype(types)
