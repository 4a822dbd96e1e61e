"""The log link's two working variances: with few events, and where the effect varies with prognosis."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pseudomcf.errors import AnalysisError
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator, PseudoValueOptions
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.trial import Trial
from pseudomcf.infer.warnings.default_bias import review_defaults
from pseudomcf.simulate.checks import TARGET, Z_RATIO, Check, coefficient_check, draw, study_of
from pseudomcf.simulate.paper import paper_model
from pseudomcf.simulate.scenarios import Scenario
from pseudomcf.simulate.truth import true_effects

_LEAD = (
    "The log ratio of the AUMCF at 3, adjusted for Z, with a frailty of variance 0.5, death at the rate 0.02 "
    "and dropout at 0.1. Few events: 70 and 140 subjects, the rate 0.04 exp(0.4 Z) halved by treatment, and "
    "two more covariates that affect nothing; each arm has an event. Varying effect: 1000 an arm, and the "
    "rate exp(0.7 Z), which treatment multiplies by 0.7 exp(0.25 Z). Constant effect: 200 an arm, and the "
    "rate exp(0.5 Z), which treatment multiplies by 0.7. Bias and coverage are of the fits that were not "
    "refused. A row without a truth gives the share of trials of which it holds."
)
_FEW = "few events"


def _scenario(name: str, subjects: int, replicates: int, events: dict[str, float]) -> Scenario:
    allocation = 2 if name == _FEW else 1
    model = paper_model(events=events, frailty=0.5, death=0.02, dropout=0.1, allocation=allocation)
    return Scenario({"scenario": name}, model, subjects, replicates)


_SCENARIOS = [
    _scenario(_FEW, 210, 4000, {"rate": 0.04, "arm_ratio": 0.5, "covariate_ratio": np.exp(0.4)}),
    _scenario(
        "varying effect",
        2000,
        1000,
        {"rate": 1, "arm_ratio": 0.7, "covariate_ratio": np.exp(0.7), "interaction_ratio": np.exp(0.25)},
    ),
    _scenario("constant effect", 400, 2000, {"rate": 1, "arm_ratio": 0.7, "covariate_ratio": Z_RATIO}),
]


def _with_events(scenario: Scenario, rng: np.random.Generator) -> Trial:
    """Without an event in each arm there is no ratio, by any method."""
    while True:
        trial = draw(scenario.model, scenario.subjects, rng)
        if all(arm.estimate(TARGET).value > 0 for arm in trial.by_arm):
            first, second = rng.standard_normal((2, scenario.subjects))
            return replace(trial, baseline=trial.baseline.assign(X1=first, X2=second))


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    trial = _with_events(scenario, rng)
    covariates = ("Z", "X1", "X2") if scenario.labels["scenario"] == _FEW else ("Z",)
    unset = Model(covariates, link="log")
    mean = replace(unset, variance="mean")
    name, design = unset.reported(trial)
    truth = float(np.log(true_effects(scenario.model, *TARGET)["ratio"]))
    pooled = PseudoValueEstimator(trial)
    within_arm = PseudoValueEstimator(trial, PseudoValueOptions(within=("arm",)))
    analyses = {
        "constant variance": (pooled, unset),
        "mean variance": (pooled, mean),
        "mean variance, within arm": (within_arm, mean),
    }
    for label, (estimator, model) in analyses.items():
        try:
            fitted = model.fit(estimator.at(TARGET), design, name, TARGET)
        except AnalysisError:
            yield Check(f"{label}: not refused", False)
            continue
        yield Check(f"{label}: not refused", True)
        yield coefficient_check(label, truth, fitted)
    yield Check("variance unset: no warning", review_defaults(pooled, [TARGET], unset).empty)


STUDY = study_of(checks, _SCENARIOS, "Log link", _LEAD, cost=20)
