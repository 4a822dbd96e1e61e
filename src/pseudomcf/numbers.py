"""Numbers as a study report prints them."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal

ABSENT = "–"
RATIO_DECIMALS = 3

_LEAST_P = 0.0001
_GREATEST_P = 0.9999
_ANY_DOUBLE = Context(prec=400)  # the largest has 309 digits


def fixed(value: float, decimals: int) -> str:
    """Round half away from zero, judging the half on 13 digits: 2.675 is 2.68, though its double is lower."""
    if not math.isfinite(value):
        return ABSENT
    last_place = Decimal(1).scaleb(-decimals)
    rounded = Decimal(f"{value:.13g}").quantize(last_place, ROUND_HALF_UP, _ANY_DOUBLE)
    if rounded == 0:
        rounded = rounded.copy_abs()  # never -0.00
    return f"{rounded:f}"


def p_value(value: float) -> str:
    if value < _LEAST_P:
        return f"<{_LEAST_P}"
    if value > _GREATEST_P:
        return f">{_GREATEST_P}"
    return fixed(value, 4)


def p_phrase(value: float) -> str:
    """A p-value as it stands in a sentence."""
    if math.isnan(value):
        return "no p-value"
    if value < _LEAST_P:
        return f"p < {_LEAST_P}"
    if value > _GREATEST_P:
        return f"p > {_GREATEST_P}"
    return f"p = {p_value(value)}"


def stars(p: float) -> str:
    return "".join("*" for level in (0.05, 0.01, 0.001) if p < level)


def decimals_for(spread: float) -> int:
    """Decimals that show two digits of a standard error or deviation, and at least two if it is under 10."""
    if not (math.isfinite(spread) and spread > 0):
        return 2
    magnitude = math.floor(math.log10(spread))
    if magnitude < 1:
        return max(2, 1 - magnitude)
    return max(0, 2 - magnitude)


def plain(value: float) -> str:
    """A setting or a count, with the digits that it has and no exponent."""
    digits = Decimal(f"{value:.12g}")
    return f"{digits:f}"


def interval(lower: float, upper: float, decimals: int) -> str:
    return f"({fixed(lower, decimals)}, {fixed(upper, decimals)})"


def with_interval(estimate: float, lower: float, upper: float, decimals: int) -> str:
    return f"{fixed(estimate, decimals)} {interval(lower, upper, decimals)}"


def with_percent(count: int, percent: float) -> str:
    return f"{count} ({fixed(percent, 1)})" if count else "0"


def counted(count: float, singular: str) -> str:
    """`1 year`, `2.5 years`."""
    noun = singular if count == 1 else f"{singular}s"
    return f"{plain(count)} {noun}"
