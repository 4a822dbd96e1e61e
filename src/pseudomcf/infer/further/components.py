"""Each component's part of the difference. The estimators are linear in the events, so the parts add up."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags
from pseudomcf.infer.contrasts import difference
from pseudomcf.infer.intervals import wald_row
from pseudomcf.infer.model.comparison import INFLUENCE_SE
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.trial import Target, require_contrast, stack


def component_shares_table(
    estimator: PseudoValueEstimator, wanted: Sequence[Target], model: Model
) -> pd.DataFrame:
    """The regression has the identity link, whatever `model` has."""
    require_contrast(estimator.trial, "component_shares")
    component = estimator.trial.component
    parts = {name: _counting_only(estimator, component == name) for name in component.categories}

    def block(target: Target) -> pd.DataFrame:
        table = pd.DataFrame(
            row for name, part in parts.items() for row in _differences(name, part, target, model)
        )
        blocks = [rows for _, rows in table.groupby(["arm", "method"], sort=False)]
        return pd.concat([rows.assign(share=_shares(rows["estimate"])) for rows in blocks])

    return stack((target, block(target)) for target in wanted)


def _counting_only(estimator: PseudoValueEstimator, chosen: Flags) -> PseudoValueEstimator:
    trial = estimator.trial
    cohort = replace(trial.cohort, event_weight=trial.cohort.event_weight * chosen)
    return PseudoValueEstimator(replace(trial, cohort=cohort), estimator.options)


def _differences(
    component: str, part: PseudoValueEstimator, target: Target, model: Model
) -> Iterator[dict[str, Any]]:
    trial = part.trial
    name, design = model.reported(trial)
    arms = [group.estimate(target) for group in trial.by_arm]
    estimate = se = np.zeros(len(arms))
    if any(arm.value for arm in arms):
        fitted = part.at(target).fit(design, "identity", f"{name} {component}", target)
        estimate, se = fitted.estimate, fitted.se(model.se)
    df = len(trial.arm) - len(design.terms)
    for code, arm in enumerate(trial.arms[1:], start=1):
        methods = {
            ("nonparametric", INFLUENCE_SE): wald_row(*difference(arms[code], arms[0]), model.confidence),
            (name, model.se): wald_row(estimate[code], se[code], model.confidence, df),
        }
        for (method, se_type), row in methods.items():
            yield {"arm": arm, "method": method, "component": component, "se_type": se_type} | row


def _shares(parts: pd.Series) -> pd.Series:
    """A total of 0 has no shares."""
    total = parts.sum()
    return parts / (total if abs(total) > 1e-12 * parts.abs().sum() else np.nan)
