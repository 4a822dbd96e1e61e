"""The distribution of p-values when treatment has no effect."""

import numpy as np
import pandas as pd

from pseudomcf.simulate.analysis import KEYS, groups
from pseudomcf.simulate.paper import arm_term, at_each_size, paper_model, summary
from pseudomcf.simulate.scenarios import Scenario, SimulationStudy, StudyTables

_LEAD = "Neither arm nor covariate acts on any rate."


def summarise(scenario: Scenario, rows: pd.DataFrame) -> StudyTables:
    quantiles = [uniform_quantiles(part["p_value"]).assign(**key) for key, part in groups(rows, KEYS)]
    return {**summary(scenario, rows), "quantiles": pd.concat(quantiles)}


def uniform_quantiles(p_values: pd.Series) -> pd.DataFrame:
    """Observed against expected -log10 p at ranks spread evenly on that scale, and the error if uniform.

    The k-th of n uniform values has the mean m = k / (n + 1) and the variance m (1 - m) / (n + 2).
    """
    count = len(p_values)
    ranks = np.unique(np.geomspace(1, count, 80).round().astype(int))
    expected = ranks / (count + 1)
    return pd.DataFrame(
        {
            "rank": ranks,
            "expected": -np.log10(expected),
            "observed": -np.log10(np.sort(p_values)[ranks - 1]),
            "observed_mcse": np.sqrt((1 - expected) / (expected * (count + 2))) / np.log(10),
        }
    )


STUDY = SimulationStudy(
    at_each_size([({}, paper_model())], 100_000), arm_term, summarise, "Type I error", _LEAD
)
