"""How closely the influence function's pseudo-values follow the jackknife's."""

from pseudomcf.analyses.base import PseudoValueSettings, Tables, TableSpec
from pseudomcf.infer.trial import Trial
from pseudomcf.infer.warnings.diagnostics import concordance_tables

TITLE = "compare both kinds of pseudo-value of"
TABLES = {
    "concordance": TableSpec("Influence function against jackknife", None),
    "concordance_histogram": TableSpec("The two kinds of pseudo-value on a grid", None, public=False),
}


class Settings(PseudoValueSettings):
    brief: bool

    @property
    def wanted(self) -> bool:
        return not (self.censoring_covariates or self.brief)


def run(trial: Trial, settings: Settings) -> Tables:
    summary, histogram = concordance_tables(settings.estimator(trial).groups, settings.targets)
    return {"concordance": summary, "concordance_histogram": histogram}
