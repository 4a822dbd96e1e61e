"""The covariates at baseline, by arm."""

from collections.abc import Iterator

from pseudomcf.labels import level_label
from pseudomcf.numbers import decimals_for, fixed, with_percent
from pseudomcf.report.model import Row, Section, Table
from pseudomcf.report.trial import baseline_offers as offers
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.report.trial.tables import columns


def section(results: Results) -> Section | None:
    table = results.tables["baseline"]
    if table.empty:
        return None
    headings = [results.arm_heading(arm) for arm in results.arms]
    if len(results.arms) > 1:
        headings.append(f"Total\n(N = {sum(results.sizes.values())})")
    rows = []
    for (variable, level), block in table.groupby(["variable", "level"], sort=False):
        cells = block.head(len(headings)).to_dict("records")  # a single arm goes without the total
        label = results.label(str(variable))
        is_numeric = block["percent"].isna().all()
        if is_numeric:
            rows += [Row(row, label) for row in _summaries(cells)]
        else:
            name = level_label(results.study.labels, str(variable), str(level))
            counts = [with_percent(cell["count"], cell["percent"]) for cell in cells]
            rows.append(Row([name, *counts], f"{label}, n (%)"))
    header = columns("Characteristic", *headings)
    notes = ["SD: standard deviation. Values are as recorded: not adjusted, imputed or scaled."]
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
