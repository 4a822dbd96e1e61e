"""Each estimate of an analysis, before and after."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from pseudomcf.diff.changes import ESTIMATE_TABLES
from pseudomcf.diff.further import further_estimate
from pseudomcf.diff.subjects import SIDES
from pseudomcf.store.results import StoredCut
from pseudomcf.wording import estimand_abbreviation, method_name

_KEYS = ["table", "estimand", "tau", "label"]
_MAIN_TABLES = ("arms", "comparison", "ratios", "coefficients")
_VALUES = ["estimate", "se", "lower", "upper", "p_value"]


def compare_estimates(old: StoredCut, new: StoredCut, analysis: str, factor: float) -> pd.DataFrame:
    """`factor` takes old times to the new unit. Rows pair only where they estimate the same thing."""
    before, after = (
        pd.DataFrame(_estimates(cut, analysis, scale), columns=[*_KEYS, *_VALUES, "primary"])
        .astype(dict.fromkeys(["tau", *_VALUES], float))
        .reset_index(names="position")
        for cut, scale in ((old, factor), (new, 1.0))
    )
    both = before.merge(after, "outer", _KEYS, suffixes=SIDES).sort_values(["position_new", "position_old"])
    shift = both["estimate_new"] - both["estimate_old"]
    noise = 1e-9 * (both["estimate_new"].abs() + both["se_new"].fillna(0))
    intervals = [(both[f"{name}_new"] - both[f"{name}_old"]).abs() > noise for name in ("lower", "upper")]
    tested = (both["p_value_new"] - both["p_value_old"]).abs() > 1e-9
    # Terms and survival have scales of their own; the rows of other tables are rounded alike.
    own = both[["se_old", "se_new"]].min(axis="columns")
    common = own.groupby([both["table"], both["estimand"], both["tau"]]).transform("max")
    return both.assign(
        estimand_name=[_estimand_name(estimand, old, new, analysis) for estimand in both["estimand"]],
        spread=own.where((both["table"] == "coefficients") | (both["estimand"] == ""), common),
        primary=both["primary_old"].eq(True) | both["primary_new"].eq(True),
        shift=shift.mask(shift.abs() <= noise, 0.0),
        changed=~(shift.abs() <= noise) | intervals[0] | intervals[1] | tested,
    ).drop(columns=[name + side for name in ("position", "primary") for side in SIDES])


def _estimand_name(estimand: str, old: StoredCut, new: StoredCut, analysis: str) -> str:
    """Both names, if `first_only` changed."""
    if not estimand:
        return ""
    sides = [cut for cut in (old, new) if analysis in cut.analyses]
    names = [estimand_abbreviation(estimand, cut.is_first_only(analysis)) for cut in sides]
    return ", then ".join(dict.fromkeys(names))


def _estimates(cut: StoredCut, analysis: str, factor: float) -> Iterator[dict[Any, Any]]:
    for table in ESTIMATE_TABLES:
        rows = cut.optional(analysis, table)
        for row in [] if rows is None else rows.to_dict("records"):
            if not _is_compared(cut, table, row):
                continue
            if table not in _MAIN_TABLES:
                own = further_estimate(cut, table, row, factor)
            else:
                own = row | {"label": _label(cut, table, row)} | _converted(cut, table, row, factor)
            tau = float(f"{row.get('tau', math.nan) * factor:.10g}")
            yield own | {"table": table, "tau": tau, "primary": _is_primary(cut, table, row)}


def _is_compared(cut: StoredCut, table: str, row: dict[Any, Any]) -> bool:
    if table == "coefficients":
        return bool(row["se_type"] == cut.analysis["se"])
    return table != "joint_fit" or bool(row["term"].startswith("arm["))


def _label(cut: StoredCut, table: str, row: dict[Any, Any]) -> str:
    reference = cut.config["subjects"].get("reference")
    if table == "arms":
        return f"Arm {row['arm']}"
    if table != "coefficients":
        return f"Arm {row['arm']} vs {reference}: {method_name(row['method']).lower()}"
    term = f"{row['term']} vs {reference}" if row["term"].startswith("arm[") else row["term"]
    link = ", log link" * (cut.analysis["link"] == "log")
    return f"{row['model'].capitalize()}{link}: {term}"


def _converted(cut: StoredCut, table: str, row: dict[Any, Any], factor: float) -> dict[str, float]:
    """An area has the dimension of time; a mean number of events and a ratio have none."""
    if factor == 1 or row["estimand"] != "aumcf" or table == "ratios":
        return {}
    if table != "coefficients" or cut.analysis["link"] == "identity":
        return {name: row[name] * factor for name in ("estimate", "se", "lower", "upper")}
    if row["term"] == "intercept":
        # Its p-value tested an area of 1 in the old unit.
        moved = {name: row[name] + math.log(factor) for name in ("estimate", "lower", "upper")}
        return moved | {"p_value": math.nan}
    return {}


def _is_primary(cut: StoredCut, table: str, row: dict[Any, Any]) -> bool:
    analysis = cut.analysis
    effects = "ratios" if analysis["link"] == "log" else "comparison"
    model = "adjusted" if analysis.get("covariates") else "unadjusted"
    arms = "weighted_arms" if analysis.get("censoring_covariates") else "arms"
    reported = table == arms or (table == effects and row["method"] == model)
    return reported and [row["estimand"], row["tau"]] == [analysis["estimand"], *analysis.get("tau", [])[:1]]
