"""The treatment effect as a function of tau."""

from pseudomcf.analyses.base import Regression, Tables, TableSpec
from pseudomcf.estimate.estimands import Estimand
from pseudomcf.infer.further.effect_curve import effect_curve_table
from pseudomcf.infer.trial import Trial

TITLE = "trace the effect over time of"
TABLES = {"effect_curve": TableSpec("The effect over time", ("method", "scale"))}


class Settings(Regression):
    effect_curve: bool
    estimand: Estimand
    seed: int

    @property
    def wanted(self) -> bool:
        return self.effect_curve

    @property
    def seeds(self) -> dict[str, int]:
        return {"effect_curve": self.seed}


def run(trial: Trial, settings: Settings) -> Tables:
    table, review = effect_curve_table(
        settings.estimator(trial), settings.estimand, settings.tau, settings.model, settings.seed
    )
    return {"effect_curve": table, "review": review}
