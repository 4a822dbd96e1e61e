"""The reported effect against a margin of non-inferiority."""

from pseudomcf.analyses.base import ReportedSettings, Tables, TableSpec
from pseudomcf.infer.decisions.margin import non_inferiority_table
from pseudomcf.infer.trial import Trial, require_contrast

TITLE = "test the non-inferiority of"
TABLES = {"non_inferiority": TableSpec("Non-inferiority, with one-sided p-values", ("method", "scale"))}


class Settings(ReportedSettings):
    margin: float | None

    @property
    def wanted(self) -> bool:
        return self.margin is not None


def run(trial: Trial, settings: Settings) -> Tables:
    assert settings.margin is not None
    require_contrast(trial, "margin")
    if settings.rate_model:
        labels: dict[str, object] = {"method": settings.rate_model}
    else:
        labels = {"estimand": settings.estimand, "tau": settings.tau[0]}
    labels["arm"] = trial.arms[1:]
    table = non_inferiority_table(labels, settings.effect(trial), settings.margin, settings.confidence)
    return {"non_inferiority": table}
