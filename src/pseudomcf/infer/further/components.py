"""Each component's part of the difference.

The part D_k is the difference with only the events of component k counted, on the same follow-up. The
estimators are linear in the events, so the parts add up to the whole, and k's share is D_k / sum_j D_j.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags
from pseudomcf.infer.contrasts import difference
from pseudomcf.infer.intervals import wald_row
from pseudomcf.infer.model.effects import INFLUENCE_SE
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
        rows: list[dict[str, Any]] = []
        for name, part in parts.items():
            rows.extend(_differences(name, part, target, model))
        comparisons = pd.DataFrame(rows).groupby(["arm", "method"], sort=False)
        return pd.concat([own.assign(share=_shares(own["estimate"])) for _, own in comparisons])

    return stack((target, block(target)) for target in wanted)


def _counting_only(estimator: PseudoValueEstimator, chosen: Flags) -> PseudoValueEstimator:
    trial = estimator.trial
    cohort = replace(trial.cohort, event_weight=np.where(chosen, trial.cohort.event_weight, 0.0))
    return PseudoValueEstimator(replace(trial, cohort=cohort), estimator.options)


def _differences(
    component: str, part: PseudoValueEstimator, target: Target, model: Model
) -> Iterator[dict[str, Any]]:
    trial = part.trial
    name, design = model.reported(trial)
    arms = [group.estimate(target) for group in trial.by_arm]
    has_events = any(arm.value != 0 for arm in arms)
    if has_events:
        fitted = part.at(target).fit(design, "identity", f"{name} {component}", target)
        estimate = fitted.estimate
        se = fitted.se(model.se)
    else:
        estimate = np.zeros(len(arms))
        se = np.zeros(len(arms))
    df = len(trial.arm) - len(design.terms)
    for code, arm in enumerate(trial.arms[1:], start=1):
        row = wald_row(*difference(arms[code], arms[0]), model.confidence)
        yield {"arm": arm, "method": "nonparametric", "component": component, "se_type": INFLUENCE_SE} | row
        row = wald_row(estimate[code], se[code], model.confidence, df)
        yield {"arm": arm, "method": name, "component": component, "se_type": model.se} | row


def _shares(parts: pd.Series) -> pd.Series:
    """A total that is 0 but for rounding has no shares."""
    total = parts.sum()
    if abs(total) <= 1e-12 * parts.abs().sum():
        return pd.Series(np.nan, index=parts.index)
    return parts / float(total)
