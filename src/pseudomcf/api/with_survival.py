"""The treatment's effects on events and on survival, together."""

from collections.abc import Hashable, Sequence
from typing import Unpack

import pandas as pd

from pseudomcf.analyses.registry import Context, run_analysis, settings_of
from pseudomcf.api.frames import warn
from pseudomcf.api.options import Options, Scale, prepare
from pseudomcf.errors import AnalysisError


def with_survival(
    records: pd.DataFrame,
    subjects: pd.DataFrame,
    *,
    tau: float | Sequence[float],
    reference: Hashable,
    scale: Scale = "difference",
    **options: Unpack[Options],
) -> dict[str, pd.DataFrame]:
    """Regress the pseudo-values of the events, of survival and of its restricted mean on one design.

    "with_survival" has each arm's effect on each. "with_survival_tests" has the covariance of the effect on
    events with each of the others, and the test that both are absent. With `scale="ratio"`, the effect on
    survival is the ratio of -log S(tau). The options of `compare` apply.

    Each arm needs five terminal events by `tau`. What cannot be estimated is left out with a warning, and
    `AnalysisError` is raised if that is everything.
    """
    prepared = prepare(records, subjects, reference, options, tau=tau, scale=scale)
    prepared.run("pseudo_values", "regress")  # refuses what has no fit
    settings = settings_of("with_survival", prepared.analysis, Context((prepared.analysis.estimand,)))
    tables = run_analysis("with_survival", prepared.trial, settings, {})
    if not tables:
        raise AnalysisError("with_survival needs at least two arms, and terminal events (status 2).")
    notes = list(tables.pop("review")["message"])
    if not tables:
        raise AnalysisError(notes)
    for note in notes:
        warn(note)
    return tables
