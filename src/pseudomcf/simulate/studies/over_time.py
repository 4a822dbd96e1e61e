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
    true_effects,
    with_and_without_effect,
)
from pseudomcf.simulate.scenarios import Scenario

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
        curve, _ = effect_curve_table(estimator, estimand, _TAUS, ADJUSTED, int(rng.integers(2**31)))
        truth = pd.Series([true_effects(scenario.model, estimand, tau)["difference"] for tau in curve["tau"]])
        for name, prefix in {"simultaneous band": "band_", "pointwise band": ""}.items():
            inside = truth.between(curve[f"{prefix}lower"], curve[f"{prefix}upper"])
            yield Check(f"{estimand.upper()}, {name}", bool(inside.all()))
    common = joint["joint_fit"].to_dict("records")[1]
    differences = [true_effects(scenario.model, "aumcf", tau)["difference"] for tau in _TAUS]
    yield interval("joint fit", float(np.mean(differences)), common)


STUDY = study_of(checks, with_and_without_effect(200), "Effect over time", _LEAD, cost=100)
