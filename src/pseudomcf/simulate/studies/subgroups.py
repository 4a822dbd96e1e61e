"""Subgroups' own and shrunk estimates, and the interaction test."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from pseudomcf.infer.further.subgroups import subgroup_tables
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.infer.model.regressions import Model
from pseudomcf.simulate.checks import EFFECT, TARGET, Z_RATIO, Check, draw, interval, study_of
from pseudomcf.simulate.scenarios import Scenario
from pseudomcf.simulate.truth import true_effects

_LEAD = "The effect on the AUMCF at 3 differs by the sign of Z, and not between four sites."


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    estimator = PseudoValueEstimator(draw(scenario.model, scenario.subjects, rng))
    table = subgroup_tables(estimator, [TARGET], Model(), ["sign", "site"], 0.5)["subgroups"]
    overall = true_effects(scenario.model, *TARGET)["difference"]
    for row in table.to_dict("records"):
        sign = int(row["level"]) if row["variable"] == "sign" else 0
        name = {-1: "Z below 0", 0: "sites", 1: "Z above 0"}[sign]
        # The mean of exp(bZ) on one side of 0 is 2 Φ(±b) times its overall mean.
        truth = overall * 2 * special.ndtr(sign * np.log(Z_RATIO))
        yield interval(f"{name}, own estimate", truth, row)
        yield interval(f"{name}, shrunk estimate", truth, row, prefix="shrunk_")
    yield Check("interaction test of site", table["interaction_p_value"].iloc[-1] > 0.05)


STUDY = study_of(checks, Scenario({"n_per_arm": 200}, EFFECT, 400, 1000), "Subgroups", _LEAD, cost=300)
