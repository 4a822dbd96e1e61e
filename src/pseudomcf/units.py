"""Units of time."""

from decimal import ROUND_DOWN, Context
from typing import Literal

TimeUnit = Literal["days", "weeks", "months", "years"]

DAYS_IN: dict[TimeUnit, float] = {"days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}

# Times within this factor are one. 0.1 + 0.2 is not quite 0.3, and a change of unit or a difference of two
# calendar years loses more. Over thirty years it comes to a second.
SAME_TIME = 1 + 1e-9


def rounded_down(time: float, digits: int) -> float:
    """A time to advise as tau: of so many significant digits, and never past `time`, rounding apart."""
    downward = Context(prec=digits, rounding=ROUND_DOWN)
    return float(downward.create_decimal(time * SAME_TIME))
