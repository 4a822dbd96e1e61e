"""How often the warnings about assumptions are raised, when the assumptions hold and when they fail."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pseudomcf.arrays import Floats
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.infer.assumptions import review_assumptions
from pseudomcf.infer.concentration import review_concentration
from pseudomcf.infer.defaults import review_defaults
from pseudomcf.infer.model import Model
from pseudomcf.infer.pseudo_values import PseudoValueEstimator, PseudoValueOptions
from pseudomcf.infer.trial import Target, Trial
from pseudomcf.infer.weights import review_weights, weights_table
from pseudomcf.simulate.checks import EFFECT, Check, draw, study_of, true_effects
from pseudomcf.simulate.paper import paper_model
from pseudomcf.simulate.scenarios import Scenario

_LEAD = (
    "Here coverage is the share of trials without the warning, so it should be at least 90% where censoring "
    "is independent, and low elsewhere. Dropout is 0.1 a year, and τ is 3. The columns examined are Z, a "
    "region, and noise: normal, skewed, a flag of 3% of subjects, and 30 sites, in turn. The late region is "
    "the 30% with the highest Z, followed for 1 to 3.5 years. Bias is that of the nonparametric "
    "difference in the MCF."
)
_TARGET: Target = ("mcf", 3.0)
_ANALYSES = {
    "default": (PseudoValueOptions(), Model()),
    "weighted ratio": (PseudoValueOptions(censoring_covariates=("Z",)), Model(("Z",), link="log")),
}
_LATE_Z = 0.5244  # the 70th percentile


def _scenario(
    censoring: str, size: int, columns: int, replicates: int, analysis: str = "default", **dropout: float
) -> Scenario:
    model = paper_model(events=EFFECT.events, death=0.1, frailty=0.5, dropout={"rate": 0.1, **dropout})
    labels = {"censoring": censoring, "analysis": analysis, "n_per_arm": size, "columns": columns}
    return Scenario(labels, model, 2 * size, replicates)


def _trial(scenario: Scenario, rng: np.random.Generator) -> Trial:
    size = scenario.subjects
    trial = draw(scenario.model, size, rng)
    z, cohort = trial.baseline["Z"].to_numpy(), trial.cohort
    noise: list[Callable[[], object]] = [
        lambda: rng.standard_normal(size),
        lambda: np.floor(rng.lognormal(-1, 1.5, size)),
        lambda: 1.0 * (rng.random(size) < 0.03),
        lambda: rng.integers(30, size=size).astype(str),
    ]
    columns = {f"noise{k}": noise[k % 4]() for k in range(scenario.labels["columns"] - 2)}
    baseline = pd.DataFrame({"Z": z, "region": np.where(z > _LATE_Z, "B", "A"), **columns})
    if scenario.labels["censoring"] == "late region":
        cohort = _cut(cohort, np.where(z > _LATE_Z, rng.uniform(1, 3.5, size), np.inf))
    return replace(trial, cohort=cohort, baseline=baseline)


def _cut(cohort: Cohort, end: Floats) -> Cohort:
    kept = cohort.event_time <= end[cohort.event_subject]
    events = cohort.event_subject[kept], cohort.event_time[kept], cohort.event_weight[kept]
    terminal = cohort.terminal & (cohort.exit_time <= end)
    return Cohort.from_arrays(np.minimum(cohort.exit_time, end), terminal, *events)


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    trial = _trial(scenario, rng)
    options, model = _ANALYSES[scenario.labels["analysis"]]
    estimator = PseudoValueEstimator(trial, options)
    reviews = [
        review_assumptions(estimator, [_TARGET], list(trial.baseline.columns)),
        review_concentration(estimator, _TARGET, model),
    ]
    if options.censoring_covariates:  # the default analysis can raise no others
        reviews += [
            review_defaults(estimator, [_TARGET], model),
            review_weights(weights_table(estimator, [3.0])),
        ]
    kinds = {kind for review in reviews for kind in review["kind"]}
    control, active = (group.estimate(_TARGET).value for group in trial.by_arm)
    truth = true_effects(scenario.model, *_TARGET)["difference"]
    yield Check("any warning", not kinds, truth, active - control)
    yield Check("censoring depends on a column", "censoring_depends" not in kinds)


_SCENARIOS = [
    *(_scenario("independent", size, columns, 2000) for size, columns in [(50, 6), (300, 2), (300, 30)]),
    _scenario("independent", 300, 6, 1000, "weighted ratio"),
    *(_scenario("late region", size, 30, 500) for size in (50, 300)),
    _scenario("hazard ratio 1.5 per unit of Z", 300, 6, 500, covariate_ratio=1.5),
    _scenario("hazard ratio 2.2 per unit of Z, in one arm", 300, 6, 500, interaction_ratio=2.2),
]
STUDY = study_of(checks, _SCENARIOS, "False alarms", _LEAD, cost=100)
