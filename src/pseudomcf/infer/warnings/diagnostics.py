"""Checks on the pseudo-values: agreement of the two methods, and whether arms may be pooled."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pseudomcf.arrays import Floats, sum_by
from pseudomcf.estimate.censoring import censored_before
from pseudomcf.infer.log_rank import log_rank
from pseudomcf.infer.trial import Group, Target, Trial, group_pseudo_values, stack

POOLING_ALPHA = 0.05
_BINS = 60


def concordance(approximate: Floats, exact: Floats) -> dict[str, float]:
    """How closely influence-function pseudo-values follow the jackknife's."""
    gap = np.abs(approximate - exact)
    varies = np.ptp(approximate) > 0 and np.ptp(exact) > 0
    return {
        "r_squared": float(np.corrcoef(approximate, exact)[0, 1] ** 2) if varies else 1.0,
        "mean_absolute_difference": float(gap.mean()),
        "largest_absolute_difference": float(gap.max()),
        "relative_difference": float(gap.mean() / np.abs(exact).mean()),
    }


def concordance_tables(
    groups: Sequence[Group], wanted: Sequence[Target]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The summary, and a two-way histogram from which to plot without showing any subject's values."""
    summaries = {}
    histograms = {}
    for target in wanted:
        approximate = group_pseudo_values(groups, target, "influence")
        exact = group_pseudo_values(groups, target, "jackknife")
        summaries[target] = pd.DataFrame([concordance(approximate, exact)])
        histograms[target] = _histogram(approximate, exact)
    return stack(summaries.items()), stack(histograms.items())


def _histogram(approximate: Floats, exact: Floats) -> pd.DataFrame:
    edges = np.histogram_bin_edges(np.concatenate([approximate, exact]), _BINS)
    counts = np.histogram2d(approximate, exact, [edges, edges])[0]
    centres = (edges[:-1] + edges[1:]) / 2
    row, column = np.nonzero(counts)
    return pd.DataFrame(
        {"influence": centres[row], "jackknife": centres[column], "subjects": counts[row, column].astype(int)}
    )


def censoring_curves(trial: Trial) -> pd.DataFrame:
    """Each arm's Kaplan-Meier estimate of staying uncensored, and the number censored at each time."""
    blocks = []
    for arm, group in zip(trial.arms, trial.by_arm, strict=True):
        cohort = group.cohort
        censored = sum_by(cohort.exit_index[~cohort.terminal], None, len(cohort.times))
        shown = (censored > 0) | (cohort.times == cohort.times[-1])
        uncensored = np.cumprod(1 - censored * group.table.share)
        from_origin = {
            "arm": arm,
            "time": np.append(0.0, cohort.times[shown]),
            "uncensored": np.append(1.0, uncensored[shown]),
            "censored": np.append(0, censored[shown].astype(np.int64)),
        }
        blocks.append(pd.DataFrame(from_origin))
    return pd.concat(blocks, ignore_index=True)


def censoring_test(trial: Trial, groups: Sequence[Group], tau: float) -> pd.DataFrame:
    """The log-rank test that censoring before tau, the only censoring that matters, is alike in all arms."""
    pooled = any(np.ptp(trial.arm[group.members]) > 0 for group in groups)
    test = log_rank(trial.cohort.exit_time, censored_before(trial.cohort, tau), trial.arm)
    unsafe = pooled and test.p_value < POOLING_ALPHA
    return pd.DataFrame([{"tau": tau, **test._asdict(), "pooled": pooled, "unsafe": unsafe}])
