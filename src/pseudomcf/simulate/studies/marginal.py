"""Marginal and stratified effects, under complete and stratified randomization."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pseudomcf.infer.model.comparison import compare_methods
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.infer.trial import Trial
from pseudomcf.simulate.checks import ADJUSTED, EFFECT, TARGET, Z_RATIO, Check, draw, interval, study_of
from pseudomcf.simulate.paper import paper_model
from pseudomcf.simulate.scenarios import Scenario
from pseudomcf.simulate.truth import true_effects

_LEAD = "Z acts in the control arm only. The strata are its signs. The estimand is the AUMCF at 3."
_MODEL = paper_model(events=EFFECT.events.model_dump() | {"interaction_ratio": 1 / Z_RATIO})


def draw_stratified(scenario: Scenario, rng: np.random.Generator) -> Trial:
    """The strata have random sizes and equal arms, filled from a pool too large to run out."""
    pool = draw(scenario.model, 4 * scenario.subjects, rng)
    # The subjects an arm with Z above 0, and below.
    above = rng.binomial(scenario.subjects, 0.5) // 2
    below = scenario.subjects // 2 - above
    place_in_cell = pool.baseline.groupby([pool.arm, "sign"]).cumcount().to_numpy()
    unused = place_in_cell >= np.where(pool.baseline["sign"] > 0, above, below)
    kept, cohort = next(pool.cohort.split(unused.astype(np.intp)))  # the group with code 0 comes first
    return Trial(pool.subjects[kept], pool.arm[kept], pool.arms, cohort, pool.baseline.iloc[kept])


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    trials = {
        "complete": draw(scenario.model, scenario.subjects, rng),
        "stratified": draw_stratified(scenario, rng),
    }
    for design, trial in trials.items():
        strata = ("sign",) if design == "stratified" else ()
        model = replace(ADJUSTED, strata=strata, marginal=True)
        tables = compare_methods(trial, {TARGET: PseudoValueEstimator(trial).at(TARGET)}, model)
        for scale, table in {"difference": "comparison", "ratio": "ratios"}.items():
            truth = true_effects(scenario.model, *TARGET)[scale]
            for row in tables[table].to_dict("records"):
                if row["method"] in ("marginal", "stratified"):
                    yield interval(f"{row['method']} {scale}, {design} randomization", truth, row)


STUDY = study_of(checks, Scenario({"n_per_arm": 200}, _MODEL, 400, 1000), "Marginal effect", _LEAD, cost=400)
