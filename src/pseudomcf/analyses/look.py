"""The reported effect and each subject's part in its error, which the test over looks reads."""

from pseudomcf.analyses.base import ReportedSettings, Tables, TableSpec
from pseudomcf.infer.decisions.looks import look_tables
from pseudomcf.infer.trial import Trial

TITLE = "prepare the test over looks of"
TABLES = {
    "look_effects": TableSpec("The reported effect, on the scale of its link", None, public=False),
    "look_parts": TableSpec("Each subject's part in the reported effect's error", None, public=False),
}


class Settings(ReportedSettings):
    over_looks: bool

    @property
    def wanted(self) -> bool:
        return self.over_looks


def run(trial: Trial, settings: Settings) -> Tables:
    if len(trial.arms) < 2:  # an early cut may hold a single arm
        return {}
    return look_tables(trial, settings.effect(trial))
