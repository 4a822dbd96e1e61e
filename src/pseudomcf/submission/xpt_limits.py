"""Replace what a version 5 transport file cannot hold, and list each replacement."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pseudomcf.submission.model import Dataset, Variable, with_one_length

LONGEST_LABEL, LONGEST_VALUE = 40, 200

# Between these magnitudes, the format's IBM floating point holds any double exactly.
_SMALLEST, _LARGEST = 1e-78, 1e74

# Text is ASCII, and padded with blanks, which would swallow a last blank of its own.
_UNWRITABLE = re.compile(r"[^ -~]| \Z")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Substitution(NamedTuple):
    dataset: str
    variable: str
    part: str  # "label" or "value"
    original: str
    written: str


def fit_to_xpt(datasets: Sequence[Dataset]) -> tuple[list[Dataset], list[Substitution]]:
    """A text has the same stand-in in all the data sets, so that they still merge."""
    texts = (one.values.unique().tolist() for data in datasets for one in data.variables if one.is_text)
    stand_ins = _stand_ins({text for distinct in texts for text in distinct})
    fitted, substitutions = [], []
    for dataset in datasets:
        variables = [_fit(variable, stand_ins) for variable in dataset.variables]
        fitted.append(replace(dataset, variables=variables))
        for before, after in zip(dataset.variables, variables, strict=True):
            substitutions += _substitutions(dataset.name, before, after)
    return with_one_length(fitted), substitutions


def _escaped(text: str) -> str:
    return _UNWRITABLE.sub(lambda found: _code_point(found[0]), text)


def _code_point(character: str) -> str:
    return f"<U+{ord(character):04X}>"


def _cut(text: str, longest: int, ending: str) -> str:
    """Leaves no part of an escape before the ending."""
    return re.sub(r"<(U(\+[0-9A-F]*)?)?\Z", "", text[: longest - len(ending)]) + ending


def _stand_ins(texts: set[str]) -> dict[str, str]:
    """For the texts that need one. Distinct texts stay distinct."""
    unfit = sorted(text for text in texts if len(text) > LONGEST_VALUE or _UNWRITABLE.search(text))
    taken, stand_ins, number = set(texts), {}, 0
    for text in unfit:
        written = escaped = _escaped(text)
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
    label = text = "".join(_code_point(one) if place in lone else one for place, one in enumerate(text))
    room = LONGEST_LABEL
    while len(label) > LONGEST_LABEL:
        start = _paired_quotes(_cut(text, room, "..."))
        label = start + "".join(_CLOSERS[start[place]] for place in reversed(_lone_brackets(start)))
        room -= 1
    return label


def _paired_quotes(text: str) -> str:
    return "".join(one for one in text if one not in "'\"" or text.count(one) % 2 == 0)


def _lone_brackets(text: str) -> list[int]:
    """The places of those that close nothing, or that nothing closes."""
    lone: list[int] = []
    opened: list[int] = []
    for place, one in enumerate(text):
        if one in _CLOSERS:
            opened.append(place)
        elif one in (awaited := [_CLOSERS[text[start]] for start in opened]):
            while awaited.pop() != one:
                lone.append(opened.pop())
            opened.pop()
        elif one in _CLOSERS.values():
            lone.append(place)
    return sorted(lone + opened)


def _fit(variable: Variable, stand_ins: dict[str, str]) -> Variable:
    label, values = _label(variable.label), variable.values
    if variable.data_type == "double":
        numbers = values.to_numpy("float64", na_value=np.nan)
        held = np.select([np.abs(numbers) < _SMALLEST, np.abs(numbers) > _LARGEST], [0.0, np.nan], numbers)
        values = pd.Series(held, values.index, name=values.name)
    elif variable.is_text and stand_ins:
        values = values.map(lambda text: stand_ins.get(text, text))
    return variable._replace(label=label, values=values)


def _substitutions(dataset: str, before: Variable, after: Variable) -> list[Substitution]:
    found = [("label", before.label, after.label)] if before.label != after.label else []
    if after.values is not before.values:
        old, new = (one.values.to_numpy(None if one.is_text else "float64") for one in (before, after))
        changed = pd.notna(old) & (old != new)
        pairs = dict(zip(before.values[changed], new[changed], strict=True)) if changed.any() else {}
        found += [("value", str(old), "" if pd.isna(new) else str(new)) for old, new in pairs.items()]
    return [Substitution(dataset, before.name, *one) for one in found]
