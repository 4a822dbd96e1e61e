"""SAS stores a number in under 8 bytes by cutting its last bits off, so that 6.6 comes back as 6.5999985."""

import math
from decimal import ROUND_UP, Context, Decimal

_SIGN_AND_EXPONENT_BITS = 12
_FULL_WIDTH = 8
_USUAL_WIDTH = 4
_MOST_TYPED_DIGITS = 12


def restore_short(texts: list[str], width: int) -> list[str]:
    """Spell each value as the shortest decimal that is cut to it in `width` bytes."""
    numbers = [float(text or 0) for text in texts]
    if width >= _FULL_WIDTH:
        if not _were_short(texts, numbers):
            return texts
        width = _USUAL_WIDTH
    return [
        _shortest(number, _step(number, width)) if number % 1 > 0 else text
        for text, number in zip(texts, numbers, strict=True)
    ]


def _were_short(texts: list[str], numbers: list[float]) -> bool:
    """A short number keeps its fault when it is copied to a longer variable."""
    if all(len(text) <= _MOST_TYPED_DIGITS for text in texts):
        return False
    fractions = (number for number in numbers if number % 1 != 0)
    return all(number % _step(number, _USUAL_WIDTH) == 0 for number in fractions)


def _step(number: float, width: int) -> float:
    """The distance to the next number that fits. That of a transport file's own floats is no larger."""
    _, exponent = math.frexp(number)
    leading_bit = exponent - 1
    fraction_bits = 8 * width - _SIGN_AND_EXPONENT_BITS
    return math.ldexp(1, leading_bit - fraction_bits)


def _shortest(number: float, step: float) -> str:
    for digits in range(1, 17):
        decimal = Context(prec=digits, rounding=ROUND_UP).create_decimal(Decimal(number))
        if abs(float(decimal) - number) < step:
            return f"{decimal:f}"
    return repr(number)
