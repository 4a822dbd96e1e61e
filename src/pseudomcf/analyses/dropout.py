"""How far the reported effect survives other assumptions about withdrawers."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from pseudomcf.analyses.base import Regression, Tables, TableSpec
from pseudomcf.config.dropout import Dropout
from pseudomcf.errors import AnalysisError
from pseudomcf.estimate.estimands import Estimand
from pseudomcf.infer.dropout.effect import Sensitivities, sensitivities
from pseudomcf.infer.dropout.tipping import Criterion, tipping_tables
from pseudomcf.infer.dropout.withdrawers import is_withdrawer, outlast_reference, reasons_table
from pseudomcf.infer.resampling.replicates import Replicator
from pseudomcf.infer.resampling.tables import NOTABLE, Progress, every_tenth
from pseudomcf.infer.trial import Trial, require_contrast, stack
from pseudomcf.review import combine, finding
from pseudomcf.wording import horizon

TITLE = "vary the assumptions about the withdrawers of"
TABLES = {
    "dropout": TableSpec("Assumptions about withdrawers", ("assumption", "delta", "reference_delta")),
    "tipping_points": TableSpec("The deltas at which significance is lost", None),
    "censoring_reasons": TableSpec("How follow-up ended, by arm and reason", None),
    "dropout_surface": TableSpec("The effect on a fine grid of deltas", None, public=False),
}
_TO_LOG = every_tenth(partial(print, flush=True))


class Settings(Regression):
    dropout: Dropout | None
    estimand: Estimand
    margin: float | None
    seed: int

    @property
    def wanted(self) -> bool:
        return self.dropout is not None

    @property
    def seeds(self) -> dict[str, int]:
        return {"dropout": self.seed}


def run(trial: Trial, settings: Settings, *, progress: Progress | None = _TO_LOG) -> Tables:
    assert settings.dropout
    check(trial, settings)
    tau = settings.tau[0]
    replicates = settings.dropout.replicates
    replicator = Replicator(settings.estimator(trial), (settings.estimand, tau), settings.model)
    found = sensitivities(replicator, replicates, settings.seed, progress)
    criterion = Criterion(settings.confidence, settings.margin)
    tables = tipping_tables(found.by_arm, settings.dropout.deltas, criterion)
    with_target = {name: stack(iter([(replicator.target, table)])) for name, table in tables.items()}
    return with_target | {
        "censoring_reasons": reasons_table(trial, tau),
        "review": combine(_warnings(trial, tau, found, replicates)),
    }


def check(trial: Trial, settings: Settings) -> None:
    require_contrast(trial, "dropout")
    if not is_withdrawer(trial, settings.tau[0]).any():
        raise AnalysisError(
            f"Nobody censored before {horizon(settings.tau[0], trial.time_unit)} is known to have withdrawn, "
            "so there are no assumptions about withdrawers to vary.",
            "Say who withdrew (`subjects.withdrew`), or give an intercurrent event the `hypothetical` "
            "strategy; if nobody did withdraw, remove `dropout`.",
        )


def _warnings(trial: Trial, tau: float, found: Sensitivities, replicates: int) -> Iterator[pd.DataFrame]:
    drawn = f"of the {replicates} bootstrap replicates of the analysis of withdrawals"
    if found.failed:
        message = f"In {found.failed} {drawn}, the model has no estimate; they are left out."
        yield finding("dropout_failed_replicates", "warning", message)
    if found.short > NOTABLE * replicates:
        message = f"In {found.short} {drawn}, an arm's follow-up ends too early; its curve is kept level."
        yield finding("dropout_short_replicates", "warning", message)
    if outlast_reference(trial, tau):
        message = (
            "Some subjects withdrew when the reference arm had no survivor left, so the reference-based "
            "analysis gives them no further events."
        )
        yield finding("dropout_no_reference", "warning", message, remedy="Lower tau.")
