"""The covariates at baseline, by arm."""

import math
from collections.abc import Iterator

from pseudomcf.numbers import decimals_for, fixed, with_percent
from pseudomcf.report.model import Row, Section, Table
from pseudomcf.report.trial import baseline_offers as offers
from pseudomcf.report.trial.order import in_level_order
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.report.trial.tables import columns


def section(results: Results) -> Section | None:
    table = results.tables["baseline"]
    if table.empty:
        return None
    headings = [results.arm_heading(arm) for arm in results.arms]
    if results.compared:
        headings.append(f"Total\n(N = {sum(results.sizes.values())})")
    rows = []
    for total in in_level_order(results.rows("baseline", overall=True), results.level_order):
        variable = total["variable"]
        cells = results.rows("baseline", variable=variable, level=total["level"], overall=False)
        if results.compared:
            cells.append(total)
        label = results.label(variable)
        is_numeric = math.isnan(total["percent"])
        if is_numeric:
            rows += [Row(row, label) for row in _summaries(cells)]
        else:
            name = results.names.level(variable, total["level"])
            counts = [with_percent(cell["count"], cell["percent"]) for cell in cells]
            rows.append(Row([name, *counts], f"{label}, n (%)"))
    header = columns("Characteristic", *headings)
    notes = ["Values are as recorded: not adjusted, imputed or scaled."]
    if table["percent"].isna().any():
        notes.insert(0, "SD: standard deviation.")
    return Section(
        "Baseline", [Table(offers.BASELINE.name, offers.BASELINE.title, header, rows, notes, table)]
    )


def _summaries(cells: list[Record]) -> Iterator[list[str]]:
    spread = cells[-1]["sd"]
    decimals = 1 if 1 <= spread < 100 else decimals_for(spread)

    def filled(pattern: str, *statistics: str) -> list[str]:
        return [pattern.format(*(fixed(cell[name], decimals) for name in statistics)) for cell in cells]

    yield ["Mean (SD)", *filled("{} ({})", "mean", "sd")]
    yield ["Median", *filled("{}", "median")]
    yield ["Min, max", *filled("{}, {}", "minimum", "maximum")]
    if any(cell["count"] < cell["subjects"] for cell in cells):
        yield ["Subjects with a value", *(str(cell["count"]) for cell in cells)]
