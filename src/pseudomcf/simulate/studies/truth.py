"""The paper's Monte Carlo ground truth, against the quadrature that the other studies use."""

import numpy as np
import pandas as pd

from pseudomcf.arrays import Floats, sum_by
from pseudomcf.config.simulation import Rate
from pseudomcf.estimate.estimands import time_kernel
from pseudomcf.infer.model.regression import fit
from pseudomcf.infer.trial import Target
from pseudomcf.simulate.analysis import design_matrix, groups, labelled_rows, mean_with_error
from pseudomcf.simulate.generator import Trials
from pseudomcf.simulate.paper import TARGETS
from pseudomcf.simulate.scenarios import Scenario, SimulationStudy, StudyTables, load_study
from pseudomcf.simulate.truth import TERMS, true_coefficients


def _scenarios() -> list[Scenario]:
    """Each distinct model of the paper's studies, without dropout."""
    found = {}
    for name in ("baseline", "frailty", "terminal", "power"):
        for scenario in load_study(name).scenarios:
            labels = [f"{key} {value}" for key, value in scenario.labels.items() if key != "n_per_arm"]
            setting = ", ".join(labels)
            model = scenario.model.model_copy(update={"dropout": Rate(rate=0)})
            if model not in found:
                found[model] = Scenario({"study": name, "setting": setting}, model, 20_000, 100)
    return list(found.values())


def replicate(scenario: Scenario, count: int, rng: np.random.Generator) -> pd.DataFrame:
    """Nobody is censored before tau, so each subject's own events are the outcome."""
    estimates = []
    for trials in scenario.trials(count, rng):
        outcomes = np.array([_own_events(trials, target) for target in TARGETS])
        estimates.append(fit(outcomes, design_matrix(trials), TERMS).estimate)
    rows = labelled_rows(TARGETS, count, {"term": TERMS})
    return rows.assign(estimate=np.concatenate(estimates, axis=1).ravel())


def _own_events(trials: Trials, target: Target) -> Floats:
    """Each subject's sum of the kernel over their events, shape (B, n)."""
    kernel = time_kernel(trials.event_time, *target)
    return sum_by(trials.event_subject, kernel, trials.exit_time.size).reshape(trials.exit_time.shape)


def summarise(scenario: Scenario, rows: pd.DataFrame) -> StudyTables:
    result = []
    for key, part in groups(rows, ["estimand", "tau", "term"]):
        mean, error = mean_with_error(part["estimate"].to_numpy())
        exact = true_coefficients(scenario.model, key["estimand"], key["tau"])[key["term"]]
        found = {
            "quadrature": exact,
            "monte_carlo": mean,
            "monte_carlo_mcse": error,
            "z": (mean - exact) / error,
        }
        result.append(key | {"replicates": len(part)} | found)
    return {"summary": pd.DataFrame(result)}


STUDY = SimulationStudy(_scenarios(), replicate, summarise, "Ground truth", quick_replicates=3, cost=0.5)
