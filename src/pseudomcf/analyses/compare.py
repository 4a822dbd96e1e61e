"""The regressions' treatment effects beside those of the other methods."""

from dataclasses import replace

import pandas as pd

from pseudomcf.analyses.base import EveryMethod, Tables, TableSpec
from pseudomcf.infer.model.by_arm import stored_pseudo_values
from pseudomcf.infer.model.comparison import comparison_tables
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.trial import Trial

TITLE = "compare the methods for"
TABLES = {
    "comparison": TableSpec("Differences between arms", ("method",)),
    "ratios": TableSpec("Ratios between arms", ("method",)),
    "precision": TableSpec("Reductions in standard error", None),
}


class Settings(EveryMethod):
    satterthwaite: bool

    @property
    def model(self) -> Model:
        return replace(super().model, satterthwaite=self.satterthwaite)


def run(trial: Trial, settings: Settings, pseudo_values: pd.DataFrame, coefficients: pd.DataFrame) -> Tables:
    outcomes = stored_pseudo_values(settings.estimator(trial), pseudo_values)
    return comparison_tables(trial, outcomes, coefficients, settings.model)
