"""Marginal and stratified effects, under complete and stratified randomization."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pseudomcf.infer.model.comparison import compare_methods
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.infer.trial import Trial
from pseudomcf.simulate.checks import (
    ADJUSTED,
    EFFECT,
    TARGET,
    Z_RATIO,
    Check,
    draw,
    interval,
    study_of,
    true_effects,
)
from pseudomcf.simulate.paper import paper_model
from pseudomcf.simulate.scenarios import Scenario

_LEAD = "Z acts in the control arm only. The strata are its signs. The estimand is the AUMCF at 3."
_MODEL = paper_model(events=EFFECT.events.model_dump() | {"interaction_ratio": 1 / Z_RATIO})


def draw_stratified(scenario: Scenario, rng: np.random.Generator) -> Trial:
    """The strata have random sizes and equal arms, filled from a pool too large to run out."""
    pool, half = draw(scenario.model, 4 * scenario.subjects, rng), scenario.subjects // 2
    above = rng.binomial(scenario.subjects, 0.5) // 2
    position = pool.baseline.groupby([pool.arm, "sign"]).cumcount().to_numpy()
    unused = position >= np.where(pool.baseline["sign"] > 0, above, half - above)
    kept, cohort = next(pool.cohort.split(unused.astype(np.intp)))
    return Trial(pool.subjects[kept], pool.arm[kept], pool.arms, cohort, pool.baseline.iloc[kept])


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    trials = {
        "complete": draw(scenario.model, scenario.subjects, rng),
        "stratified": draw_stratified(scenario, rng),
    }
    for design, trial in trials.items():
        model = replace(ADJUSTED, strata=("sign",) * (design == "stratified"), marginal=True)
        tables = compare_methods(trial, {TARGET: PseudoValueEstimator(trial).at(TARGET)}, model)
        for scale, table in {"difference": "comparison", "ratio": "ratios"}.items():
            truth = true_effects(scenario.model, *TARGET)[scale]
            for row in tables[table].to_dict("records"):
                if row["method"] in ("marginal", "stratified"):
                    yield interval(f"{row['method']} {scale}, {design} randomization", truth, row)


STUDY = study_of(checks, Scenario({"n_per_arm": 200}, _MODEL, 400, 1000), "Marginal effect", _LEAD, cost=400)
