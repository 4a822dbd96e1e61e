"""Each arm by itself: its curve, its MCF and AUMCF, and its counts."""

from pseudomcf.analyses.base import Tables, TableSpec, Targets
from pseudomcf.infer.describe import baseline_table, component_table, exposure_table
from pseudomcf.infer.model.by_arm import arms_table, curves_table
from pseudomcf.infer.trial import Trial, require_follow_up

TITLE = "estimate the arms of"
TABLES = {
    "arms": TableSpec("Estimates in each arm", (), of="arms"),
    "curves": TableSpec("Mean cumulative function", None),
    "exposure": TableSpec("Events and follow-up", None),
    "event_counts": TableSpec("Events by component", None),
    "baseline": TableSpec("Baseline characteristics", None),
}


class Settings(Targets):
    confidence: float


def run(trial: Trial, settings: Settings) -> Tables:
    require_follow_up(trial.by_arm, max(settings.tau))
    return {
        "arms": arms_table(trial, settings.targets, settings.confidence),
        "curves": curves_table(trial, settings.confidence),
        "exposure": exposure_table(trial),
        "event_counts": component_table(trial),
        "baseline": baseline_table(trial),
    }
