"""Replace what a version 5 transport file cannot hold, and list each replacement."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pseudomcf.marks import LONGEST_XPT_LABEL
from pseudomcf.submission.model import Dataset, Variable, with_one_length

LONGEST_VALUE = 200

# Between these magnitudes, the format's IBM floating point holds any double exactly.
_SMALLEST = 1e-78
_LARGEST = 1e74

# Text is ASCII, and padded with blanks, which would swallow a last blank of its own.
_UNWRITABLE = re.compile(r"[^ -~]| \Z")
_PART_OF_ESCAPE = re.compile(r"<(U(\+[0-9A-F]*)?)?\Z")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Substitution(NamedTuple):
    dataset: str
    variable: str
    part: str  # "label" or "value"
    original: str
    written: str


def fit_to_xpt(datasets: Sequence[Dataset]) -> tuple[list[Dataset], list[Substitution]]:
    """A text has the same stand-in in all the data sets, so that they still merge."""
    stand_ins = _stand_ins(_distinct_texts(datasets))
    fitted = []
    substitutions = []
    for dataset in datasets:
        variables = [_fit(variable, stand_ins) for variable in dataset.variables]
        fitted.append(replace(dataset, variables=variables))
        for before, after in zip(dataset.variables, variables, strict=True):
            substitutions += _substitutions(dataset.name, before, after)
    return with_one_length(fitted), substitutions


def _distinct_texts(datasets: Sequence[Dataset]) -> set[str]:
    texts: set[str] = set()
    for dataset in datasets:
        for variable in dataset.variables:
            if variable.is_text:
                texts.update(variable.values.unique().tolist())
    return texts


def _escaped(text: str) -> str:
    return _UNWRITABLE.sub(lambda found: _code_point(found[0]), text)


def _code_point(character: str) -> str:
    return f"<U+{ord(character):04X}>"


def _cut(text: str, longest: int, ending: str) -> str:
    """Leaves no part of an escape before the ending."""
    start = text[: longest - len(ending)]
    return _PART_OF_ESCAPE.sub("", start) + ending


def _stand_ins(texts: set[str]) -> dict[str, str]:
    """For the texts that need one. Distinct texts stay distinct."""
    unfit = sorted(text for text in texts if len(text) > LONGEST_VALUE or _UNWRITABLE.search(text))
    taken = set(texts)
    stand_ins = {}
    number = 0
    for text in unfit:
        escaped = _escaped(text)
        written = escaped
        while len(written) > LONGEST_VALUE or written in taken:
            number += 1
            written = _cut(escaped, LONGEST_VALUE, f"...#{number}")
        taken.add(written)
        stand_ins[text] = written
    return stand_ins


def _label(text: str) -> str:
    """FDA's guide to study data allows no unbalanced bracket, quote or apostrophe in a label."""
    text = _escaped(_paired_quotes(text))
    # A lone bracket means something, as in the interval (40,50], so it is escaped and not dropped.
    lone = _lone_brackets(text)
    text = "".join(_code_point(one) if place in lone else one for place, one in enumerate(text))
    # Cut ever shorter, until there is room too for closing the brackets that the cut leaves open.
    label = text
    room = LONGEST_XPT_LABEL
    while len(label) > LONGEST_XPT_LABEL:
        start = _paired_quotes(_cut(text, room, "..."))
        left_open = [start[place] for place in _lone_brackets(start)]
        label = start + "".join(_CLOSERS[bracket] for bracket in reversed(left_open))
        room -= 1
    return label


def _paired_quotes(text: str) -> str:
    """Without any kind of quote that occurs an odd number of times."""
    for quote in ("'", '"'):
        if text.count(quote) % 2 == 1:
            text = text.replace(quote, "")
    return text


def _lone_brackets(text: str) -> list[int]:
    """The places of those that close nothing, or that nothing closes."""
    lone: list[int] = []
    opened: list[int] = []
    for place, one in enumerate(text):
        awaited = [_CLOSERS[text[start]] for start in opened]
        if one in _CLOSERS:
            opened.append(place)
        elif one in awaited:
            # It closes the latest bracket of its kind. Any opened since can no longer be closed.
            while awaited.pop() != one:
                lone.append(opened.pop())
            opened.pop()
        elif one in _CLOSERS.values():
            lone.append(place)
    return sorted(lone + opened)


def _fit(variable: Variable, stand_ins: dict[str, str]) -> Variable:
    values = variable.values
    if variable.data_type == "double":
        numbers = values.to_numpy("float64", na_value=np.nan)
        held = np.where(np.abs(numbers) < _SMALLEST, 0.0, numbers)
        held[np.abs(numbers) > _LARGEST] = np.nan
        values = pd.Series(held, values.index, name=values.name)
    elif variable.is_text and stand_ins:
        values = values.map(lambda text: stand_ins.get(text, text))
    return variable._replace(label=_label(variable.label), values=values)


def _substitutions(dataset: str, before: Variable, after: Variable) -> list[Substitution]:
    found = []
    if before.label != after.label:
        found.append(Substitution(dataset, before.name, "label", before.label, after.label))
    for original, written in _changed_values(before, after).items():
        shown = "" if pd.isna(written) else str(written)
        found.append(Substitution(dataset, before.name, "value", str(original), shown))
    return found


def _changed_values(before: Variable, after: Variable) -> dict[Any, Any]:
    """What is written for each distinct value that could not be kept."""
    if after.values is before.values:
        return {}
    dtype = None if before.is_text else "float64"
    old = before.values.to_numpy(dtype)
    new = after.values.to_numpy(dtype)
    changed = pd.notna(old) & (old != new)
    if not changed.any():
        return {}
    return dict(zip(before.values[changed], new[changed], strict=True))
