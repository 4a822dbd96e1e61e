"""A batch of trials over a plan's looks, each decided by the boundaries of a real run."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.looks import Spending
from pseudomcf.config.simulation import SMALLEST_ARM, PlannedLook, PowerPlan
from pseudomcf.infer.decisions.margin import null_bound
from pseudomcf.infer.decisions.sequential import benefit_z, look_correlation
from pseudomcf.infer.decisions.spending import level_spent, sequential_p_values, spending_boundaries
from pseudomcf.simulate.effects import MODELS, estimate_effects
from pseudomcf.simulate.generator import Trials


@dataclass(frozen=True)
class Courses:
    """One hypothesis in B trials of n subjects, over K looks."""

    z: Floats  # (B, K), NaN where a look cannot be analysed
    parts: Floats  # (B, K, n), 0 for a subject who has not yet entered
    fractions: Floats  # (K,)
    alpha: float  # one-sided
    spending: Spending

    @cached_property
    def within_reach(self) -> Flags:
        """(B, K) where z may cross. No boundary is below that of one test at all the level spent so far."""
        spent = level_spent(self.fractions, self.alpha, self.spending)
        return np.asarray(self.z >= -special.ndtri(spent))

    def first_crossings(self) -> Flags:
        """(B, K) the look, if any, at which each trial first crosses its boundary.

        Boundaries are slow to solve, so that is done only where their limits leave the answer open. None is
        above that of one test at the level which its look adds.
        """
        added = np.diff(level_spent(self.fractions, self.alpha, self.spending), prepend=0)
        crosses = self.z >= -special.ndtri(added)
        has_crossed = np.logical_or.accumulate(crosses, axis=1)
        is_open = self.within_reach & ~has_crossed
        for trial in np.flatnonzero(is_open.any(axis=1)):
            used = ~np.isnan(self.z[trial])
            correlation = look_correlation(self.parts[trial, used])
            boundaries = spending_boundaries(self.fractions[used], correlation, self.alpha, self.spending)
            crosses[trial, used] = self.z[trial, used] >= boundaries
        return first_of(crosses)

    def final_p_value(self, trial: int) -> float:
        """The sequential p-value after the last look; 1 if no look can be analysed."""
        used = ~np.isnan(self.z[trial])
        correlation = look_correlation(self.parts[trial, used])
        p_values = sequential_p_values(self.z[trial, used], self.fractions[used], correlation, self.spending)
        return float(p_values.min(initial=1.0))


def first_of(flags: Flags) -> Flags:
    """Only the first flag of each row."""
    return np.asarray(flags & (np.cumsum(flags, axis=1) == 1))


def follow_looks(plan: PowerPlan, trials: Trials, models: Collection[str] = MODELS) -> dict[str, Courses]:
    assert plan.spending is not None, "a plan with looks has spending"
    bound = null_bound(plan.margin, plan.link == "log")
    fractions = np.array([look.fraction for look in plan.looks])
    count, subjects = trials.entry.shape
    z = {name: np.full((count, len(fractions)), np.nan) for name in models}
    parts = {name: np.zeros((count, len(fractions), subjects)) for name in models}
    for k, look in enumerate(plan.looks):
        for members in _entered_alike(trials, look):
            rows = members.any(axis=1)
            known = trials.cut_at(look.time, members)
            for name, effects in estimate_effects(plan, known, plan.tau_at(look), models).items():
                z[name][rows, k] = benefit_z(effects.value, effects.se, effects.df, bound)
                parts[name][:, k][members] = effects.parts.ravel()
    return {name: Courses(z[name], parts[name], fractions, plan.alpha / 2, plan.spending) for name in models}


def _entered_alike(trials: Trials, look: PlannedLook) -> Iterator[Flags]:
    """Who has entered (B, n), in each set of trials whose arms are of the same sizes, as a batch needs.

    Trials with too small an arm are in no set.
    """
    entered = trials.entry < look.time
    arm_sizes = np.column_stack([entered[:, arm].sum(axis=1) for arm in (~trials.active, trials.active)])
    for sizes in np.unique(arm_sizes, axis=0):
        if sizes.min() >= SMALLEST_ARM:
            alike = (arm_sizes == sizes).all(axis=1)
            yield entered & alike[:, None]
