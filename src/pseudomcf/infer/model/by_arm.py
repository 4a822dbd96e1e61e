"""Tables of each arm's curve and estimates, and of the pseudo-values."""

from collections.abc import Sequence
from typing import cast

import numpy as np
import pandas as pd

from pseudomcf.estimate.curve import mcf_with_se
from pseudomcf.infer.intervals import wald
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator, PseudoValues
from pseudomcf.infer.trial import Group, Target, Trial, stack


def curve_table(group: Group, confidence: float) -> pd.DataFrame:
    """The step function at time 0 and at each time of an event or an exit. The band is cut at 0."""
    mcf, se = mcf_with_se(group.cohort, group.table)
    band = wald(mcf, se, confidence)
    curve = pd.DataFrame(
        {
            "time": group.cohort.times,
            "at_risk": group.table.at_risk.astype(np.int64),
            "events": group.table.events,
            "terminal_events": group.table.deaths.astype(np.int64),
            "mcf": mcf,
            "se": se,
            "lower": np.maximum(band["lower"], 0.0),
            "upper": band["upper"],
        }
    )
    if group.cohort.times[0] > 0:
        origin = (curve.iloc[:1] * 0).assign(at_risk=group.cohort.size)
        curve = pd.concat([origin, curve], ignore_index=True)
    return curve


def curves_table(trial: Trial, confidence: float) -> pd.DataFrame:
    curves = {
        arm: curve_table(group, confidence) for arm, group in zip(trial.arms, trial.by_arm, strict=True)
    }
    return pd.concat(curves, names=["arm"]).reset_index("arm").reset_index(drop=True)


def arms_table(trial: Trial, wanted: Sequence[Target], confidence: float) -> pd.DataFrame:
    def block(target: Target) -> pd.DataFrame:
        estimates = [group.estimate(target) for group in trial.by_arm]
        columns = wald([arm.value for arm in estimates], [arm.se for arm in estimates], confidence)
        labels = {"arm": trial.arms, "subjects": np.bincount(trial.arm)}
        return pd.DataFrame(labels | columns).drop(columns="p_value")

    return stack((target, block(target)) for target in wanted)


def pseudo_value_table(estimator: PseudoValueEstimator, wanted: Sequence[Target]) -> pd.DataFrame:
    def block(target: Target) -> pd.DataFrame:
        values = estimator.at(target).values
        return pd.DataFrame({"subject": estimator.trial.subjects, "pseudo_value": values})

    return stack((target, block(target)) for target in wanted)


def stored_pseudo_values(estimator: PseudoValueEstimator, table: pd.DataFrame) -> dict[Target, PseudoValues]:
    """The inverse of `pseudo_value_table`."""
    found = {}
    for key, block in table.groupby(["estimand", "tau"], sort=False):
        target = cast(Target, key)
        values = block["pseudo_value"].to_numpy()
        assert estimator.trial.subjects.equals(pd.Index(block["subject"])), "these are another trial's"
        if estimator.options.censoring_covariates:
            # The errors of weighted pseudo-values need the censoring model, which is quick to fit again.
            found[target] = estimator.at(target)._replace(values=values)
        else:
            found[target] = estimator.named(values)
    return found
