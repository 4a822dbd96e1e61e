"""The unadjusted and adjusted regressions of the pseudo-values."""

import pandas as pd

from pseudomcf.analyses.base import Regression, Tables, TableSpec
from pseudomcf.infer.model.by_arm import stored_pseudo_values
from pseudomcf.infer.model.regressions import regression_tables
from pseudomcf.infer.trial import Trial

TITLE = "fit the regressions of"
TABLES = {
    "coefficients": TableSpec("Regression coefficients", ("model", "term")),
    "terms": TableSpec("How each term was made", None),
    "adjusted_means": TableSpec("Each arm's mean under the reported regression", ("model",), of="arms"),
}

Settings = Regression


def run(trial: Trial, settings: Settings, pseudo_values: pd.DataFrame) -> Tables:
    outcomes = stored_pseudo_values(settings.estimator(trial), pseudo_values)
    return regression_tables(trial, outcomes, settings.model)
