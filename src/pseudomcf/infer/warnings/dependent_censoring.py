"""Whether censoring depends on a baseline column, among subjects of the same arm.

Each level's censorings are set against the number expected, as in a log-rank test, but by binomial tails:
the chi-square approximation raises false alarms in rare levels, and in the far tail that many columns need.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from pseudomcf.arrays import Flags, Floats, Indices, sum_by
from pseudomcf.estimate.censoring import censored_before, censoring_sets
from pseudomcf.estimate.cox import fit_cox
from pseudomcf.infer.design import MISSING_LEVEL
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.labels import ARM

_MOST_NUMERIC_LEVELS = 5


class Dependence(NamedTuple):
    """The level of a column whose censoring departs most from that of the others."""

    column: str
    level: str  # completes "subjects with"
    arm: str | None  # None for all arms together
    censored: int
    expected: float
    p_value: float  # Bonferroni's, over all the columns, levels and arms examined
    most_censored: Flags  # (n,) that level or, if it has too few censorings, the level with most in excess


def dependences(estimator: PseudoValueEstimator, columns: Sequence[str], tau: float) -> Iterator[Dependence]:
    """One for each column that varies, and that neither `within` nor the censoring weights allow for."""
    trial, options = estimator.trial, estimator.options
    allowed_for = {ARM, *options.within, *options.censoring_covariates}
    coded = {name: _levels(name, trial.baseline[name]) for name in columns if name not in allowed_for}
    examined = {name: found for name, found in coded.items() if len(found[1]) > 1}
    censored = censored_before(trial.cohort, tau)
    if not examined or not censored.any():
        return
    observed, expected = censored.astype(np.float64), _expected(estimator, tau)
    arms: list[str | None] = [None, *trial.arms] if len(trial.arms) > 1 else [None]
    for name, (codes, levels) in examined.items():
        seen, due = (_totals(one, trial.arm, codes)[: len(arms)] for one in (observed, expected))
        p_values = _binomial_p_values(seen, due)
        row = int(p_values.min(axis=1).argmin())
        worst = int(((seen - due) / np.sqrt(due + 1e-9))[row].argmax())
        # Two levels make one comparison, which is told of the level that loses more.
        level = worst if len(levels) == 2 else int(p_values[row].argmin())
        tests = len(examined) * len(arms) * (1 if len(levels) == 2 else len(levels))
        p_value = min(1.0, tests * float(p_values[row, level]))
        most = codes == (level if seen[row, level] > due[row, level] else worst)
        yield Dependence(
            name, levels[level], arms[row], int(seen[row, level]), due[row, level], p_value, most
        )


def _expected(estimator: PseudoValueEstimator, tau: float) -> Floats:
    """Each subject's cumulative hazard of censoring at their exit, under what the analysis assumes."""
    if estimator.options.censoring_covariates:
        return estimator.weights(tau).model.expected
    trial = estimator.trial
    sets = censoring_sets(trial.cohort, trial.codes([ARM, *estimator.options.within]), tau)
    return fit_cox(sets, np.empty((trial.cohort.size, 0)), np.ones(trial.cohort.size)).expected


def _levels(name: str, values: pd.Series) -> tuple[Indices, list[str]]:
    """A measurement has two levels, its lowest and its highest third. Subjects in neither have code -1."""
    codes, levels = pd.factorize(values, sort=True)
    if pd.api.types.is_numeric_dtype(values) and len(levels) > _MOST_NUMERIC_LEVELS:
        low, high = np.quantile(codes[codes >= 0], [1 / 3, 2 / 3])
        third = np.select([codes < 0, codes <= min(low, len(levels) - 2), codes >= high], [-1, 0, 1], -1)
        return third, [f"low {name}", f"high {name}"]
    labels = [f"{level:.12g}" if isinstance(level, float) else level for level in levels.tolist()]
    labels += [MISSING_LEVEL] * bool((codes < 0).any())
    return np.where(codes < 0, len(levels), codes), [f"{name} {label}" for label in labels]


def _totals(values: Floats, arm: Indices, codes: Indices) -> Floats:
    """A column for each level; a row for all arms together, and then one for each."""
    arms, width = int(arm.max()) + 1, int(codes.max()) + 2
    by_arm = sum_by(arm * width + codes + 1, values, arms * width).reshape(arms, width)[:, 1:]
    return np.vstack([by_arm.sum(axis=0), by_arm])


def _binomial_p_values(seen: Floats, due: Floats) -> Floats:
    """Twice the smaller tail of each count, as a share of its row's."""
    total = seen.sum(axis=1, keepdims=True).astype(int)
    share = due / np.maximum(due.sum(axis=1, keepdims=True), 1e-300)
    return np.asarray(2 * np.minimum(special.bdtr(seen, total, share), special.bdtrc(seen - 1, total, share)))
