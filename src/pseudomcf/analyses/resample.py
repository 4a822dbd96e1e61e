"""Bootstrap intervals and permutation tests, of the primary estimand at the first tau."""

from functools import partial

from pseudomcf.analyses.base import EveryMethod, Tables, TableSpec
from pseudomcf.estimate.estimands import Estimand
from pseudomcf.infer.resampling.replicates import Replicator
from pseudomcf.infer.resampling.tables import (
    Progress,
    bootstrap_table,
    every_tenth,
    permutation_table,
    review_resampling,
)
from pseudomcf.infer.trial import Trial, require_contrast
from pseudomcf.review import combine

TITLE = "resample the subjects of"
TABLES = {
    "bootstrap": TableSpec("Bootstrap intervals", ("method", "scale")),
    "permutations": TableSpec("Permutation tests", ("method", "scale")),
}
_TO_LOG = every_tenth(partial(print, flush=True))


class Settings(EveryMethod):
    estimand: Estimand
    bootstrap: int
    permutations: int
    seed: int

    @property
    def wanted(self) -> bool:
        return bool(self.bootstrap or self.permutations)

    @property
    def seeds(self) -> dict[str, int]:
        replicates = {"bootstrap": self.bootstrap, "permutations": self.permutations}
        return {name: self.seed for name, count in replicates.items() if count}


def run(
    trial: Trial, settings: Settings, *, regressions: bool = True, progress: Progress | None = _TO_LOG
) -> Tables:
    target = (settings.estimand, settings.tau[0])
    replicator = Replicator(settings.estimator(trial), target, settings.model, regressions)
    tables = {}
    if settings.permutations:
        tables["permutations"] = permutation_table(replicator, settings.permutations, settings.seed, progress)
    if settings.bootstrap:
        tables["bootstrap"] = bootstrap_table(replicator, settings.bootstrap, settings.seed, progress)
    return tables | {"review": combine(map(review_resampling, tables.values()))}


def check(trial: Trial, settings: Settings) -> None:
    if settings.permutations:
        require_contrast(trial, "permutations")
