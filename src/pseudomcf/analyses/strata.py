"""Each arm's estimate within each stratum, and their weighted average."""

from pseudomcf.analyses.base import Tables, TableSpec, Targets
from pseudomcf.infer.model.strata import review_strata, strata_table
from pseudomcf.infer.trial import Trial

TITLE = "estimate the strata of"
TABLES = {"strata": TableSpec("Estimates in each stratum", ("stratum",), of="arms")}


class Settings(Targets):
    strata: tuple[str, ...]
    confidence: float

    @property
    def wanted(self) -> bool:
        return bool(self.strata)


def run(trial: Trial, settings: Settings) -> Tables:
    table = strata_table(trial, settings.strata, settings.targets, settings.confidence)
    return {"strata": table, "review": review_strata(table)}
