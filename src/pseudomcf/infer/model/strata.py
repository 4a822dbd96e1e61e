"""Estimates within each arm and stratum, averaged with the strata's sizes over all arms as weights.

With w_s the share of all subjects in stratum s, an arm's estimate is the sum of w_s estimate_s. The weights
are held fixed, so its variance is the sum of w_s^2 variance_s.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, compress
from typing import Self

import numpy as np
import pandas as pd

from pseudomcf import mention
from pseudomcf.arrays import Floats, Indices
from pseudomcf.errors import AnalysisError
from pseudomcf.infer.contrasts import ArmEstimate
from pseudomcf.infer.design import Design, indicators
from pseudomcf.infer.intervals import wald
from pseudomcf.infer.trial import Group, Target, Trial, require_follow_up, stack
from pseudomcf.labels import ARM, how_to_merge
from pseudomcf.review import combine, finding
from pseudomcf.wording import horizon, listed

ALL_STRATA = "All strata"
_FEW_SUBJECTS = 5


@dataclass(frozen=True)
class Strata:
    names: list[str]  # as facts mention them
    weights: Floats
    cells: list[list[Group]]  # by arm, then by stratum

    @classmethod
    def of(cls, trial: Trial, columns: Sequence[str]) -> Self:
        codes, names = stratum_codes(trial, columns)
        advice = f"Merge it with another stratum, or list fewer `strata`.{how_to_merge(columns[0])}"
        require_each_cell(trial, codes, names, 2, advice)
        groups = trial.groups([ARM, *columns])
        count = len(names)
        cells = [groups[first : first + count] for first in range(0, len(groups), count)]
        return cls(names, np.bincount(codes) / len(codes), cells)

    def short_of(self, tau: float) -> list[Group]:
        """The cells whose curves are unknown at tau. With any, there is no stratified estimate."""
        return [cell for cell in chain.from_iterable(self.cells) if not cell.reaches(tau)]

    def by_arm(self, target: Target) -> list[ArmEstimate]:
        _, tau = target
        require_follow_up(chain.from_iterable(self.cells), tau)
        return [self.average([cell.estimate(target) for cell in arm]) for arm in self.cells]

    def average(self, cells: list[ArmEstimate]) -> ArmEstimate:
        size = sum(len(cell.influence) for cell in cells)
        value = 0.0
        influence = []
        for weight, cell in zip(self.weights, cells, strict=True):
            value += weight * cell.value
            # A cell's influence is averaged over its own subjects, and the arm's over all of the arm's.
            influence.append(cell.influence * weight * size / len(cell.influence))
        return ArmEstimate(float(value), np.concatenate(influence))


def stratum_codes(trial: Trial, columns: Sequence[str]) -> tuple[Indices, list[str]]:
    """Each subject's stratum, and the strata's names. No columns give one stratum."""
    codes = trial.codes(columns)
    _, one_of_each = np.unique(codes, return_index=True)
    return codes, trial.describe(columns, one_of_each)


def strata_design(trial: Trial, columns: Sequence[str]) -> Design:
    """An indicator of each stratum but the first."""
    codes, names = stratum_codes(trial, columns)
    if len(names) == 1:
        return Design(np.empty((len(codes), 0)), [])
    return indicators("stratum", "level", codes, names)


def require_each_cell(trial: Trial, codes: Indices, names: list[str], least: int, advice: str) -> Indices:
    """The subjects of each arm (rows) in each group (columns), of whom there must be at least `least`."""
    sizes = np.zeros((len(trial.arms), len(names)), dtype=np.intp)
    np.add.at(sizes, (trial.arm, codes), 1)
    if (sizes < least).any():
        arm, group = np.argwhere(sizes < least)[0]
        raise AnalysisError(
            f"{mention.arm_opening(trial.arms[arm])} needs at least {least} subjects with {names[group]}, "
            f"and has {sizes[arm, group]}.",
            advice,
        )
    return sizes


def strata_table(trial: Trial, strata: Strata, wanted: Sequence[Target], confidence: float) -> pd.DataFrame:
    """Each arm's estimate in each stratum that reaches tau and then, if all do, its weighted average."""
    require_follow_up(trial.by_arm, max(tau for _, tau in wanted))

    def block(arm: str, cells: list[Group], target: Target) -> pd.DataFrame:
        _, tau = target
        reached = [cell.reaches(tau) for cell in cells]
        found = [cell.estimate(target) for cell in compress(cells, reached)]
        names = [mention.resolved(name) for name in compress(strata.names, reached)]
        weights = list(compress(strata.weights, reached))
        if not strata.short_of(tau):
            found.append(strata.average(found))
            names.append(ALL_STRATA)
            weights.append(1.0)
        labels = {"arm": arm, "stratum": names, "weight": weights}
        sizes = {"subjects": [len(cell.influence) for cell in found]}
        values = wald([cell.value for cell in found], [cell.se for cell in found], confidence)
        return pd.DataFrame(labels | sizes | values).drop(columns="p_value")

    blocks = []
    for target in wanted:
        for arm, cells in zip(trial.arms, strata.cells, strict=True):
            blocks.append((target, block(arm, cells, target)))
    return stack(blocks)


def review_short_strata(strata: Strata, taus: Sequence[float]) -> pd.DataFrame:
    """One warning, however many cells and truncation times there are."""
    time_unit = strata.cells[0][0].time_unit
    lost = [horizon(tau, time_unit) for tau in taus if strata.short_of(tau)]
    if not lost:
        return combine([])
    cells = "; ".join(cell.name for cell in strata.short_of(max(taus)))
    fact = f"There is no stratified estimate at {listed(lost, 'or')}, as follow-up ends sooner in {cells}."
    return finding("short_stratum", "warning", fact, remedy="Merge strata, or list fewer `strata`.")


def review_small_strata(table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """`names` are those of `Strata`."""
    in_table = set(table.loc[table["subjects"] < _FEW_SUBJECTS, "stratum"])
    small = [name for name in names if mention.resolved(name) in in_table]
    if not small:
        return combine([])
    which = "the stratum" if len(small) == 1 else "each of the strata"
    fact = (
        f"An arm has fewer than {_FEW_SUBJECTS} subjects in {which} {'; '.join(small)}, so the stratified "
        "standard error may be too small."
    )
    return combine(
        finding("small_stratum", "warning", fact, remedy="Consider merging strata.") for _ in small
    )
