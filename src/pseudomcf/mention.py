"""How a fact names an arm, a column or a level, although the statistics know no labels.

A mention holds the data's words and what they stand for. A finding or an error shows the data's words, and
keeps the `marked` fact beside them, for `Names.fact` to put into labels.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Literal

from pseudomcf.labels import ARM
from pseudomcf.wording import capitalised

Kind = Literal["arm", "arm_phrase", "column", "level", "level_phrase", "term"]

# Unicode sets these aside for a program's own use, so no data have them.
_START = "\ufdd0"
_BETWEEN = "\ufdd1"
_END = "\ufdd2"
_CAPITAL = "\ufdd3"
_MENTION = re.compile(f"({_CAPITAL}?){_START}([^{_END}]*){_END}")


def _marked(words: str, kind: Kind, *names: str) -> str:
    return _START + _BETWEEN.join([words, kind, *names]) + _END


def arm(name: str) -> str:
    return _marked(name, "arm", name)


def arm_phrase(name: str) -> str:
    """`arm 0`, which becomes `the Placebo arm`."""
    return _marked(f"arm {name}", "arm_phrase", name)


def arm_opening(name: str) -> str:
    return opening(arm_phrase(name))


def column(name: str) -> str:
    return _marked(name, "column", name)


def level(name: str, value: str) -> str:
    return _marked(value, "level", name, value)


def level_phrase(name: str, value: str) -> str:
    """With its column, such as `sex F`."""
    if name == ARM:
        return arm_phrase(value)
    return _marked(f"{name} {value}", "level_phrase", name, value)


def term(name: str) -> str:
    """Of a regression. One that has mentions already, as a stratum's does, keeps them."""
    return name if _START in name else _marked(name, "term", name)


def terms(names: Iterable[str]) -> str:
    return ", ".join(map(term, names))


def opening(text: str) -> str:
    """Capitalised, whichever words a mention at its start becomes."""
    return _CAPITAL + text if text.startswith(_START) else capitalised(text)


def resolved(text: str, label: Callable[[str, Sequence[str]], str] | None = None) -> str:
    """Plain text: in the data's words, unless `label` gives others for a kind and its names."""

    def shown(found: re.Match[str]) -> str:
        words, kind, *names = found[2].split(_BETWEEN)
        if label:
            words = label(kind, names)
        return capitalised(words) if found[1] else words

    return _MENTION.sub(shown, text)
