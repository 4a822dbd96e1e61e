"""The regressions' treatment effects beside those of the other methods."""

from dataclasses import replace

import pandas as pd

from pseudomcf.analyses.base import EveryMethod, Table, Tables
from pseudomcf.infer.by_arm import stored_pseudo_values
from pseudomcf.infer.comparison import comparison_tables
from pseudomcf.infer.model import Model
from pseudomcf.infer.trial import Trial

TITLE = "compare the methods for"
TABLES = {
    "comparison": Table("Differences between arms", ("method",)),
    "ratios": Table("Ratios between arms", ("method",)),
    "precision": Table("Reductions in standard error", None),
}


class Settings(EveryMethod):
    satterthwaite: bool

    @property
    def model(self) -> Model:
        return replace(super().model, satterthwaite=self.satterthwaite)


def run(trial: Trial, settings: Settings, pseudo_values: pd.DataFrame, coefficients: pd.DataFrame) -> Tables:
    outcomes = stored_pseudo_values(settings.estimator(trial), pseudo_values)
    return comparison_tables(trial, outcomes, coefficients, settings.model)
