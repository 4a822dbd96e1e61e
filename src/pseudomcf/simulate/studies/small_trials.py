"""The size of each method's test when there are many covariates for the subjects."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pseudomcf.infer.contrasts import augmented_difference
from pseudomcf.infer.intervals import wald_row
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.infer.model.regressions import Model
from pseudomcf.simulate.checks import NO_EFFECT, TARGET, Check, coefficient_check, draw, interval, study_of
from pseudomcf.simulate.paper import paper_model
from pseudomcf.simulate.scenarios import Scenario

_LEAD = (
    "The AUMCF at 3, with no effect. Events have the rate exp(0.5 Z) and a frailty of variance 0.5, death "
    "the rate 0.02 and dropout 0.1. The covariates are Z and five more normal ones that affect nothing."
)
_MODEL = paper_model(events=NO_EFFECT.events, frailty=0.5, death=0.02, dropout=0.1)
_NOISE = [f"X{number}" for number in range(1, 6)]
_ADJUSTED = Model(("Z", *_NOISE))
_SCENARIOS = [
    Scenario({"n_per_arm": size}, _MODEL, 2 * size, count) for size, count in [(25, 6000), (100, 2000)]
]


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    trial = draw(scenario.model, scenario.subjects, rng)
    noise = {name: rng.standard_normal(scenario.subjects) for name in _NOISE}
    trial = replace(trial, baseline=trial.baseline.assign(**noise))
    name, design = _ADJUSTED.reported(trial)
    fitted = _ADJUSTED.fit(PseudoValueEstimator(trial).at(TARGET), design, name, TARGET)
    yield coefficient_check("difference, adjusted", 0.0, fitted)
    control, active = (arm.estimate(TARGET) for arm in trial.by_arm)
    covariates = design.matrix[:, len(trial.arms) :]
    pairs = {"difference": (active, control), "log ratio": (active.log(), control.log())}
    for scale, pair in pairs.items():
        found = augmented_difference(*pair, covariates[trial.arm == 1], covariates[trial.arm == 0])
        yield interval(f"{scale}, augmentation", 0.0, wald_row(found.value, found.se, 0.95))
        if found.hc3_se is not None:
            row = wald_row(found.value, found.hc3_se, 0.95, found.df)
            yield interval(f"{scale}, augmentation_hc3", 0.0, row)


STUDY = study_of(checks, _SCENARIOS, "Small trials", _LEAD, cost=50)
