"""Which standard error, and which pseudo-values, when allocation or censoring differ by arm."""

import numpy as np
import pandas as pd

from pseudomcf.estimate.estimands import ESTIMANDS
from pseudomcf.simulate.analysis import KEYS, fit_batches, performance
from pseudomcf.simulate.paper import paper_model
from pseudomcf.simulate.scenarios import Scenario, SimulationStudy, StudyTables
from pseudomcf.simulate.truth import ARM_TERM

_LEAD = "Beyond the paper: 732 subjects, a rate ratio of 0.6 and tau 3. Pairs are active:control."
_TARGETS = [(estimand, 3.0) for estimand in ESTIMANDS]


def _scenario(
    question: str, allocation: tuple[int, int], frailty: float, dropout: tuple[float, float]
) -> Scenario:
    active, control = allocation
    active_dropout, control_dropout = dropout
    model = paper_model(
        events={"rate": 1, "arm_ratio": 0.6},
        dropout={"rate": control_dropout, "arm_ratio": active_dropout / control_dropout},
        frailty=frailty,
        allocation=active / control,
    )
    labels = {
        "question": question,
        "allocation": f"{active}:{control}",
        "frailty": frailty,
        "dropout": f"{active_dropout:g}:{control_dropout:g}",
    }
    return Scenario(labels, model, 732, 6000)


_BY_ALLOCATION = [
    _scenario("allocation", ratio, frailty, (0.25, 0.25))
    for frailty in (0.0, 1.0)
    for ratio in [(1, 1), (2, 1), (1, 2)]
]
_BY_CENSORING = [
    _scenario("censoring", (1, 1), frailty, dropout)
    for frailty in (0.0, 1.0)
    for dropout in [(0.25, 0.25), (0.1, 0.5), (0.5, 0.1)]
]


def replicate(scenario: Scenario, count: int, rng: np.random.Generator) -> pd.DataFrame:
    trials = list(scenario.trials(count, rng))
    return pd.concat(
        fit_batches(trials, _TARGETS, [ARM_TERM], within_arm=within).assign(pseudo_values=name)
        for name, within in {"pooled": False, "within arm": True}.items()
    )


def summarise(scenario: Scenario, rows: pd.DataFrame) -> StudyTables:
    table = performance(rows, scenario.model, ["pseudo_values", *KEYS])
    table["relative_bias"] = table["bias"] / table["truth"]
    table["relative_bias_mcse"] = table["bias_mcse"] / table["truth"].abs()
    return {"summary": table}


STUDY = SimulationStudy(
    _BY_ALLOCATION + _BY_CENSORING, replicate, summarise, "Unequal allocation and censoring", _LEAD
)
