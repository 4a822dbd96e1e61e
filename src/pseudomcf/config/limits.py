"""How much one study may ask for. The limits are far above real plans, and stop a slip early."""

from collections.abc import Sized
from typing import Any

from pydantic import AfterValidator

MOST_ARMS = 50
MOST_ENDPOINTS = 100
MOST_ANALYSES = 500
MOST_CUTS = 100
MOST_TAUS = 100
LARGEST_COUNT = 10_000  # of one row
MOST_COUNTED = 10_000_000  # of all the rows of a source


def at_most(limit: int, what: str, remedy: str) -> AfterValidator:
    def check(given: Sized) -> Any:
        if len(given) > limit:
            raise ValueError(f"there are {len(given):,} {what}, and the limit is {limit}; {remedy}")
        return given

    return AfterValidator(check)
