"""Each arm's estimate within each stratum, and their weighted average."""

from pseudomcf.analyses.base import Tables, TableSpec, Targets
from pseudomcf.infer.model.strata import Strata, review_short_strata, review_small_strata, strata_table
from pseudomcf.infer.trial import Trial
from pseudomcf.review import combine

TITLE = "estimate the strata of"
TABLES = {"strata": TableSpec("Estimates in each stratum", ("stratum",), of="arms")}


class Settings(Targets):
    strata: tuple[str, ...]
    confidence: float

    @property
    def wanted(self) -> bool:
        return bool(self.strata)


def run(trial: Trial, settings: Settings) -> Tables:
    strata = Strata.of(trial, settings.strata)
    table = strata_table(trial, strata, settings.targets, settings.confidence)
    reviews = [review_short_strata(strata, settings.tau), review_small_strata(table, strata.names)]
    return {"strata": table, "review": combine(reviews)}
