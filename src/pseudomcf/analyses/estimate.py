"""Each arm by itself: its curve, its MCF and AUMCF, and its counts."""

from pseudomcf.analyses.base import Table, Tables, Targets
from pseudomcf.infer.by_arm import arms_table, curves_table
from pseudomcf.infer.describe import baseline_table, component_table, exposure_table
from pseudomcf.infer.trial import Trial, require_follow_up

TITLE = "estimate the arms of"
TABLES = {
    "arms": Table("Estimates in each arm", (), of="arms"),
    "curves": Table("Mean cumulative function", None),
    "exposure": Table("Events and follow-up", None),
    "event_counts": Table("Events by component", None),
    "baseline": Table("Baseline characteristics", None),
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
