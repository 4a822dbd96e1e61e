"""The usual analyses of the first event and of event rates, over the whole of follow-up."""

from pseudomcf.analyses.base import BaseSettings, Tables, TableSpec
from pseudomcf.infer.conventional.tables import conventional_tables
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.trial import Trial
from pseudomcf.labels import ARM

TITLE = "run the conventional analyses of"
TABLES = {
    "conventional": TableSpec("Conventional analyses", ("method", "model")),
    "first_events": TableSpec("First and later events", None),
    "first_event_curves": TableSpec("Time to the first event", None),
}


class Settings(BaseSettings):
    conventional: bool
    first_only: bool
    covariates: tuple[str, ...]
    strata: tuple[str, ...]
    within: tuple[str, ...]
    confidence: float

    @property
    def wanted(self) -> bool:
        return self.conventional


def run(trial: Trial, settings: Settings) -> Tables:
    model = Model(covariates=settings.covariates, strata=settings.strata, confidence=settings.confidence)
    tables, review = conventional_tables(
        trial, model, censoring_by_arm=ARM in settings.within, first_only=settings.first_only
    )
    return tables | {"review": review}
