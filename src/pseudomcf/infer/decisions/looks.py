"""What each look keeps of an analysis, and the test of each of its arms at the latest look."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from pseudomcf.arrays import Floats
from pseudomcf.config.study import Scope
from pseudomcf.infer.decisions.effect import ReportedEffect
from pseudomcf.infer.decisions.margin import null_bound
from pseudomcf.infer.decisions.reported import reported_result
from pseudomcf.infer.decisions.sequential import follow_hypothesis
from pseudomcf.infer.trial import Trial

# Of sequential.parquet.
PUBLISHED = {
    "analysis": "str",
    "arm": "str",
    "cut": "str",
    "fraction": "float64",
    "z": "float64",
    "boundary": "float64",
    "nominal_level": "float64",
    "lower": "float64",
    "upper": "float64",
    "sequential_p_value": "float64",
    "decision": "str",
}
_FOR_REPORTS = {
    "tau": "float64",
    "estimate": "float64",
    "nominal_p_value": "float64",
    "adjusted_p_value": "float64",
}
_COLUMNS = PUBLISHED | _FOR_REPORTS


class Look(NamedTuple):
    cut: str
    fraction: float
    tables: Mapping[str, Mapping[str, pd.DataFrame]]  # each tested analysis's `look_tables`


def look_tables(trial: Trial, effect: ReportedEffect) -> dict[str, pd.DataFrame]:
    arms = trial.arms[1:]
    effects = {"arm": arms, "value": effect.value, "se": effect.se, "df": effect.df, "link": effect.link}
    parts = {
        "arm": pd.Categorical(arms).repeat(len(trial.subjects)),
        "subject": np.tile(trial.subjects, len(arms)),
        "part": effect.parts.ravel(),
    }
    return {"look_effects": pd.DataFrame(effects), "look_parts": pd.DataFrame(parts)}


def latest_look(scopes: Sequence[Scope], looks: Sequence[Look]) -> pd.DataFrame:
    """A row, yet to be decided, for each arm that a look so far could estimate. `scopes` are the latest's."""
    rows = [row for scope in scopes for row in _rows(scope, looks)]
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def with_decisions(tests: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    decided = summary.set_index(["analysis", "arm"])[["adjusted_p_value", "decision"]]
    return tests.drop(columns=list(decided)).join(decided, on=["analysis", "arm"])[list(_COLUMNS)]


def sequential_table(tests: pd.DataFrame) -> pd.DataFrame:
    """From the tests of every look. A look that could not be estimated has no row."""
    return tests.dropna(subset="z")[list(PUBLISHED)]


def _rows(scope: Scope, looks: Sequence[Look]) -> Iterator[dict[str, Any]]:
    by_cut = {look.cut: look.tables[scope.name] for look in looks}
    estimated = {cut: tables for cut, tables in by_cut.items() if "look_effects" in tables}
    if not estimated:
        return
    effects = pd.concat(tables["look_effects"].assign(cut=cut) for cut, tables in estimated.items())
    parts = pd.concat(tables["look_parts"].assign(cut=cut) for cut, tables in estimated.items())
    latest = looks[-1]
    labels = {"analysis": scope.name, "cut": latest.cut, "fraction": latest.fraction}
    for arm, own in effects.groupby("arm", sort=False):
        test = _test(scope, looks, own, parts[parts["arm"] == arm])
        yield labels | {"arm": arm, "tau": reported_result(scope.analysis).tau} | test


def _test(
    scope: Scope, looks: Sequence[Look], effects: pd.DataFrame, parts: pd.DataFrame
) -> dict[str, float]:
    """Of one arm at the latest look, from its rows of every look's tables."""
    assert scope.spending is not None
    cuts = [look.cut for look in looks]
    by_look = effects.set_index("cut").reindex(cuts)
    by_subject = parts.pivot(index="cut", columns="subject", values="part").reindex(cuts).fillna(0.0)
    is_ratio = effects["link"].iloc[0] == "log"
    value = by_look["value"].to_numpy(float)
    course = follow_hypothesis(
        fractions=np.array([look.fraction for look in looks]),
        value=value,
        se=by_look["se"].to_numpy(float),
        df=by_look["df"].to_numpy(float),
        parts=by_subject.to_numpy(float),
        alpha=(1 - scope.analysis.confidence) / 2,
        spending=scope.spending,
        bound=null_bound(scope.analysis.margin, is_ratio),
    )

    def as_reported(on_link_scale: Floats) -> float:
        with np.errstate(over="ignore"):  # a look with next to no level has a limitless interval
            return float(np.exp(on_link_scale[-1]) if is_ratio else on_link_scale[-1])

    return {
        "estimate": as_reported(value),
        "lower": as_reported(course.lower),
        "upper": as_reported(course.upper),
        "z": course.z[-1],
        "nominal_p_value": special.ndtr(-course.z[-1]),
        "boundary": course.boundary[-1],
        "nominal_level": special.ndtr(-course.boundary[-1]),
        "sequential_p_value": course.p_value[-1],
    }
