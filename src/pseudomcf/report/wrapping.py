"""Break text into lines, for formats that cannot do so themselves."""

import re
from bisect import bisect_left
from collections.abc import Callable

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def wrap(text: str, fits: Callable[[str], bool]) -> list[str]:
    """At least one line. Lines break at newlines and spaces, and within a word that is longer than a line."""
    lines = []
    for paragraph in text.split("\n"):
        rest = " ".join(_UNPRINTABLE.sub(" ", paragraph).split())
        while len(rest) > 1 and not fits(rest):
            end = _longest_start(rest, fits)
            space = rest.rfind(" ", 0, end + 1)
            if space > 0:
                end = space
            lines.append(rest[:end])
            rest = rest[end:].lstrip()
        lines.append(rest)
    return lines


def _longest_start(text: str, fits: Callable[[str], bool]) -> int:
    """How many characters fit, and at least one."""
    lengths = range(1, len(text))
    fitting = bisect_left(lengths, True, key=lambda length: not fits(text[:length]))
    return max(1, fitting)
