"""Each component's part of the difference."""

from pseudomcf.analyses.base import Regression, Tables, TableSpec
from pseudomcf.infer.further.components import component_shares_table
from pseudomcf.infer.trial import Trial

TITLE = "share the effect among the components of"
TABLES = {"component_shares": TableSpec("Components' parts of the difference", ("component", "method"))}


class Settings(Regression):
    component_shares: bool

    @property
    def wanted(self) -> bool:
        return self.component_shares


def run(trial: Trial, settings: Settings) -> Tables:
    table = component_shares_table(settings.estimator(trial), settings.targets, settings.model)
    return {"component_shares": table}
