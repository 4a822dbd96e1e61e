"""The reported effect against a margin of non-inferiority."""

from pseudomcf.analyses.base import Regression, Tables, TableSpec
from pseudomcf.estimate.estimands import Estimand
from pseudomcf.infer.decisions.margin import non_inferiority_table
from pseudomcf.infer.trial import Trial

TITLE = "test the non-inferiority of"
TABLES = {"non_inferiority": TableSpec("Non-inferiority, with one-sided p-values", ("scale",))}


class Settings(Regression):
    margin: float | None
    estimand: Estimand

    @property
    def wanted(self) -> bool:
        return self.margin is not None


def run(trial: Trial, settings: Settings) -> Tables:
    assert settings.margin is not None
    estimator = settings.estimator(trial)
    target = (settings.estimand, settings.tau[0])
    return {"non_inferiority": non_inferiority_table(estimator, target, settings.model, settings.margin)}
