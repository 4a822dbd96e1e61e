"""The effects on events and on survival together. It is on by default, so it never stops a run."""

from pseudomcf.analyses.base import Regression, Tables, TableSpec
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.estimands import Estimand
from pseudomcf.infer.further.with_survival import with_survival_tables
from pseudomcf.infer.trial import Trial

TITLE = "regress events and survival together for"
TABLES = {
    "with_survival": TableSpec("Events and survival in one regression", ("quantity", "model", "scale")),
    "with_survival_tests": TableSpec("Joint tests of events and survival", ("quantity",)),
}


class Settings(Regression):
    survival: bool
    estimand: Estimand

    @property
    def wanted(self) -> bool:
        # A first event ends follow-up, so survival is not known past it.
        return self.survival and not self.first_only


def run(trial: Trial, settings: Settings) -> Tables:
    if len(trial.arms) < 2 or not trial.cohort.terminal.any():
        return {}
    try:
        estimator = settings.estimator(trial)
        tables, review = with_survival_tables(estimator, settings.estimand, settings.tau, settings.model)
    except AnalysisError:
        return {}  # the events have no pseudo-values or no design, which their own analysis reports
    return tables | {"review": review}
