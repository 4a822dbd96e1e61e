"""The test of non-inferiority. Fewer events are better, so the margin bounds the effect from above."""

import numpy as np
import pandas as pd
from scipy import special

from pseudomcf.arrays import Floats
from pseudomcf.infer.intervals import effect_columns
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.infer.model.regression import Link
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.trial import Target, require_contrast


def margin_p_value(coefficient: Floats, se: Floats, df: float, margin: float, link: Link) -> Floats:
    """One-sided, of the hypothesis that the effect is `margin` or more. An error of 0 gives none."""
    bound = np.log(margin) if link == "log" else margin
    return np.asarray(special.stdtr(df, (coefficient - bound) / np.where(se > 0, se, np.nan)))


def non_inferiority_table(
    estimator: PseudoValueEstimator, target: Target, model: Model, margin: float
) -> pd.DataFrame:
    """The reported regression's effect of each arm, against the margin."""
    trial = estimator.trial
    require_contrast(trial, "margin")
    name, design = model.reported(trial)
    fitted, arms = model.fit(estimator.at(target), design, name, target), slice(1, len(trial.arms))
    effect, se = fitted.estimate[arms], fitted.se(model.se)[arms]
    labels = {"estimand": target[0], "tau": target[1], "arm": trial.arms[1:], "margin": margin}
    table = pd.DataFrame(
        labels | effect_columns(effect, se, model.link == "log", model.confidence, fitted.df)
    )
    p_value = margin_p_value(effect, se, fitted.df, margin, model.link)
    return table.assign(p_value=p_value, non_inferior=p_value < (1 - model.confidence) / 2)
