"""The reported result of each analysis of a plan, in one table."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from pseudomcf.config.names import Names
from pseudomcf.config.study import Scope
from pseudomcf.config.testing import Testing
from pseudomcf.config.text import plain_label
from pseudomcf.infer.decisions.reported import Reported, reported_result
from pseudomcf.infer.decisions.testing import COLUMNS, decisions
from pseudomcf.labels import sorted_levels
from pseudomcf.review import labelled, reasons_not_estimated, review_among

StoredTables = Mapping[str, pd.DataFrame]
_Row = dict[Any, Any]

_COLUMNS = {
    "analysis": "str",
    "endpoint": "str",
    "role": "str",
    "population": "str",
    "subjects": "int64",
    "arm": "str",
    "estimand": "str",
    "tau": "float64",
    "scale": "str",
    "estimate": "float64",
    "se": "float64",
    "lower": "float64",
    "upper": "float64",
    "p_value": "float64",
    "problem": "str",
    "margin": "float64",
    "margin_p_value": "float64",
    **COLUMNS,
    "method": "str",
}


def summary_table(
    analyses: Sequence[tuple[Scope, StoredTables]],
    testing: Testing | None = None,
    at_look: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """A row for each arm but the reference. A single arm has its own estimate, on the scale "estimate".

    Under `spending`, only a look decides, by its tests in `at_look`.
    """
    rows = [row for scope, tables in analyses for row in _rows(scope, tables, at_look)]
    summary = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    if testing is None or (testing.spending and at_look is None):
        return summary
    tested = [scope for scope, _ in analyses if scope.name in testing.analyses]
    level = 1 - tested[0].analysis.confidence  # the config holds them all to one
    decided = decisions(summary, testing, level, at_look)
    return summary.drop(columns=list(COLUMNS)).join(decided).astype(_COLUMNS)


def is_estimated(reported: Reported, tables: StoredTables) -> bool:
    return all(name in tables for name in reported.needs)


def problem(tables: StoredTables, names: Names) -> str:
    """Why an analysis has no estimate."""
    return reasons_not_estimated(labelled(review_among(tables), names.fact))[0]


def _rows(scope: Scope, tables: StoredTables, at_look: pd.DataFrame | None) -> list[_Row]:
    reported = reported_result(scope.analysis)
    follow_up = tables["follow_up"]
    arms = sorted_levels(follow_up["arm"].unique())
    single_arm = len(arms) == 1
    names = Names.among(scope, tables)
    if not is_estimated(reported, tables):
        rows = [{"arm": arm, "problem": problem(tables, names)} for arm in _arms_shown(scope, arms)]
    elif single_arm:
        rows = _own_estimate(reported, tables)
    else:
        rows = _effects(reported, tables, names)
    if at_look is not None and scope.is_tested_over_looks:
        absent = [arm for arm in _arms_of_other_looks(scope, tables, at_look) if arm not in arms]
        rows += [{"arm": arm, "problem": "The arm has no subjects at this cut."} for arm in absent]
    labels = {
        "analysis": scope.name,
        "endpoint": scope.endpoint_name,
        "role": scope.role,
        "population": scope.population,
        "subjects": len(follow_up),
        "estimand": reported.estimand,
        "tau": reported.tau,
        "scale": "estimate" if single_arm else reported.scale,
        "method": scope.analysis.rate_model or "regression",
        "margin": scope.analysis.margin,
    }
    return [row | labels for row in rows]


def _arms_of_other_looks(scope: Scope, tables: StoredTables, at_look: pd.DataFrame) -> list[str]:
    """Those tested so far, and those yet to start. Leaving one out would give its level to the others."""
    tested = at_look.loc[at_look["analysis"] == scope.name, "arm"]
    return sorted_levels({*tested, *tables["later_arms"]["arm"]})


def _arms_shown(scope: Scope, arms: list[str]) -> list[str]:
    if len(arms) == 1:
        return arms
    reference = plain_label(scope.subjects.reference or "")
    return [arm for arm in arms if plain_label(arm) != reference]


def _own_estimate(reported: Reported, tables: StoredTables) -> list[_Row]:
    assert reported.arms, "a model that only compares arms is not estimated in a single one"
    return reported.arms.select(tables).to_dict("records")


def _effects(reported: Reported, tables: StoredTables, names: Names) -> list[_Row]:
    effects = reported.effects.select(tables)
    if "problem" in effects:  # each is also the fact of a warning, which has its mentions
        review = review_among(tables)
        in_labels = dict(zip(review["fact"], labelled(review, names.fact)["fact"], strict=True))
        effects = effects.replace({"problem": in_labels})
    if "non_inferiority" in tables:
        p_value_of_arm = tables["non_inferiority"].set_index("arm")["p_value"]
        effects = effects.join(p_value_of_arm.rename("margin_p_value"), on="arm")
    return effects.to_dict("records")
