"""Tables of the effect under each assumption about withdrawers, and of where its test tips."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pseudomcf.infer.decisions.margin import margin_p_value
from pseudomcf.infer.dropout.effect import Sensitivity, Varied, deltas_varying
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
    grid = []
    points = []
    surface = []
    for arm, found in by_arm.items():
        listed = _pairs(found, test, sorted(deltas), sorted(deltas))
        grid.append({"arm": arm, "assumption": "delta"} | listed)
        like_reference = _columns(found, test, [1.0], [1.0], reference_based=True)
        grid.append({"arm": arm, "assumption": "reference_based"} | like_reference)

        of_arm, of_reference = _tipping_points(found, test)
        points.append({"arm": arm} | of_arm)
        points.append({"arm": arm} | of_reference)

        arm_axis = _axis(deltas, of_arm["tipping_point"])
        reference_axis = _axis(deltas, of_reference["tipping_point"])
        surface.append({"arm": arm} | _pairs(found, test, arm_axis, reference_axis))
    return {"dropout": _table(grid), "tipping_points": _table(points), "dropout_surface": _table(surface)}


def _table(blocks: Sequence[dict[str, Any]]) -> pd.DataFrame:
    return pd.concat([pd.DataFrame(columns) for columns in blocks], ignore_index=True)


def _tipping_points(found: Sensitivity, test: Criterion) -> Iterator[dict[str, Any]]:
    """`significant` is the verdict on the reported result. Without a tipping point the interval is NaN."""
    reported = _columns(found, test, [1.0], [1.0])
    if test.margin is None:
        null = 0.0
        significant = reported["p_value"][0] < 1 - test.confidence
    else:
        null = np.log(test.margin) if found.ratio else test.margin
        significant = reported["upper"][0] < test.margin
    for varied in get_args(Varied):
        point = found.tipping_point(varied, null, test.confidence) if significant else np.nan
        delta, reference_delta = deltas_varying(varied, point)
        labels = {"varied": varied, "significant": significant, "tipping_point": point}
        yield labels | _columns(found, test, [delta], [reference_delta])


def _axis(deltas: Sequence[float], tipping_point: float) -> ArrayLike:
    """Even steps that span the deltas, 1, and the tipping point unless it is far off or missing."""
    ends = [*deltas, 1.0]
    if tipping_point <= _FURTHEST * max(ends):
        ends += [tipping_point * 0.9, tipping_point * 1.1]
    if min(ends) == max(ends):
        ends.append(2.0)
    return np.linspace(min(ends), max(ends), _SURFACE_POINTS)


def _pairs(found: Sensitivity, test: Criterion, own: ArrayLike, reference: ArrayLike) -> dict[str, Any]:
    """`_columns` at every pair of the arm's and the reference's deltas."""
    delta, reference_delta = np.meshgrid(own, reference, indexing="ij")
    return _columns(found, test, delta.ravel(), reference_delta.ravel())


def _columns(
    found: Sensitivity,
    test: Criterion,
    delta: ArrayLike,
    reference_delta: ArrayLike,
    reference_based: bool = False,
) -> dict[str, Any]:
    effect, se = found.at(delta, reference_delta, reference_based)
    columns: dict[str, Any] = {"delta": delta, "reference_delta": reference_delta}
    columns |= effect_columns(effect, se, found.ratio, test.confidence, found.df)
    if test.margin is not None:
        p_value = margin_p_value(effect, se, found.df, test.margin, "log" if found.ratio else "identity")
        columns |= {"margin": test.margin, "margin_p_value": p_value}
    return columns
