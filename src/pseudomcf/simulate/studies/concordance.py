"""Pseudo-values from the influence function against those from the jackknife."""

import numpy as np
import pandas as pd

from pseudomcf.estimate.pseudo import METHODS
from pseudomcf.simulate.analysis import batch_pseudo_values, groups, labelled_rows, mean_with_error
from pseudomcf.simulate.paper import TARGETS, at_each_size, paper_model
from pseudomcf.simulate.scenarios import Scenario, SimulationStudy, StudyTables


def replicate(scenario: Scenario, count: int, rng: np.random.Generator) -> pd.DataFrame:
    trials = list(scenario.trials(count, rng))
    rows = labelled_rows(TARGETS, count, {"subject": range(scenario.subjects)})
    for method in METHODS:
        values = [batch_pseudo_values(batch, TARGETS, method) for batch in trials]
        rows[method] = np.concatenate(values, axis=1).ravel()
    return rows


def summarise(scenario: Scenario, rows: pd.DataFrame) -> StudyTables:
    summary = []
    first_trial = []
    for key, part in groups(rows, ["estimand", "tau"]):
        # A row for each trial.
        influence = part["influence"].to_numpy().reshape(-1, scenario.subjects)
        jackknife = part["jackknife"].to_numpy().reshape(-1, scenario.subjects)
        correlations = [np.corrcoef(pair)[0, 1] for pair in zip(influence, jackknife, strict=True)]
        by_trial = {
            "r_squared": np.square(correlations),
            "mean_difference": np.abs(influence - jackknife).mean(axis=1),
            "mean_size": np.abs(jackknife).mean(axis=1),
        }
        row = key | {"replicates": len(influence)}
        for name, values in by_trial.items():
            row[name], row[f"{name}_mcse"] = mean_with_error(values)
        summary.append(row)
        first_trial.append(pd.DataFrame(key | {"influence": influence[0], "jackknife": jackknife[0]}))
    return {"summary": pd.DataFrame(summary), "first_trial": pd.concat(first_trial)}


def overall(tables: StudyTables) -> StudyTables:
    """Over all subjects of all strata, as the paper gives it: for each estimand, and for both."""
    rows = tables["summary"]
    result = []
    for key, part in [*groups(rows, ["estimand"]), ({"estimand": "both"}, rows)]:
        difference = np.average(part["mean_difference"], weights=part["n_per_arm"])
        size = np.average(part["mean_size"], weights=part["n_per_arm"])
        measures = {
            "mean_difference": difference,
            "mean_size": size,
            "relative_difference": difference / size,
            "least_r_squared": part["r_squared"].min(),
        }
        result.append(key | measures)
    return {"overall": pd.DataFrame(result)}


STUDY = SimulationStudy(
    at_each_size([({}, paper_model())], 200),
    replicate,
    summarise,
    "Influence function against jackknife",
    across_scenarios=overall,
    quick_replicates=5,
)
