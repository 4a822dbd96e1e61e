"""The Cox, rate or count model that a named analysis reports in the regression's place."""

from pseudomcf.analyses.base import RateModelSettings, Tables, TableSpec
from pseudomcf.infer.conventional.rate_model import rate_model_tables
from pseudomcf.infer.trial import Trial

TITLE = "fit the model of"
TABLES = {
    "model_ratios": TableSpec("Ratios of the analysis's own model", ("method", "model")),
    "model_terms": TableSpec("How each term of that model was made", None),
}


class Settings(RateModelSettings):
    @property
    def wanted(self) -> bool:
        return self.rate_model is not None


def run(trial: Trial, settings: Settings) -> Tables:
    assert settings.rate_model
    return rate_model_tables(settings.follow_up(trial), settings.rate_model, settings.model)
