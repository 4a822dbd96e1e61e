"""Numbers as a study report prints them."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal

ABSENT = "–"


def fixed(value: float, decimals: int) -> str:
    """Round half away from zero, judging the half on 13 digits: 2.675 is 2.68, though its double is lower."""
    if not math.isfinite(value):
        return ABSENT
    rounded = Decimal(f"{value:.13g}").quantize(
        Decimal(1).scaleb(-decimals), ROUND_HALF_UP, Context(prec=400)
    )
    return f"{rounded.copy_abs() if rounded == 0 else rounded:f}"


def p_value(value: float) -> str:
    if value < 0.0001:
        return "<0.0001"
    return ">0.9999" if value > 0.9999 else fixed(value, 4)


def p_phrase(value: float) -> str:
    """A p-value as it stands in a sentence."""
    if math.isnan(value):
        return "no p-value"
    text = p_value(value)
    return f"p {text[0]} {text[1:]}" if text[0] in "<>" else f"p = {text}"


def stars(p: float) -> str:
    return "*" * sum(bool(p < level) for level in (0.05, 0.01, 0.001))


def decimals_for(spread: float) -> int:
    """Decimals that show two digits of a standard error or deviation, and at least two if it is under 10."""
    if not (math.isfinite(spread) and spread > 0):
        return 2
    magnitude = math.floor(math.log10(spread))
    return max(2, 1 - magnitude) if magnitude < 1 else max(0, 2 - magnitude)


def plain(value: float) -> str:
    """A setting or a count, with the digits that it has and no exponent."""
    return f"{Decimal(f'{value:.12g}'):f}"


def interval(lower: float, upper: float, decimals: int) -> str:
    return f"({fixed(lower, decimals)}, {fixed(upper, decimals)})"


def with_interval(estimate: float, lower: float, upper: float, decimals: int) -> str:
    return f"{fixed(estimate, decimals)} {interval(lower, upper, decimals)}"


def with_percent(count: int, percent: float) -> str:
    return f"{count} ({fixed(percent, 1)})" if count else "0"


def counted(count: float, singular: str) -> str:
    """`1 year`, `2.5 years`."""
    return f"{plain(count)} {singular}{'' if count == 1 else 's'}"
