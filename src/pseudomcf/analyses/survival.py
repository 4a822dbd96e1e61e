"""Survival, its restricted mean and the events per time alive, where there are terminal events."""

from pseudomcf.analyses.base import InfluenceSettings, Tables, TableSpec
from pseudomcf.config.analysis import Taus
from pseudomcf.estimate.survival import competing
from pseudomcf.infer.further.survival import survival_tables
from pseudomcf.infer.trial import Trial, require_follow_up

TITLE = "estimate the survival of"
TABLES = {
    "survival": TableSpec("Survival in each arm", ("quantity",), of="arms"),
    "survival_contrasts": TableSpec("Survival between arms", ("quantity", "scale")),
    "survival_curves": TableSpec("Kaplan-Meier curves", None),
}


class Settings(InfluenceSettings):
    survival: bool
    tau: Taus
    confidence: float

    @property
    def wanted(self) -> bool:
        return self.survival


def run(trial: Trial, settings: Settings) -> Tables:
    require_follow_up(trial.by_arm, max(settings.tau))
    if settings.first_only:  # a first event ends follow-up too, but is no death
        has_terminal = len(competing(trial.cohort)) > 0
    else:
        has_terminal = bool(trial.cohort.terminal.any())
    if not has_terminal:
        return {}
    return survival_tables(trial, settings.tau, settings.confidence)
