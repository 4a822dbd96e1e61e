"""Each arm by itself: its MCF and AUMCF."""

from pseudomcf.analyses.base import Tables, TableSpec, Targets
from pseudomcf.infer.model.by_arm import arms_table
from pseudomcf.infer.trial import Trial, require_follow_up

TITLE = "estimate the arms of"
TABLES = {"arms": TableSpec("Estimates in each arm", (), of="arms")}


class Settings(Targets):
    confidence: float


def run(trial: Trial, settings: Settings) -> Tables:
    require_follow_up(trial.by_arm, max(settings.tau))
    return {"arms": arms_table(trial, settings.targets, settings.confidence)}
