"""Values that only the report and the plots ask for."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pseudomcf.units import SAME_TIME


def as_ratios(coefficients: pd.DataFrame) -> pd.DataFrame:
    """Log-link coefficients with `estimate`, `lower` and `upper` as ratios; `se` stays the logarithm's."""
    return coefficients.assign(
        **{name: np.exp(coefficients[name]) for name in ("estimate", "lower", "upper")}
    )


def numbers_at_risk(curve: pd.DataFrame, times: Sequence[float]) -> list[int]:
    """From one arm's rows of `curves`: how many subjects are followed to each time or beyond."""
    # A change of unit can leave an exit a few units in the last place short of a round time.
    following = np.searchsorted(curve["time"].to_numpy() * SAME_TIME, times)
    at_risk = np.append(curve["at_risk"], 0)  # nobody is followed past the last row
    return [int(count) for count in at_risk[following]]
