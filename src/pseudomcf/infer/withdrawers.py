"""The part of an arm's estimate that stands for its withdrawers' time after they left."""

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats, sum_by
from pseudomcf.config.strategies import OTHER
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.estimate.counting import RiskTable, product_before, reciprocal, sum_after
from pseudomcf.estimate.estimands import largest_tau
from pseudomcf.infer.trial import Trial
from pseudomcf.units import SAME_TIME

STATUSES = ("withdrawer", "censored", "terminal", "complete")


def still_expected(table: RiskTable, kernel: Floats) -> Floats:
    """m(c), shape (m,): what a survivor at each time can expect strictly after it; 0 if none survives."""
    return sum_after(kernel * table.increment) * reciprocal(table.survival)


def withdrawing(cohort: Cohort, table: RiskTable, withdrawers: Floats) -> Floats:
    """The chance of withdrawing at each time, shape (m,), with terminal events competing.

    Subject i counts as `withdrawers[i]` withdrawers. Other censoring only leaves the risk set.
    """
    leaving = sum_by(cohort.exit_index, withdrawers, len(cohort.times))
    return leaving * table.share * product_before(1 - (table.deaths + leaving) * table.share)


def is_withdrawer(trial: Trial, tau: float) -> Flags:
    """Censored before tau, by withdrawal or by an intercurrent event."""
    return _left_before(trial, tau) & ~trial.cohort.terminal & np.asarray(trial.reason != OTHER)


def outlast_reference(trial: Trial, tau: float) -> bool:
    """Whether someone withdrew when the reference arm had no survivor left to follow."""
    reference = trial.by_arm[0].cohort
    late = trial.cohort.exit_time * SAME_TIME >= reference.exit_time.max()
    return bool(np.isinf(largest_tau(reference)) and (late & is_withdrawer(trial, tau)).any())


def reasons_table(trial: Trial, tau: float) -> pd.DataFrame:
    """How each arm's follow-up to tau ended. `time_lost` sums the time from censoring to tau."""
    early, terminal = _left_before(trial, tau), trial.cohort.terminal
    censored = early & ~terminal
    status = np.select([is_withdrawer(trial, tau), censored, early], STATUSES[:3], STATUSES[3])
    subjects = pd.DataFrame(
        {
            "arm": pd.Categorical.from_codes(trial.arm, pd.Index(trial.arms)),
            "status": pd.Categorical(status, STATUSES),
            "reason": np.where(censored, np.asarray(trial.reason), ""),
            "time_lost": np.where(censored, tau - trial.cohort.exit_time, 0.0),
        }
    )
    table = (
        subjects.groupby(["arm", "status", "reason"], observed=True)["time_lost"]
        .agg(subjects="size", time_lost="sum")
        .reset_index()
    )
    size = np.bincount(trial.arm)[table["arm"].cat.codes]
    table = table.assign(
        tau=tau,
        percent=100 * table["subjects"] / size,
        percent_time_lost=100 * table["time_lost"] / (size * tau),
    )
    return table.astype({"arm": "str", "status": "str"})


def _left_before(trial: Trial, tau: float) -> Flags:
    return trial.cohort.exit_time * SAME_TIME < tau
