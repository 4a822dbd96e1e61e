"""Coverage of the bootstrap, and size of the permutation test."""

from collections.abc import Iterator

import numpy as np

from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.infer.resampling.replicates import Replicator
from pseudomcf.infer.resampling.tables import bootstrap_table, permutation_table
from pseudomcf.simulate.checks import (
    ADJUSTED,
    NO_EFFECT,
    TARGET,
    Check,
    draw,
    interval,
    study_of,
    with_and_without_effect,
)
from pseudomcf.simulate.scenarios import Scenario
from pseudomcf.simulate.truth import true_effects

_LEAD = "Each trial has 100 subjects an arm, and 199 bootstrap replicates or 39 permutations."


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    truths = true_effects(scenario.model, *TARGET)
    seed = int(rng.integers(2**31))
    trial = draw(scenario.model, scenario.subjects, rng)
    replicator = Replicator(PseudoValueEstimator(trial), TARGET, ADJUSTED)
    if scenario.model == NO_EFFECT:
        for row in permutation_table(replicator, 39, seed).to_dict("records"):
            yield Check(f"permutation, {row['method']} {row['scale']}", row["p_value"] > 0.05)
        return
    for row in bootstrap_table(replicator, 199, seed).to_dict("records"):
        if row["scale"] in truths:
            yield interval(f"bootstrap, {row['method']} {row['scale']}", truths[row["scale"]], row)


STUDY = study_of(checks, with_and_without_effect(100), "Resampling", _LEAD, cost=400)
