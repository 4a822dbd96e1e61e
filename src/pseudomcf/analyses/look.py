"""The reported effect and each subject's part in its error, which the test over looks reads."""

from pseudomcf.analyses.base import Regression, Tables, TableSpec
from pseudomcf.estimate.estimands import Estimand
from pseudomcf.infer.decisions.effect import reported_effect
from pseudomcf.infer.decisions.looks import look_tables
from pseudomcf.infer.trial import Trial

TITLE = "prepare the test over looks of"
TABLES = {
    "look_effects": TableSpec("The reported effect, on the scale of its link", None, public=False),
    "look_parts": TableSpec("Each subject's part in the reported effect's error", None, public=False),
}


class Settings(Regression):
    over_looks: bool
    estimand: Estimand

    @property
    def wanted(self) -> bool:
        return self.over_looks


def run(trial: Trial, settings: Settings) -> Tables:
    if len(trial.arms) < 2:  # an early cut may hold a single arm
        return {}
    target = (settings.estimand, settings.tau[0])
    return look_tables(trial, reported_effect(settings.estimator(trial), target, settings.model))
