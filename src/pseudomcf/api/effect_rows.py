"""From any table of estimates to the rows of a forest plot."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from pseudomcf.api.frames import numbers, refuse_rows, require_columns
from pseudomcf.errors import ConfigError, DataError
from pseudomcf.infer.for_display import as_ratios
from pseudomcf.numbers import RATIO_DECIMALS, decimals_for, plain
from pseudomcf.report.plots.forest import Estimate, Forest
from pseudomcf.wording import ESTIMAND_NAMES, capitalised, estimand_abbreviation, method_name

_INTERVAL = ("estimate", "lower", "upper")
# The first of these that a table has names its rows. Later ones join it while two rows would read alike.
_NAMING = (
    *("label", "analysis", "level", "term", "quantity", "component", "stratum", "varied", "assumption"),
    *("method", "arm", "model", "delta", "reference_delta", "se_type"),
)
# Those of these that vary head the groups of rows.
_HEADING = ("cut", "estimand", "tau", "arm", "variable")

_Row = Mapping[Any, Any]


def forest_of(table: pd.DataFrame, wanted: str | None, first_only: bool) -> Forest:
    """`wanted` is the caller's `scale`."""
    require_columns(table, "table", _INTERVAL)
    table = table.assign(**{column: numbers(table, "table", column) for column in _INTERVAL})
    table, scale = _coefficients(table, wanted) if "term" in table else _on_one_scale(table, wanted)
    if table["estimate"].isna().all():
        raise DataError("table has no estimate to plot.")
    ratio = scale == "ratio"
    if ratio:
        refuse_rows(table, "table", "lower", (table["lower"] <= 0).to_numpy(), "of a ratio must be positive")

    if "estimand" in table:  # a rate model's hazard, rate or mean keeps its name
        names = {estimand: estimand_abbreviation(estimand, first_only) for estimand in ESTIMAND_NAMES}
        table = table.assign(estimand=table["estimand"].astype("str").replace(names))
    heading, naming = _labelling(table)
    groups: dict[str, list[_Row]] = {"": []}  # rows without a heading must not come to stand under another's
    for index, row in zip(table.index, table.to_dict("records"), strict=True):
        label = _words(row, naming) or str(index)
        groups.setdefault(_words(row, heading), []).append(row | {"label": label})
    rows = [estimate for group, own in groups.items() for estimate in _estimates(group, own, ratio)]
    return Forest(rows, _axis(table, scale), "Estimate (CI)", ratio, null_line=scale != "estimate")


def _estimates(group: str, rows: list[_Row], ratio: bool) -> list[Estimate]:
    """A group is rounded alike, as finely as its most precise row needs."""
    decimals = max((decimals_of(row, ratio) for row in rows), default=0)
    return [
        Estimate.of(row["label"], row, decimals, group, strong=row.get("role") == "primary") for row in rows
    ]


def decimals_of(row: _Row, ratio: bool) -> int:
    if ratio:
        return RATIO_DECIMALS
    rough_se = (row["upper"] - row["lower"]) / 4
    return decimals_for(row.get("se", rough_se))


def _coefficients(table: pd.DataFrame, wanted: str | None) -> tuple[pd.DataFrame, str]:
    """Log ratios are shown as ratios. Only the table of `regress` does not say its link."""
    effects = table[table["term"] != "intercept"]
    if "link" in table:
        effects, scale = _on_one_scale(
            effects.assign(scale=effects["link"].map({"identity": "difference", "log": "ratio"})), wanted
        )
    else:
        scale = wanted or "coefficient"
    return (as_ratios(effects) if scale == "ratio" else effects), scale


def _on_one_scale(table: pd.DataFrame, wanted: str | None) -> tuple[pd.DataFrame, str]:
    if "scale" in table:
        scales = table["scale"]
    elif "log_se" in table:
        scales = pd.Series("ratio", table.index)
    elif "subjects" in table and "p_value" not in table:  # each arm's own estimate
        scales = pd.Series("estimate", table.index)
    elif "se_type" in table:
        scales = pd.Series("difference", table.index)
    else:  # a caller's own table
        return table, wanted or "difference"
    found = scales.unique().tolist()
    if wanted is None and len(found) <= 1:
        return table, found[0] if found else "difference"
    if wanted is None or wanted not in found:
        choices = " or ".join(f"scale={one!r}" for one in found)
        raise ConfigError(f"One axis shows one scale, and this table's rows are those of {choices}.")
    return table[(scales == wanted).to_numpy()], wanted


def _labelling(table: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The columns that head the groups, and those that name the rows within them."""
    present = [column for column in _NAMING if column in table]
    naming = present[:1]
    heading = [column for column in _HEADING if column in table and column not in naming]
    heading = [column for column in heading if column == "variable" or _distinct(table, [column]) > 1]
    for column in present[1:]:
        used = [*heading, *naming]
        if column not in used and _distinct(table, [*used, column]) > _distinct(table, used):
            naming.append(column)
    return heading, naming


def _distinct(table: pd.DataFrame, columns: list[str]) -> int:
    return len(table[columns].drop_duplicates())


def _words(row: _Row, columns: Sequence[str]) -> str:
    return ", ".join(_word(column, row[column]) for column in columns if pd.notna(row[column]))


def _word(column: str, value: Any) -> str:
    if column == "method":
        return method_name(value)
    if column == "tau":
        return f"τ = {plain(value)}"
    if column in ("delta", "reference_delta"):
        return f"{column} {plain(value)}"
    return str(value)


def _axis(table: pd.DataFrame, scale: str) -> str:
    """With the estimand and tau that all rows share."""
    name = capitalised(scale)
    shared = [column for column in ("estimand", "tau") if column in table and _distinct(table, [column]) == 1]
    target = _words(table.iloc[0].to_dict(), shared)
    if target:
        name += f": {target}"
    return f"{name} (log scale)" if scale == "ratio" else name
