"""The simultaneous band, and the joint fit."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pseudomcf.estimate.estimands import ESTIMANDS
from pseudomcf.infer.further.effect_curve import effect_curve_table
from pseudomcf.infer.further.joint import joint_tables
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.simulate.checks import (
    ADJUSTED,
    NO_EFFECT,
    Check,
    draw,
    interval,
    study_of,
    with_and_without_effect,
)
from pseudomcf.simulate.scenarios import Scenario
from pseudomcf.simulate.truth import true_effects

_LEAD = "A band covers if it holds the true curve at every time of its grid. The joint fit is at 1, 2 and 3."
_TAUS = [1.0, 2.0, 3.0]


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    estimator = PseudoValueEstimator(draw(scenario.model, scenario.subjects, rng))
    joint = joint_tables(estimator, "aumcf", _TAUS, ADJUSTED)
    if scenario.model == NO_EFFECT:
        for row in joint["joint_tests"].to_dict("records"):
            yield Check(f"joint test of {row['hypothesis'].replace('_', ' ')}", row["p_value"] > 0.05)
        return
    for estimand in ESTIMANDS:
        seed = int(rng.integers(2**31))
        curve, _ = effect_curve_table(estimator, estimand, _TAUS, ADJUSTED, seed)
        truth = pd.Series([true_effects(scenario.model, estimand, tau)["difference"] for tau in curve["tau"]])
        for name, prefix in {"simultaneous band": "band_", "pointwise band": ""}.items():
            inside = truth.between(curve[f"{prefix}lower"], curve[f"{prefix}upper"])
            yield Check(f"{estimand.upper()}, {name}", bool(inside.all()))
    common_effect = joint["joint_fit"].iloc[1].to_dict()  # the arm's term follows the intercept
    differences = [true_effects(scenario.model, "aumcf", tau)["difference"] for tau in _TAUS]
    yield interval("joint fit", float(np.mean(differences)), common_effect)


STUDY = study_of(checks, with_and_without_effect(200), "Effect over time", _LEAD, cost=100)
