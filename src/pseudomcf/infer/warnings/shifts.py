"""How far a result moves from one value of a setting to another, as the warnings quote it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pseudomcf import mention
from pseudomcf.infer.design import Design
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.infer.model.regression import Fit, Link
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.trial import Target, Trial, target_name


class Shift(NamedTuple):
    """Of an effect, or of a standard error. Shifts compare by their size."""

    size: float
    quantity: str  # such as "ratio for arm Active in the MCF at 3"
    default: str
    other: str


def effect_shifts(default: Fit, other: Fit, design: Design, link: Link, place: str) -> Iterator[Shift]:
    """Of each arm's effect, in the other fit's standard errors. An effect without error has none."""
    se = other.se("hc3")
    for column, term in enumerate(design.terms):
        if term.kind != "arm" or not se[column] > 0:
            continue
        before = default.estimate[column]
        after = other.estimate[column]
        size = abs(after - before) / se[column]
        arm = mention.arm_phrase(term.level)
        if link == "log":
            yield Shift(size, f"ratio for {arm}{place}", *told_apart(np.exp(before), np.exp(after)))
        else:
            yield Shift(size, f"difference for {arm}{place}", *told_apart(before, after))


def refitted_shifts(
    default: PseudoValueEstimator, other: PseudoValueEstimator, target: Target, model: Model
) -> list[Shift]:
    """Of the reported regression, from one kind of pseudo-value to another."""
    name, design = model.reported(default.trial)
    before = model.fit(default.at(target), design, name, target)
    after = model.fit(other.at(target), design, name, target)
    return list(effect_shifts(before, after, design, model.link, place_of(default.trial, target)))


def place_of(trial: Trial, target: Target) -> str:
    return f" in the {target_name(target, trial.cohort.first_only, trial.time_unit)}"


def told_apart(first: float, second: float) -> tuple[str, str]:
    """To three significant digits, or as many more as it takes."""
    digits = 3
    while digits < 9 and _shown(first, digits) == _shown(second, digits):
        digits += 1
    return _shown(first, digits), _shown(second, digits)


def _shown(value: float, digits: int) -> str:
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:.10g}"  # 1230, not 1.23e+03
