"""The settings that the paper's studies share."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf.config.simulation import TrialModel
from pseudomcf.estimate.estimands import ESTIMANDS
from pseudomcf.simulate.analysis import fit_batches, performance
from pseudomcf.simulate.scenarios import Scenario, StudyTables
from pseudomcf.simulate.truth import ARM_TERM

SIZES = (50, 100, 200)
TAUS = (2.0, 3.0, 4.0)
TARGETS = [(estimand, tau) for estimand in ESTIMANDS for tau in TAUS]

Variant = tuple[dict[str, Any], TrialModel]


def paper_model(**changes: Any) -> TrialModel:
    return TrialModel.model_validate({"events": 1, "death": 0.25, "dropout": 0.25, "duration": 4} | changes)


def one_at_a_time(process: str) -> list[Variant]:
    """No effect, then each ratio of the `events` or the `death` rate at 0.75 and at 1.25."""
    rate = getattr(paper_model(), process).rate
    variants: list[Variant] = [({"parameter": "none", "rate_ratio": 1.0}, paper_model())]
    for name in ("arm", "covariate", "interaction"):
        for ratio in (0.75, 1.25):
            changed = {"rate": rate, f"{name}_ratio": ratio}
            variants.append(({"parameter": name, "rate_ratio": ratio}, paper_model(**{process: changed})))
    return variants


def at_each_size(variants: Iterable[Variant], replicates: int = 2000) -> list[Scenario]:
    return [
        Scenario({"n_per_arm": size, **labels}, model, 2 * size, replicates)
        for labels, model in variants
        for size in SIZES
    ]


def all_terms(scenario: Scenario, count: int, rng: np.random.Generator) -> pd.DataFrame:
    return fit_batches(scenario.trials(count, rng), TARGETS)


def arm_term(scenario: Scenario, count: int, rng: np.random.Generator) -> pd.DataFrame:
    return fit_batches(scenario.trials(count, rng), TARGETS, [ARM_TERM])


def summary(scenario: Scenario, rows: pd.DataFrame) -> StudyTables:
    return {"summary": performance(rows, scenario.model)}
