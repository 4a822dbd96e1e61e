"""Censoring weights with common coefficients and with each arm's own, when treatment has no effect."""

from collections.abc import Iterator

import numpy as np

from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator, PseudoValueOptions
from pseudomcf.infer.trial import Target
from pseudomcf.infer.warnings.default_bias import review_defaults
from pseudomcf.simulate.checks import ADJUSTED, NO_EFFECT, Check, coefficient_check, draw, study_of
from pseudomcf.simulate.paper import paper_model
from pseudomcf.simulate.scenarios import Scenario

_LEAD = (
    "The difference in the MCF at 3, adjusted for Z, with 300 subjects an arm and no effect. Events have the "
    "rate exp(0.5 Z) and a frailty of variance 0.5, and death the rate 0.1. Dropout has the rate "
    "0.13 exp(0.8 Z) in the active arm, and in the control arm either 0.15 or the same. A row without a "
    "truth gives the share of trials of which it holds."
)
_TARGET: Target = ("mcf", 3.0)


def _scenario(name: str, replicates: int, dropout: dict[str, float]) -> Scenario:
    model = paper_model(events=NO_EFFECT.events, frailty=0.5, death=0.1, dropout=dropout)
    return Scenario({"scenario": name}, model, 600, replicates)


_SCENARIOS = [
    _scenario(
        "Z drives dropout in one arm",
        4000,
        {"rate": 0.15, "arm_ratio": 0.13 / 0.15, "interaction_ratio": np.exp(0.8)},
    ),
    _scenario("Z drives dropout in both arms", 2000, {"rate": 0.13, "covariate_ratio": np.exp(0.8)}),
]


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    trial = draw(scenario.model, scenario.subjects, rng)
    name, design = ADJUSTED.reported(trial)
    unset = PseudoValueEstimator(trial, PseudoValueOptions(censoring_covariates=("Z",)))
    analyses = {
        "no weights": PseudoValueEstimator(trial),
        "common coefficients": unset,
        "coefficients by arm": PseudoValueEstimator(
            trial, PseudoValueOptions(censoring_covariates=("Z",), censoring_model="by_arm")
        ),
    }
    for label, estimator in analyses.items():
        fitted = ADJUSTED.fit(estimator.at(_TARGET), design, name, _TARGET)
        yield coefficient_check(label, 0.0, fitted)
    yield Check("censoring_model unset: no warning", review_defaults(unset, [_TARGET], ADJUSTED).empty)


STUDY = study_of(checks, _SCENARIOS, "Censoring model", _LEAD, cost=20)
