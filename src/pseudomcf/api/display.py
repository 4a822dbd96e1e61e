"""How results print: the report's opening, then the summary with rounded numbers."""

import html
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from pseudomcf.api.effect_rows import decimals_of
from pseudomcf.numbers import p_value, plain, with_interval
from pseudomcf.store.opening import Statement

_WIDTH = 100
_LABELS = ("cut", "analysis", "role", "arm", "method", "estimand", "tau", "scale")
# Colours are left to the notebook's theme, which may be dark.
_STYLES = {
    "title": "font-weight: bold; font-size: 1.2em",
    "synthetic": "font-weight: bold",
    "headline": "",
    "warning": "border-left: 3px solid #D55E00; padding-left: 0.6em",
}


def as_text(opening: Sequence[Statement], summary: pd.DataFrame, report: Path) -> str:
    blocks = [textwrap.fill(statement.text, _WIDTH, break_on_hyphens=False) for statement in opening]
    if not summary.empty:
        blocks.append(_rounded(summary).to_string(index=False))
    return "\n\n".join([*blocks, f"Report: {report}"])


def as_html(opening: Sequence[Statement], summary: pd.DataFrame, report: Path) -> str:
    blocks = [f'<p style="{_STYLES[kind]}">{html.escape(text)}</p>' for kind, text in opening]
    if not summary.empty:
        blocks.append(_rounded(summary).to_html(index=False))
    blocks.append(f"<p>Report: <code>{html.escape(str(report))}</code></p>")
    # The classes keep Jupyter from reading the text between two dollar signs as mathematics.
    return '<div class="tex2jax_ignore mathjax_ignore">\n' + "\n".join(blocks) + "\n</div>"


def _rounded(summary: pd.DataFrame) -> pd.DataFrame:
    if "estimate" not in summary:  # the sample sizes of `power`
        return summary.round(3)
    shown = pd.DataFrame([_cells(row) for row in summary.to_dict("records")])
    return shown.loc[:, shown.notna().any()].fillna("")


def _cells(row: Mapping[Any, Any]) -> dict[str, str | None]:
    """None where the row has no value. An older summary lacks some of the columns."""
    known = {column: value for column, value in row.items() if pd.notna(value)}
    cells: dict[str, str | None] = {column: known.get(column) for column in _LABELS}
    if "tau" in known:
        cells["tau"] = plain(known["tau"])
    cells["estimate (CI)"] = "not estimated"
    if "estimate" in known:
        decimals = decimals_of(row, ratio=row["scale"] == "ratio")
        cells["estimate (CI)"] = with_interval(row["estimate"], row["lower"], row["upper"], decimals)
    for column in ("p_value", "margin_p_value", "adjusted_p_value"):
        cells[column] = p_value(known[column]) if column in known else None
    cells["decision"] = known.get("decision")
    return cells
