"""Each estimate of an analysis, before and after."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from pseudomcf.config.names import Names
from pseudomcf.diff.changes import ESTIMATE_TABLES, MAIN_TABLES
from pseudomcf.diff.further import arm_title, further_estimate, further_label
from pseudomcf.diff.subjects import SIDES
from pseudomcf.infer.decisions.reported import reported_result
from pseudomcf.store.results import StoredCut
from pseudomcf.wording import estimand_abbreviation, method_name

_KEYS = ["table", "estimand", "tau", "name", "is_regression"]
_REGRESSIONS = ("unadjusted", "adjusted", "satterthwaite", "marginal")
_VALUES = ["estimate", "se", "lower", "upper", "p_value"]
_ROUNDING = 1e-9  # a smaller relative difference is no change


def compare_estimates(old: StoredCut, new: StoredCut, analysis: str, factor: float) -> pd.DataFrame:
    """`factor` takes old times to the new unit. Rows pair only where they estimate the same thing."""
    before = _estimates_table(old, analysis, factor)
    after = _estimates_table(new, analysis, 1.0)
    both = before.merge(after, how="outer", on=_KEYS, suffixes=SIDES)
    both = both.sort_values(["position_new", "position_old"])

    noise = _ROUNDING * (both["estimate_new"].abs() + both["se_new"].fillna(0))
    shift = _shift(both, "estimate")
    same_estimate = shift.abs() <= noise  # false where a side lacks the row
    interval_moved = (_shift(both, "lower").abs() > noise) | (_shift(both, "upper").abs() > noise)
    p_value_moved = _shift(both, "p_value").abs() > _ROUNDING
    compared = both.assign(
        label=both["label_new"].fillna(both["label_old"]),
        estimand_name=[_estimand_name(estimand, old, new, analysis) for estimand in both["estimand"]],
        spread=_spread(both),
        primary=both["primary_old"].eq(True) | both["primary_new"].eq(True),
        shift=shift.mask(same_estimate, 0.0),
        changed=~same_estimate | interval_moved | p_value_moved,
    )
    return compared.drop(columns=["position_old", "position_new", "primary_old", "primary_new"])


def _shift(both: pd.DataFrame, column: str) -> pd.Series:
    return both[f"{column}_new"] - both[f"{column}_old"]


def _spread(both: pd.DataFrame) -> pd.Series:
    """The standard error that a row is rounded by.

    Terms and survival have scales of their own; the rows of other tables are rounded alike.
    """
    own = both[["se_old", "se_new"]].min(axis="columns")
    largest_of_table = own.groupby([both["table"], both["estimand"], both["tau"]]).transform("max")
    has_own_scale = (both["table"] == "coefficients") | (both["estimand"] == "")
    return own.where(has_own_scale, largest_of_table)


def _estimand_name(estimand: str, old: StoredCut, new: StoredCut, analysis: str) -> str:
    """Both names, if `first_only` changed."""
    if not estimand:
        return ""
    sides = [cut for cut in (old, new) if analysis in cut.analyses]
    names = [estimand_abbreviation(estimand, cut.is_first_only(analysis)) for cut in sides]
    return ", then ".join(dict.fromkeys(names))


def _estimates_table(cut: StoredCut, analysis: str, factor: float) -> pd.DataFrame:
    table = pd.DataFrame(_estimates(cut, analysis, factor), columns=[*_KEYS, *_VALUES, "label", "primary"])
    table = table.astype(dict.fromkeys(["tau", *_VALUES], float))
    return table.reset_index(names="position")


def _estimates(cut: StoredCut, analysis: str, factor: float) -> Iterator[dict[Any, Any]]:
    reported = reported_result(cut.analysis)
    for table in ESTIMATE_TABLES:
        rows = cut.optional(analysis, table)
        if rows is None:
            continue
        for row in rows.to_dict("records"):
            if not _is_compared(cut, table, row):
                continue
            if table in MAIN_TABLES:
                estimate = row | _converted(cut, table, row, factor)
                label = _label
            else:
                estimate = further_estimate(row, factor)
                label = further_label
            tau = row.get("tau", math.nan) * factor
            yield estimate | {
                "table": table,
                "name": label(cut, table, row, Names({})),  # rows pair by it, whatever their labels
                "label": label(cut, table, row, cut.names),
                "is_regression": _is_regression(table, row),
                "tau": float(f"{tau:.10g}"),  # so that it pairs after a change of unit
                "primary": reported.include(table, row),
            }


def _is_compared(cut: StoredCut, table: str, row: dict[Any, Any]) -> bool:
    if table == "coefficients":
        return bool(row["se_type"] == cut.analysis.se)
    if table == "model_ratios":
        return not math.isnan(row["estimate"])
    if table == "joint_fit":
        return _is_arm_term(row["term"])
    return True


def _is_regression(table: str, row: dict[Any, Any]) -> bool:
    """Whether the row is labelled as a regression's."""
    if table == "coefficients":
        return True
    shows_method = table in MAIN_TABLES or "method" in (ESTIMATE_TABLES[table].keys or ())
    return shows_method and row.get("method") in _REGRESSIONS


def _is_arm_term(term: str) -> bool:
    return term.startswith("arm[")


def _label(cut: StoredCut, table: str, row: dict[Any, Any], names: Names) -> str:
    reference = names.label(cut.reference or "")
    if table == "arms":
        return arm_title(row["arm"], names)
    if table != "coefficients":
        return f"{arm_title(row['arm'], names)} vs {reference}: {method_name(row['method']).lower()}"
    model = row["model"].capitalize()
    if cut.analysis.link == "log":
        model += ", log link"
    if _is_arm_term(row["term"]):
        return f"{model}: {names.term(row['term'])} vs {reference}"
    return f"{model}: {names.term(row['term'])}"


def _converted(cut: StoredCut, table: str, row: dict[Any, Any], factor: float) -> dict[str, float]:
    """An area has the dimension of time; a mean number of events and a ratio have none."""
    if factor == 1 or row["estimand"] != "aumcf" or table == "ratios":
        return {}
    is_logarithm = table == "coefficients" and cut.analysis.link == "log"
    if not is_logarithm:
        return {name: row[name] * factor for name in ("estimate", "se", "lower", "upper")}
    if row["term"] == "intercept":
        # Its p-value tested an area of 1 in the old unit.
        moved = {name: row[name] + math.log(factor) for name in ("estimate", "lower", "upper")}
        return moved | {"p_value": math.nan}
    return {}
