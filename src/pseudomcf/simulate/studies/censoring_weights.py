"""Plain and weighted pseudo-values when a covariate drives both events and censoring."""

from collections.abc import Iterator

import numpy as np

from pseudomcf.estimate.estimands import ESTIMANDS
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator, PseudoValueOptions
from pseudomcf.simulate.checks import (
    ADJUSTED,
    NO_EFFECT,
    Z_RATIO,
    Check,
    coefficient_check,
    draw,
    study_of,
)
from pseudomcf.simulate.paper import paper_model
from pseudomcf.simulate.scenarios import Scenario
from pseudomcf.simulate.truth import true_coefficients

_LEAD = "Z multiplies the event and censoring rates by exp(0.5 Z). There are 500 subjects an arm, and τ is 3."
_TAU = 3.0
_OPTIONS = {"plain": PseudoValueOptions(), "weighted": PseudoValueOptions(censoring_covariates=("Z",))}
_MODEL = paper_model(events=NO_EFFECT.events, dropout={"rate": 0.25, "covariate_ratio": Z_RATIO})


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    trial = draw(scenario.model, scenario.subjects, rng)
    name, design = ADJUSTED.reported(trial)
    for kind, options in _OPTIONS.items():
        estimator = PseudoValueEstimator(trial, options)
        for estimand in ESTIMANDS:
            target = (estimand, _TAU)
            fitted = estimator.at(target).fit(design, "identity", name, target)
            truth = true_coefficients(scenario.model, *target)
            for column, term in enumerate(design.names[1:], start=1):
                yield coefficient_check(f"{estimand.upper()}, {term}, {kind}", truth[term], fitted, column)


STUDY = study_of(
    checks, Scenario({"n_per_arm": 500}, _MODEL, 1000, 4000), "Censoring weights", _LEAD, cost=20
)
