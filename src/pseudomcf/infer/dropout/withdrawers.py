"""The part of an arm's estimate that stands for its withdrawers' time after they left."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats, Indices
from pseudomcf.config.strategies import OTHER
from pseudomcf.estimate.counting import RiskTable, product_before, reciprocal, sum_after
from pseudomcf.estimate.estimands import largest_tau
from pseudomcf.infer.trial import Trial
from pseudomcf.units import SAME_TIME

STATUSES = ("withdrawer", "censored", "terminal", "complete")


@dataclass(frozen=True)
class Withdrawals:
    """A trial's withdrawers, on the k distinct times at which they left."""

    times: Indices  # (k,) positions in the cohort's times
    cell: Indices  # (n,) each subject's flat position in (arms, k); one past the end if no withdrawer

    @classmethod
    def of(cls, trial: Trial, tau: float) -> Self:
        withdrew = is_withdrawer(trial, tau)
        exits = trial.cohort.exit_index
        times = np.unique(exits[withdrew])
        cell = trial.arm * len(times) + np.searchsorted(times, exits)
        past_the_end = len(trial.arms) * len(times)
        return cls(times, np.where(withdrew, cell, past_the_end))

    def added(self, tables: Sequence[RiskTable], kernel: Floats, rows: Indices) -> Floats:
        """B(a, b): what arm a's withdrawers add to its estimate, if they go on like arm b's survivors.

            B(a, b) = sum over times c of P_a(withdraws at c) m_b(c)
            m_b(c)  = sum over u > c of K(u) dMCF_b(u) / S_b(c)

        where K is the kernel, and m_b(c) is what a survivor at c can still expect in arm b.

        `tables` are the arms', of the subjects `rows`. A withdrawer outlives the deaths at their time, and
        goes on strictly after it. Other censoring only leaves the risk set.
        """
        survival, withdrawing = self._probabilities(tables, rows)
        later = np.array([sum_after(kernel * table.increment)[self.times] for table in tables])
        per_survivor = later * reciprocal(survival)
        return np.asarray(withdrawing @ per_survivor.T)

    def added_at_once(self, tables: Sequence[RiskTable], kernel: Floats, rows: Indices) -> Floats:
        """What each arm's withdrawers would add, if each had one event of weight 1 on leaving."""
        _, withdrawing = self._probabilities(tables, rows)
        return np.asarray(withdrawing @ kernel[self.times])

    def _probabilities(self, tables: Sequence[RiskTable], rows: Indices) -> tuple[Floats, Floats]:
        """Of outliving each time, and of withdrawing at it; both (arms, k).

        Withdrawal competes with death (Aalen and Johansen, 1978, Scandinavian Journal of Statistics 5,
        141-150). With w withdrawals at c, its hazard among those who outlive c is h = w / (Y - d), and

            P(withdraws at c) = S(c) h(c) * product over v < c of (1 - h(v))
        """
        at_risk = np.array([table.at_risk[self.times] for table in tables])
        deaths = np.array([table.deaths[self.times] for table in tables])
        survival_before = np.array([table.survival_before[self.times] for table in tables])
        survival = survival_before * (1 - deaths * reciprocal(at_risk))

        counts = np.bincount(self.cell[rows], minlength=at_risk.size)
        withdrawals = counts[: at_risk.size].reshape(at_risk.shape)  # the cell past the end is everyone else
        hazard = withdrawals * reciprocal(at_risk - deaths)
        return survival, survival * hazard * product_before(1 - hazard)


def is_withdrawer(trial: Trial, tau: float) -> Flags:
    """Censored before tau, by withdrawal or by an intercurrent event."""
    return _left_before(trial, tau) & ~trial.cohort.terminal & np.asarray(trial.reason != OTHER)


def outlast_reference(trial: Trial, tau: float) -> bool:
    """Whether someone withdrew when the reference arm had no survivor left to follow."""
    reference = trial.by_arm[0].cohort
    ends_in_deaths = np.isinf(largest_tau(reference))
    left_late = trial.cohort.exit_time * SAME_TIME >= reference.exit_time.max()
    return bool(ends_in_deaths and (left_late & is_withdrawer(trial, tau)).any())


def reasons_table(trial: Trial, tau: float) -> pd.DataFrame:
    """How each arm's follow-up to tau ended. `time_lost` sums the time from censoring to tau."""
    early = _left_before(trial, tau)
    censored = early & ~trial.cohort.terminal
    # The first that holds.
    status = np.select(
        [is_withdrawer(trial, tau), censored, early], ["withdrawer", "censored", "terminal"], "complete"
    )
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
