"""The covariates at baseline, by arm."""

from collections.abc import Iterator

from pseudomcf.labels import level_label
from pseudomcf.numbers import decimals_for, fixed, with_percent
from pseudomcf.report.model import Column, Row, Section, Table
from pseudomcf.report.trial import baseline_offers as offers
from pseudomcf.report.trial.results import Record, Results


def section(results: Results) -> Section | None:
    table = results.tables["baseline"]
    if table.empty:
        return None
    columns = [Column("Characteristic", numeric=False)]
    columns += [Column(results.arm_heading(arm)) for arm in results.arms]
    if len(results.arms) > 1:
        columns.append(Column(f"Total\n(N = {sum(results.sizes.values())})"))
    rows = []
    for (variable, level), block in table.groupby(["variable", "level"], sort=False):
        cells, label = block.to_dict("records")[: len(columns) - 1], results.label(str(variable))
        if block["percent"].isna().all():
            rows += [Row(row, label) for row in _summaries(cells)]
        else:
            counts = [with_percent(cell["count"], cell["percent"]) for cell in cells]
            rows.append(
                Row(
                    [level_label(results.study.labels, str(variable), str(level)), *counts], f"{label}, n (%)"
                )
            )
    notes = ["SD: standard deviation. Values are as recorded: not adjusted, imputed or scaled."]
    return Section(
        "Baseline", [Table(offers.BASELINE.name, offers.BASELINE.title, columns, rows, notes, table)]
    )


def _summaries(cells: list[Record]) -> Iterator[list[str]]:
    spread = cells[-1]["sd"]
    decimals = 1 if 1 <= spread < 100 else decimals_for(spread)

    def filled(pattern: str, *columns: str) -> list[str]:
        return [pattern.format(*(fixed(cell[column], decimals) for column in columns)) for cell in cells]

    yield ["Mean (SD)", *filled("{} ({})", "mean", "sd")]
    yield ["Median", *filled("{}", "median")]
    yield ["Min, max", *filled("{}, {}", "minimum", "maximum")]
    if any(cell["count"] < cell["subjects"] for cell in cells):
        yield ["Subjects with a value", *(str(cell["count"]) for cell in cells)]
