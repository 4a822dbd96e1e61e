"""Tables of the effect under each assumption about withdrawers, and of where its test tips."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pseudomcf.infer.decisions.margin import margin_p_value
from pseudomcf.infer.dropout.effect import Sensitivity, Varied
from pseudomcf.infer.intervals import effect_columns

_SURFACE_POINTS = 81
_FURTHEST = 4  # the surface takes in a tipping point up to so many times the largest delta


class Criterion(NamedTuple):
    """The analysis's own test: of non-inferiority if it has a margin, and otherwise of no difference."""

    confidence: float
    margin: float | None


def tipping_tables(
    by_arm: dict[str, Sensitivity], deltas: Sequence[float], test: Criterion
) -> dict[str, pd.DataFrame]:
    """The tables dropout, tipping_points and dropout_surface."""
    grid, points, surface = [], [], []
    for arm, found in by_arm.items():
        grid += [
            {"arm": arm, "assumption": "delta"} | _pairs(found, test, sorted(deltas), sorted(deltas)),
            {"arm": arm, "assumption": "reference_based"} | _columns(found, test, [1.0], [1.0], True),
        ]
        own = [{"arm": arm} | row for row in _tipping_points(found, test)]
        reach = [_axis(deltas, row["tipping_point"]) for row in own]
        points += own
        surface.append({"arm": arm} | _pairs(found, test, *reach))
    tables = {"dropout": grid, "tipping_points": points, "dropout_surface": surface}
    return {name: pd.concat(map(pd.DataFrame, parts), ignore_index=True) for name, parts in tables.items()}


def _tipping_points(found: Sensitivity, test: Criterion) -> Iterator[dict[str, Any]]:
    """`significant` is the verdict on the reported result. Without a tipping point the interval is NaN."""
    reported = _columns(found, test, [1.0], [1.0])
    null, significant = 0.0, reported["p_value"][0] < 1 - test.confidence
    if test.margin is not None:
        null = np.log(test.margin) if found.ratio else test.margin
        significant = reported["upper"][0] < test.margin
    for varied in get_args(Varied):
        point = found.tipping_point(varied, null, test.confidence) if significant else np.nan
        deltas = ([point], [1.0]) if varied == "arm" else ([1.0], [point])
        labels = {"varied": varied, "significant": significant, "tipping_point": point}
        yield labels | _columns(found, test, *deltas)


def _axis(deltas: Sequence[float], tipping_point: float) -> ArrayLike:
    ends = [*deltas, 1.0]
    if tipping_point <= _FURTHEST * max(ends):
        ends += [tipping_point * 0.9, tipping_point * 1.1]
    return np.linspace(min(ends), max(ends) if max(ends) > min(ends) else 2.0, _SURFACE_POINTS)


def _pairs(found: Sensitivity, test: Criterion, own: ArrayLike, reference: ArrayLike) -> dict[str, Any]:
    delta, reference_delta = np.meshgrid(own, reference, indexing="ij")
    return _columns(found, test, delta.ravel(), reference_delta.ravel())


def _columns(
    found: Sensitivity, test: Criterion, delta: ArrayLike, reference_delta: ArrayLike, based: bool = False
) -> dict[str, Any]:
    effect, se = found.at(delta, reference_delta, based)
    columns: dict[str, Any] = {"delta": delta, "reference_delta": reference_delta}
    columns |= effect_columns(effect, se, found.ratio, test.confidence, found.df)
    if test.margin is not None:
        p_value = margin_p_value(effect, se, found.df, test.margin, "log" if found.ratio else "identity")
        columns |= {"margin": test.margin, "margin_p_value": p_value}
    return columns
