"""The reported result of each analysis of a plan, in one table."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from pseudomcf.config.study import Scope
from pseudomcf.config.testing import Testing
from pseudomcf.config.text import plain_label
from pseudomcf.infer.decisions.testing import COLUMNS, decisions
from pseudomcf.labels import sorted_levels
from pseudomcf.review import NOT_ESTIMATED, combine

StoredTables = Mapping[str, pd.DataFrame]

_VALUES = ["estimate", "se", "lower", "upper", "p_value"]
_COLUMNS = dict.fromkeys(["analysis", "endpoint", "role", "population"], "str") | {"subjects": "int64"}
_COLUMNS |= {"arm": "str", "estimand": "str", "tau": "float64", "scale": "str"}
_COLUMNS |= dict.fromkeys(_VALUES, "float64") | {"problem": "str"}
_COLUMNS |= {"margin": "float64", "margin_p_value": "float64"} | COLUMNS


def summary_table(
    analyses: Sequence[tuple[Scope, StoredTables]], testing: Testing | None = None
) -> pd.DataFrame:
    """A row for each arm but the reference. A single arm has its own estimate, on the scale "estimate"."""
    rows = [row for scope, tables in analyses for row in _rows(scope, tables)]
    summary = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    if testing is None:
        return summary
    confidence = next(scope.analysis.confidence for scope, _ in analyses if scope.name in testing.analyses)
    return (
        summary.drop(columns=list(COLUMNS)).join(decisions(summary, testing, 1 - confidence)).astype(_COLUMNS)
    )


def is_estimated(tables: StoredTables) -> bool:
    return all(name in tables for name in ("arms", "comparison", "censoring_test"))


def problem(tables: StoredTables) -> str:
    """Why an analysis has no estimate."""
    review = combine(tables[name] for name in tables if name.endswith("_review"))
    return str(review.loc[review["kind"] == NOT_ESTIMATED, "message"].iloc[0]).removeprefix("Not estimated. ")


def _rows(scope: Scope, tables: StoredTables) -> Iterator[dict[Any, Any]]:
    analysis, follow_up = scope.analysis, tables["follow_up"]
    arms = sorted_levels(follow_up["arm"].unique())
    scale = "estimate" if len(arms) == 1 else "ratio" if analysis.link == "log" else "difference"
    labels = {"analysis": scope.name, "endpoint": scope.endpoint_name, "role": scope.role}
    target = {"estimand": analysis.estimand, "tau": analysis.tau[0], "margin": analysis.margin}
    shared = {**labels, **target, "population": scope.population, "subjects": len(follow_up), "scale": scale}
    if not is_estimated(tables):
        reference = plain_label(scope.subjects.reference or "") if len(arms) > 1 else None
        yield from (
            shared | {"arm": a, "problem": problem(tables)} for a in arms if plain_label(a) != reference
        )
        return
    if scale == "estimate":
        table = tables["weighted_arms" if analysis.censoring_covariates else "arms"]
    else:
        table = tables["ratios" if scale == "ratio" else "comparison"]
        table = table[table["method"] == ("adjusted" if analysis.covariates else "unadjusted")]
    table = table[(table["estimand"] == analysis.estimand) & (table["tau"] == analysis.tau[0])]
    if "non_inferiority" in tables:
        table = table.join(
            tables["non_inferiority"].set_index("arm")["p_value"].rename("margin_p_value"), "arm"
        )
    yield from (row | shared for row in table.to_dict("records"))
