"""The estimates of the further analyses, in the shape that a comparison of results needs."""

import math
from typing import Any

from pseudomcf.config.names import Names
from pseudomcf.diff.changes import ESTIMATE_TABLES
from pseudomcf.store.results import StoredCut
from pseudomcf.wording import method_name

_KIND_COLUMNS = ("quantity", "model", "scale", "hypothesis", "assumption")
_DELTAS = {"delta": "δ", "reference_delta": "reference δ"}
_CONVENTIONAL = {
    "log_rank": "log-rank χ²",
    "cox": "Cox",
    "lwyy": "Lin-Wei-Yang-Ying",
    "ghosh_lin": "Ghosh-Lin",
}

# The power of time in each quantity's unit.
_TIME_POWER = {"aumcf": 1, "restricted_mean": 1, "restricted_mean_event_free": 1, "events_per_time_alive": -1}


def further_estimate(row: dict[Any, Any], factor: float) -> dict[Any, Any]:
    """`factor` takes the stored times to the new unit."""
    if row.get("method") == "log_rank":
        row = row | {"estimate": row["chi_square"]}
    elif "statistic" in row:
        row = {"estimate": row["statistic"], **row}
    conversion = factor ** _time_power(row)
    converted = {name: row.get(name, math.nan) * conversion for name in ("estimate", "se", "lower", "upper")}
    return converted | {
        "estimand": row.get("estimand", ""),
        "p_value": row.get("p_value", math.nan),
    }


def _time_power(row: dict[Any, Any]) -> int:
    if "statistic" in row or row.get("scale") == "ratio" or row.get("link") == "log":
        return 0
    quantity = row.get("quantity") or row.get("estimand", "")
    return _TIME_POWER.get(quantity, 0)


def arm_title(arm: str, names: Names) -> str:
    label = names.label(arm)
    return f"Arm {arm}" if label == arm else label


def further_label(cut: StoredCut, table: str, row: dict[Any, Any], names: Names) -> str:
    spec = ESTIMATE_TABLES[table]
    details = [_detail(key, row, names) for key in spec.keys or () if key in row]
    if row.get("link") == "log":
        details.append("log link")
    # A row of coefficients has no arm, and leads with its term.
    subject = arm_title(row["arm"], names) if "arm" in row else details.pop(0)
    if spec.of == "contrasts" and row.get("scale") != "estimate":
        subject += f" vs {names.label(cut.reference or '')}"
    return f"{subject}: {', '.join(details)}" if details else subject


def _detail(key: str, row: dict[Any, Any], names: Names) -> str:
    value = row[key]
    if key in ("variable", "term"):
        return names.term(value)
    if key == "level":
        return names.level(row["variable"], value)
    if key in _DELTAS:
        return f"{_DELTAS[key]} = {value:g}"
    if key == "method":
        return _CONVENTIONAL.get(value, method_name(value).lower())
    if key in _KIND_COLUMNS:
        return str(value).replace("_", " ")
    return str(value)
