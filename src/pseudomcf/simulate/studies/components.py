"""Each component's part of the difference."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pseudomcf.infer.further.components import component_shares_table
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.simulate.checks import ADJUSTED, EFFECT, TARGET, Check, draw, interval, study_of
from pseudomcf.simulate.scenarios import Scenario
from pseudomcf.simulate.truth import true_effects

_LEAD = "Each event falls to one of two components by chance, which gives it that share of the difference."
_SHARES = {"common": 0.8, "rare": 0.2}


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    trial = draw(scenario.model, scenario.subjects, rng)
    labels = rng.choice(list(_SHARES), len(trial.cohort.event_subject), p=list(_SHARES.values()))
    trial = replace(trial, component=pd.Categorical(labels, list(_SHARES)))
    table = component_shares_table(PseudoValueEstimator(trial), [TARGET], ADJUSTED)
    total = true_effects(scenario.model, *TARGET)["difference"]
    for row in table[table["method"] == "adjusted"].to_dict("records"):
        yield interval(f"{row['component']} component", _SHARES[row["component"]] * total, row)


STUDY = study_of(checks, Scenario({"n_per_arm": 200}, EFFECT, 400, 1000), "Components", _LEAD, cost=50)
