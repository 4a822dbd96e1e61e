"""One hypothesis over its looks, from each look's effect and each subject's part in its error.

With c(k, i) for subject i's part at look k, the looks j and k have the correlation

    sum of c(j, i) c(k, i) / sqrt(sum of c(j, i)^2 * sum of c(k, i)^2)

This needs no independent increments, which a tau that grows would break. The repeated interval is that of
Jennison and Turnbull (1989), Journal of the Royal Statistical Society B 51, 305-361.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from pseudomcf.arrays import Floats
from pseudomcf.config.looks import Spending
from pseudomcf.infer.decisions.spending import sequential_p_values, spending_boundaries


@dataclass(frozen=True)
class Course:
    """A value for each look. One that could not be estimated has NaN, but keeps the p-value before it."""

    z: Floats
    boundary: Floats
    lower: Floats
    upper: Floats
    p_value: Floats  # sequential, and doubled as a two-sided one is


def benefit_z(value: Floats, se: Floats, df: Floats | float, bound: float = 0.0) -> Floats:
    """The normal quantile of the one-sided p-value: positive for an effect below `bound`. NaN if se is 0."""
    statistic = (bound - value) / np.where(se > 0, se, np.nan)
    smaller_tail = special.stdtr(df, -np.abs(statistic))  # the other would round to 1
    return np.asarray(np.copysign(special.ndtri(smaller_tail), statistic))


def look_correlation(parts: Floats) -> Floats:
    """`parts` has a row for each look, with 0 for a subject who was not yet in the trial."""
    directions = parts / np.linalg.norm(parts, axis=-1, keepdims=True)
    return np.asarray(np.clip(directions @ directions.mT, -1, 1))


def follow_hypothesis(
    fractions: Floats,
    value: Floats,
    se: Floats,
    df: Floats | float,
    parts: Floats,
    alpha: float,
    spending: Spending,
    bound: float = 0.0,
) -> Course:
    """Test that the effect is `bound` or more at the one-sided `alpha`. All is on the scale of the link.

    A look without an estimate is left out, so the next one has its level too.
    """
    z = benefit_z(value, se, df, bound)
    used = ~np.isnan(z)
    correlation = look_correlation(parts[used])

    boundary = np.full(len(z), np.nan)
    boundary[used] = spending_boundaries(fractions[used], correlation, alpha, spending)
    half_width = se * np.abs(special.stdtrit(df, special.ndtr(-boundary)))

    p_value = np.full(len(z), np.nan)
    p_value[used] = sequential_p_values(z[used], fractions[used], correlation, spending)
    return Course(z, boundary, value - half_width, value + half_width, np.fmin.accumulate(p_value))
