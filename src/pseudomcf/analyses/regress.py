"""The unadjusted and adjusted regressions of the pseudo-values."""

import pandas as pd

from pseudomcf.analyses.base import Regression, Table, Tables
from pseudomcf.infer.by_arm import stored_pseudo_values
from pseudomcf.infer.model import regression_tables
from pseudomcf.infer.trial import Trial

TITLE = "fit the regressions of"
TABLES = {
    "coefficients": Table("Regression coefficients", ("model", "term")),
    "terms": Table("How each term was made", None),
    "adjusted_means": Table("Each arm's mean under the reported regression", ("model",), of="arms"),
}

Settings = Regression


def run(trial: Trial, settings: Settings, pseudo_values: pd.DataFrame) -> Tables:
    return regression_tables(
        trial, stored_pseudo_values(settings.estimator(trial), pseudo_values), settings.model
    )
