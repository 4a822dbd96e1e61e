"""Wald intervals and two-sided p-values."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pseudomcf.arrays import Floats, Indices


def critical_value(confidence: float, df: float | None = None) -> float:
    """The two-sided quantile of t on `df` degrees of freedom, or of the normal distribution."""
    upper = (1 + confidence) / 2
    return float(special.ndtri(upper) if df is None else special.stdtrit(df, upper))


def wald(estimate: ArrayLike, se: ArrayLike, confidence: float, df: float | None = None) -> dict[str, Floats]:
    """The columns estimate, se, lower, upper and p_value. A standard error of 0 has no p-value."""
    centre = np.asarray(estimate, dtype=np.float64)
    spread = np.asarray(se, dtype=np.float64)
    margin = critical_value(confidence, df) * spread
    statistic = -np.abs(centre) / np.where(spread > 0, spread, np.nan)
    tail = special.ndtr(statistic) if df is None else special.stdtr(df, statistic)
    return {
        "estimate": centre,
        "se": spread,
        "lower": centre - margin,
        "upper": centre + margin,
        "p_value": 2 * np.asarray(tail, dtype=np.float64),
    }


def wald_row(estimate: float, se: float, confidence: float, df: float | None = None) -> dict[str, float]:
    return {name: float(value) for name, value in wald(estimate, se, confidence, df).items()}


def ratio_row(
    log_ratio: float, log_se: float, confidence: float, df: float | None = None
) -> dict[str, float]:
    """A ratio with the interval and test of its logarithm. `se` is the ratio's, by the delta method."""
    row = wald_row(log_ratio, log_se, confidence, df)
    row |= {name: float(np.exp(row[name])) for name in ("estimate", "lower", "upper")}
    return row | {"se": row["estimate"] * log_se, "log_se": log_se}


def effect_columns(
    effect: Floats, se: Floats, ratio: bool, confidence: float, df: float | None = None
) -> dict[str, Floats | str]:
    """`scale` and the columns of `wald`. If `ratio`, the effects are logarithms, and come out as ratios."""
    columns = wald(effect, se, confidence, df)
    if ratio:
        columns |= {name: np.exp(columns[name]) for name in ("estimate", "lower", "upper")}
        columns |= {"se": columns["estimate"] * se, "log_se": se}
    return {"scale": "ratio" if ratio else "difference", **columns}


def satterthwaite_df(parts: Floats, arm: Indices, most: int) -> float:
    """2 V^2 / var(V), but at most `most` (Satterthwaite 1946, Biometrics Bulletin 2:110).

    The variance V is the sum of the squares of the subjects' `parts` in an error. Its own variance comes from
    the spread of those squares in each arm, and so from the arms' kurtosis.
    """
    squares = parts**2
    by_arm = [squares[arm == code] for code in np.unique(arm)]
    spread = sum(len(own) * own.var() for own in by_arm)
    if spread == 0:
        return float(most)
    return float(min(2 * squares.sum() ** 2 / spread, most))


def joint_test(estimate: Floats, covariance: Floats, df: float) -> dict[str, float]:
    """Wald's test that all estimates b are 0: b' V^-1 b / rank, as F on the rank of V and `df`."""
    if not covariance.any():
        return {"statistic": np.nan, "df": 0, "p_value": np.nan}
    solution, _, rank, _ = np.linalg.lstsq(covariance, estimate, rcond=1e-10)
    statistic = float(estimate @ solution) / int(rank)
    return {"statistic": statistic, "df": int(rank), "p_value": float(special.fdtrc(rank, df, statistic))}
