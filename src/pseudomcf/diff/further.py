"""The estimates of the further analyses, in the shape that a comparison of results needs."""

import math
from typing import Any

from pseudomcf.diff.changes import ESTIMATE_TABLES
from pseudomcf.store.results import StoredCut
from pseudomcf.wording import method_name

_KIND_COLUMNS = ("quantity", "model", "scale", "hypothesis", "assumption")
_CONVENTIONAL = {"log_rank": "log-rank χ²", "cox": "Cox", "lwyy": "Lin-Wei-Yang-Ying"}
_CONVENTIONAL |= {"ghosh_lin": "Ghosh-Lin"}

# The power of time in each quantity's unit.
_TIME_POWER = {"aumcf": 1, "restricted_mean": 1, "restricted_mean_event_free": 1, "events_per_time_alive": -1}


def further_estimate(cut: StoredCut, table: str, row: dict[Any, Any], factor: float) -> dict[Any, Any]:
    """`factor` takes the stored times to the new unit."""
    if row.get("method") == "log_rank":
        row = row | {"estimate": row["chi_square"]}
    elif "statistic" in row:
        row = {"estimate": row["statistic"], **row}
    unitless = "statistic" in row or row.get("scale") == "ratio" or row.get("link") == "log"
    power = 0 if unitless else _TIME_POWER.get(row.get("quantity") or row.get("estimand", ""), 0)
    return {
        name: row.get(name, math.nan) * factor**power for name in ("estimate", "se", "lower", "upper")
    } | {
        "estimand": row.get("estimand", ""),
        "label": _label(cut, table, row),
        "p_value": row.get("p_value", math.nan),
    }


def _label(cut: StoredCut, table: str, row: dict[Any, Any]) -> str:
    spec = ESTIMATE_TABLES[table]
    details = [_detail(key, row[key]) for key in spec.keys or () if key in row]
    details += ["log link"] * (row.get("link") == "log")
    own = spec.of == "arms" or row.get("scale") == "estimate"
    against = "" if own else f" vs {cut.config['subjects'].get('reference')}"
    subject = f"Arm {row['arm']}{against}" if "arm" in row else details.pop(0) + against
    return f"{subject}: {', '.join(details)}" if details else subject


def _detail(key: str, value: Any) -> str:
    if key.endswith("delta"):
        return f"{key.removesuffix('delta').replace('_', ' ')}δ = {value:g}"
    if key == "method":
        return _CONVENTIONAL.get(value, method_name(value).lower())
    return str(value).replace("_", " ") if key in _KIND_COLUMNS else str(value)
