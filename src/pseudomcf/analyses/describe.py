"""Each arm's curve and counts. They need no tau, so an analysis that cannot be estimated has them too."""

from pseudomcf.analyses.base import InfluenceSettings, Tables, TableSpec
from pseudomcf.infer.describe import baseline_table, component_table, exposure_table
from pseudomcf.infer.model.by_arm import curves_table
from pseudomcf.infer.trial import Trial

TITLE = "describe the arms of"
TABLES = {
    "curves": TableSpec("Mean cumulative function", None),
    "exposure": TableSpec("Events and follow-up", None),
    "event_counts": TableSpec("Events by component", None),
    "baseline": TableSpec("Baseline characteristics", None),
}


class Settings(InfluenceSettings):
    confidence: float


def run(trial: Trial, settings: Settings) -> Tables:
    return {
        "curves": curves_table(trial, settings.confidence),
        "exposure": exposure_table(trial),
        "event_counts": component_table(trial),
        "baseline": baseline_table(trial),
    }
