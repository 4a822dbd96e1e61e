"""The model of censoring, its weights, and each arm's weighted estimate."""

from pseudomcf.analyses.base import PseudoValueSettings, Tables, TableSpec
from pseudomcf.infer.model.weights import weighting_tables
from pseudomcf.infer.trial import Trial

TITLE = "describe the censoring weights of"
TABLES = {
    "weighted_arms": TableSpec("Estimates in each arm, weighted for censoring", (), of="arms"),
    "censoring_model": TableSpec("Log hazard ratios of censoring", None),
    "censoring_weights": TableSpec("Censoring weights in each arm", None),
}


class Settings(PseudoValueSettings):
    confidence: float

    @property
    def wanted(self) -> bool:
        return bool(self.censoring_covariates)


def run(trial: Trial, settings: Settings) -> Tables:
    return weighting_tables(settings.estimator(trial), settings.tau, settings.confidence)
