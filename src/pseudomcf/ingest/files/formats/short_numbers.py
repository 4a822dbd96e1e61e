"""SAS stores a number in under 8 bytes by cutting its last bits off, so that 6.6 comes back as 6.5999985."""

import math
from decimal import ROUND_UP, Context, Decimal

_SIGN_AND_EXPONENT_BITS = 12
_USUAL_WIDTH = 4
_MOST_TYPED_DIGITS = 12


def restore_short(texts: list[str], width: int) -> list[str]:
    """Spell each value as the shortest decimal that is cut to it in `width` bytes."""
    numbers = [float(text or 0) for text in texts]
    if width >= 8:
        # A short number keeps its fault when it is copied to a longer variable.
        noisy = any(len(text) > _MOST_TYPED_DIGITS for text in texts)
        if not noisy or any(number % _step(number, _USUAL_WIDTH) for number in numbers if number % 1):
            return texts
        width = _USUAL_WIDTH
    return [
        _shortest(number, _step(number, width)) if number % 1 > 0 else text
        for text, number in zip(texts, numbers, strict=True)
    ]


def _step(number: float, width: int) -> float:
    """The distance to the next number that fits. That of a transport file's own floats is no larger."""
    return math.ldexp(1, math.frexp(number)[1] - 1 - (8 * width - _SIGN_AND_EXPONENT_BITS))


def _shortest(number: float, step: float) -> str:
    for digits in range(1, 17):
        decimal = Context(prec=digits, rounding=ROUND_UP).create_decimal(Decimal(number))
        if abs(float(decimal) - number) < step:
            return f"{decimal:f}"
    return repr(number)
