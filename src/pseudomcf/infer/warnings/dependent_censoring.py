"""Whether censoring depends on a baseline column, among subjects of the same arm.

Each level's censorings are set against the number expected, as in a log-rank test, but by binomial tails:
the chi-square approximation raises false alarms in rare levels, and in the far tail that many columns need.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from pseudomcf import mention
from pseudomcf.arrays import Flags, Floats, Indices
from pseudomcf.estimate.censoring import censored_before, censoring_sets
from pseudomcf.estimate.cox import fit_cox
from pseudomcf.infer.design import MISSING_LEVEL
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.infer.trial import Trial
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


class _Levels(NamedTuple):
    codes: Indices  # (n,) -1 for a subject in no level
    names: list[str]


def dependences(estimator: PseudoValueEstimator, columns: Sequence[str], tau: float) -> Iterator[Dependence]:
    """One for each column that varies, and that neither `within` nor the censoring weights allow for."""
    trial = estimator.trial
    allowed_for = {ARM, *estimator.options.within, *estimator.options.censoring_covariates}
    coded = {name: _levels(name, trial.baseline[name]) for name in columns if name not in allowed_for}
    examined = {name: levels for name, levels in coded.items() if len(levels.names) > 1}
    censored = censored_before(trial.cohort, tau)
    if not examined or not censored.any():
        return
    expected = _expected(estimator, tau)
    for name, levels in examined.items():
        found = _most_unusual(trial, name, levels, censored, expected)
        yield found._replace(p_value=min(1.0, len(examined) * found.p_value))


def _most_unusual(
    trial: Trial, column: str, levels: _Levels, censored: Flags, expected: Floats
) -> Dependence:
    """Its p-value allows for the levels and arms, but not yet for the other columns."""
    arms: list[str | None] = [None]
    if len(trial.arms) > 1:
        arms += trial.arms
    seen = _totals(censored.astype(np.float64), trial.arm, levels.codes)[: len(arms)]
    due = _totals(expected, trial.arm, levels.codes)[: len(arms)]
    p_values = _binomial_p_values(seen, due)
    row = int(p_values.min(axis=1).argmin())
    excess = (seen[row] - due[row]) / np.sqrt(due[row] + 1e-9)
    most_in_excess = int(excess.argmax())
    if len(levels.names) == 2:
        # Two levels make one comparison, which is told of the level that loses more.
        level = most_in_excess
        comparisons = 1
    else:
        level = int(p_values[row].argmin())
        comparisons = len(levels.names)
    most_censored = level if seen[row, level] > due[row, level] else most_in_excess
    return Dependence(
        column=column,
        level=levels.names[level],
        arm=arms[row],
        censored=int(seen[row, level]),
        expected=due[row, level],
        p_value=len(arms) * comparisons * float(p_values[row, level]),
        most_censored=levels.codes == most_censored,
    )


def _expected(estimator: PseudoValueEstimator, tau: float) -> Floats:
    """Each subject's cumulative hazard of censoring at their exit, under what the analysis assumes."""
    if estimator.options.censoring_covariates:
        return estimator.weights(tau).model.expected
    trial = estimator.trial
    sets = censoring_sets(trial.cohort, trial.codes([ARM, *estimator.options.within]), tau)
    no_covariates = np.empty((trial.cohort.size, 0))
    return fit_cox(sets, no_covariates, np.ones(trial.cohort.size)).expected


def _levels(name: str, values: pd.Series) -> _Levels:
    """A measurement has two levels, its lowest and its highest third. Otherwise, missing is a level too."""
    codes, levels = pd.factorize(values, sort=True)
    missing = codes < 0
    if pd.api.types.is_numeric_dtype(values) and len(levels) > _MOST_NUMERIC_LEVELS:
        low, high = np.quantile(codes[~missing], [1 / 3, 2 / 3])
        low = min(low, len(levels) - 2)  # the largest value is never low, however many share it
        third = np.select([missing, codes <= low, codes >= high], [-1, 0, 1], -1)
        return _Levels(third, [f"low {mention.column(name)}", f"high {mention.column(name)}"])
    labels = [f"{level:.12g}" if isinstance(level, float) else level for level in levels.tolist()]
    if missing.any():
        labels.append(MISSING_LEVEL)
    return _Levels(
        np.where(missing, len(levels), codes), [mention.level_phrase(name, str(label)) for label in labels]
    )


def _totals(values: Floats, arm: Indices, codes: Indices) -> Floats:
    """A column for each level; a row for all arms together, and then one for each."""
    by_arm = np.zeros((arm.max() + 1, codes.max() + 1))
    has_level = codes >= 0
    np.add.at(by_arm, (arm[has_level], codes[has_level]), values[has_level])
    return np.vstack([by_arm.sum(axis=0), by_arm])


def _binomial_p_values(seen: Floats, due: Floats) -> Floats:
    """Twice the smaller tail of each count, as a share of its row's."""
    total = seen.sum(axis=1, keepdims=True).astype(int)
    share = due / np.maximum(due.sum(axis=1, keepdims=True), 1e-300)
    as_few = special.bdtr(seen, total, share)
    as_many = special.bdtrc(seen - 1, total, share)
    return np.asarray(2 * np.minimum(as_few, as_many))
