"""The treatment effect under other assumptions about those who withdrew."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from pseudomcf.api.frames import checked_tau, numbers, refuse_rows, require_columns
from pseudomcf.api.options import Options, Prepared, Scale, prepare
from pseudomcf.api.subjects import aligned
from pseudomcf.config.strategies import OTHER, TERMINAL, WITHDREW
from pseudomcf.errors import DataError


def dropout_sensitivity(
    records: pd.DataFrame,
    subjects: pd.DataFrame,
    *,
    tau: float,
    reference: Hashable,
    deltas: Sequence[float],
    withdrew: str = "withdrew",
    scale: Scale = "difference",
    margin: float | None = None,
    replicates: int = 1000,
    seed: int = 1,
    **options: Unpack[Options],
) -> dict[str, pd.DataFrame]:
    """The tables "dropout", "tipping_points" and "censoring_reasons".

    `withdrew` names a column of True and False in `subjects`. Those who withdrew, and were censored before
    `tau`, go on to each of `deltas` times the events of their arm's survivors, or to those of the reference
    arm's. The tipping points are those of the test of no difference or, given a `margin`, of non-inferiority.
    The options of `compare` apply, but for censoring weights and `within` other than the arm.
    """
    dropout = {"deltas": np.ravel(deltas).tolist(), "replicates": replicates}
    chosen = {"tau": checked_tau(tau), "scale": scale, "margin": margin, "seed": seed, "dropout": dropout}
    trial, analysis = prepare(records, subjects, reference, options, **chosen)
    require_columns(subjects, "subjects", [withdrew])
    table = aligned(subjects, trial.subjects)
    flag = numbers(table, "subjects", withdrew, "True or False")
    refuse_rows(table, "subjects", withdrew, (flag != 0) & (flag != 1), "must be True or False")
    if not flag.any():
        raise DataError(f"subjects, column {withdrew!r}: nobody withdrew, so there is nothing to vary.")
    reason = np.select([trial.cohort.terminal, flag == 1], [TERMINAL, WITHDREW], OTHER)
    prepared = Prepared(replace(trial, reason=pd.Categorical(reason)), analysis)
    prepared.run("pseudo_values", "regress")  # refuses what has no fit
    tables = prepared.run("dropout", progress=None)
    del tables["dropout_surface"]
    return tables
