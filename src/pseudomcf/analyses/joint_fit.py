"""One regression over every tau, and tests of the effect at all of them."""

from pseudomcf.analyses.base import Regression, Tables, TableSpec
from pseudomcf.estimate.estimands import Estimand
from pseudomcf.infer.further.joint import joint_tables
from pseudomcf.infer.trial import Trial

TITLE = "fit every tau together for"
TABLES = {
    "joint_fit": TableSpec("Effects common to all truncation times", ("term", "model")),
    "joint_tests": TableSpec("Tests over all truncation times", ("hypothesis",)),
}


class Settings(Regression):
    joint_fit: bool
    estimand: Estimand

    @property
    def wanted(self) -> bool:
        return self.joint_fit


def run(trial: Trial, settings: Settings) -> Tables:
    return joint_tables(settings.estimator(trial), settings.estimand, settings.tau, settings.model)
