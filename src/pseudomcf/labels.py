"""How arms are named, and the order in which they and the levels of a factor are listed."""

import math
from collections.abc import Iterable, Sequence

ARM = "arm"


def how_to_merge(column: str = "COLUMN") -> str:
    """To follow advice that levels be merged."""
    return (
        f" To merge levels, put `NEW: {{recode: {column}, levels: {{AB: [A, B], C: [C]}}}}` under "
        "`subjects.derived`, and use NEW instead."
    )


def sorted_levels(labels: Iterable[str], order: Sequence[str] = ()) -> list[str]:
    """Distinct labels in the `order` given; without one, by value if all are numbers, else by code point."""
    levels = sorted(set(labels))
    if order:
        return sorted(levels, key=order.index)
    try:
        numeric = all(math.isfinite(float(level)) for level in levels)
    except ValueError:
        return levels
    return sorted(levels, key=float) if numeric else levels
