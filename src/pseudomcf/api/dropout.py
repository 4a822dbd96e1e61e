"""The treatment effect under other assumptions about those who withdrew."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from pseudomcf.api.arrow import Frame, as_pandas
from pseudomcf.api.frames import checked_tau, flags
from pseudomcf.api.options import Options, Prepared, Scale, prepare
from pseudomcf.api.subjects import aligned
from pseudomcf.config.strategies import OTHER, TERMINAL, WITHDREW
from pseudomcf.errors import ConfigError, DataError
from pseudomcf.infer.trial import Trial


class _DropoutOptions(Options, total=False):
    bootstrap: int


def dropout_sensitivity(
    records: Frame,
    subjects: Frame,
    *,
    tau: float,
    reference: Hashable,
    deltas: Sequence[float],
    withdrew: str = "withdrew",
    scale: Scale = "difference",
    margin: float | None = None,
    replicates: int | None = None,
    seed: int = 1,
    **options: Unpack[_DropoutOptions],
) -> dict[str, pd.DataFrame]:
    """Find how far the effect survives other assumptions about those who withdrew.

    Those who withdrew, and were censored before `tau`, go on to each of `deltas` times the events of their
    arm's survivors, or to those of the reference arm's.

    Parameters
    ----------
    records, subjects, reference, scale
        As in `compare`.
    tau : float
        The truncation time.
    deltas : list of float
        Up to 100 multiples, each 0 or more. Every pair is tried, one for the arm and one for the reference.
    withdrew : str, default "withdrew"
        The column of `subjects` that says, as True or False, who withdrew.
    margin : float, optional
        The largest acceptable difference or ratio. The tipping points are then those of the test of
        non-inferiority, and not of no difference.
    replicates : int, optional
        The number of bootstrap samples: at least 100, and 1000 if unset.
    seed : int, default 1
        Of the bootstrap.
    **options
        Any of the options of `compare`, from `estimand` to `confidence`. Censoring weights, and `within`
        other than the arm, are refused. `bootstrap` stands for `replicates`, as in `resample`.

    Returns
    -------
    tables["dropout"] : DataFrame
        The effect under each assumption. Here and in the next, `scale="ratio"` adds the column log_se, and
        `margin` adds margin and margin_p_value.
        Columns: estimand, tau, arm, assumption, delta, reference_delta, scale, estimate, se, lower, upper,
        p_value.
    tables["tipping_points"] : DataFrame
        The delta of the arm, and of the reference, at which significance is lost, and the effect there.
        Columns: estimand, tau, arm, varied, significant, tipping_point, delta, reference_delta, scale,
        estimate, se, lower, upper, p_value.
    tables["censoring_reasons"] : DataFrame
        How follow-up to `tau` ended.
        Columns: arm, status, reason, subjects, time_lost, tau, percent, percent_time_lost.

    Examples
    --------
    >>> import pseudomcf
    >>> rate = {"rate": 1, "arm_ratio": 0.6, "covariate_ratio": 1.5}
    >>> records, subjects = pseudomcf.simulate_trial(300, events=rate, dropout=0.2, duration=4, seed=1)
    >>> subjects["withdrew"] = subjects["subject"].isin(records.query("status == 0 and time < 4")["subject"])
    >>> tables = pseudomcf.dropout_sensitivity(
    ...     records, subjects, tau=3, reference="Control", deltas=[1, 2], within=["arm"], bootstrap=200
    ... )
    >>> tables["dropout"][["assumption", "delta", "reference_delta", "estimate"]].round(2)
            assumption  delta  reference_delta  estimate
    0            delta    1.0              1.0     -1.68
    1            delta    1.0              2.0     -2.30
    2            delta    2.0              1.0     -1.25
    3            delta    2.0              2.0     -1.87
    4  reference_based    1.0              1.0     -1.43
    """
    bootstrap = options.pop("bootstrap", None)
    if bootstrap is not None and replicates is not None:
        raise ConfigError("bootstrap and replicates are one number. Give bootstrap alone.")
    samples = replicates if bootstrap is None else bootstrap
    dropout: dict[str, Any] = {"deltas": np.ravel(deltas).tolist()}
    if samples is not None:
        dropout["replicates"] = samples
    subjects = as_pandas(subjects, "subjects")
    trial, analysis = prepare(
        records,
        subjects,
        reference,
        options,
        tau=checked_tau(tau),
        scale=scale,
        margin=margin,
        seed=seed,
        dropout=dropout,
    )
    reason = _reasons(trial, subjects, withdrew)
    prepared = Prepared(replace(trial, reason=reason), analysis)
    prepared.run("regress")  # refuses what has no fit
    tables = prepared.run("dropout", progress=None)
    del tables["dropout_surface"]
    return tables


def _reasons(trial: Trial, subjects: pd.DataFrame, column: str) -> pd.Categorical:
    """Why each subject's follow-up ended. One who died did not withdraw, whatever the column says."""
    withdrew = flags(aligned(subjects, trial.subjects), "subjects", column)
    if not withdrew.any():
        raise DataError(f"subjects, column {column!r}: nobody withdrew, so there is nothing to vary.")
    return pd.Categorical(np.select([trial.cohort.terminal, withdrew], [TERMINAL, WITHDREW], OTHER))
