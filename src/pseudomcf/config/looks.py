"""Settings of a plan's looks at its data: how much of the level each may spend, and when."""

import itertools
from collections.abc import Sequence
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field

from pseudomcf.config.base import ConfigSection

MOST_LOOKS = 6


class GammaSpending(ConfigSection):
    """Hwang, Shih and De Cani's family: -4 is near O'Brien-Fleming, and 1 is near Pocock."""

    gamma: Annotated[float, Field(ge=-40, le=40)]


NamedSpending = Literal["obrien_fleming", "pocock"]


def as_spending(given: Any) -> NamedSpending | GammaSpending:
    """The form is chosen here, so that a mistake is told once and not for each form."""
    if isinstance(given, dict | GammaSpending):
        return GammaSpending.model_validate(given)
    names: tuple[NamedSpending, ...] = get_args(NamedSpending)
    for name in names:
        if given == name:
            return name
    raise ValueError(f"expected obrien_fleming, pocock or a gamma such as {{gamma: -4}}, not {given!r}")


Spending = Annotated[NamedSpending | GammaSpending, BeforeValidator(as_spending)]
Fraction = Annotated[float, Field(gt=0, le=1)]


def require_looks(fractions: Sequence[float]) -> None:
    """`fractions` are the looks' planned shares of the final information, in the order of the looks."""
    if len(fractions) > MOST_LOOKS:
        raise ValueError(
            f"there are {len(fractions)} looks, and the limit is {MOST_LOOKS}, as each further one makes the "
            "boundaries many times slower to compute; give fewer fractions"
        )
    if outside := [fraction for fraction in fractions if not 0 < fraction <= 1]:
        raise ValueError(
            "a fraction is a look's share of the final information, so above 0 and at most 1, "
            f"not {outside[0]:g}"
        )
    for earlier, later in itertools.pairwise(fractions):
        if later <= earlier:
            raise ValueError(
                f"the fraction {later:g} follows {earlier:g}, which leaves that look nothing to spend; "
                "list the looks in their order, with fractions that rise"
            )
