"""The table of a study that checks one of the further analyses."""

import pandas as pd

from pseudomcf.numbers import fixed
from pseudomcf.report.model import Column, Row, Table
from pseudomcf.report.simulation.words import phrase


def checks_table(heading: str, data: pd.DataFrame) -> Table:
    """Rows are grouped by the labels in which their scenarios differ."""
    labels = data.columns[: list(data).index("quantity")]  # a scenario's labels lead its table
    differing = [label for label in labels if data[label].nunique() > 1]
    rows = []
    for record in data.to_dict("records"):
        numbers = [fixed(record[name], 3) for name in ("truth", "bias", "bias_se")]
        coverage = fixed(100 * record["coverage"], 1)
        scenario = ", ".join(phrase(label, record[label]) for label in differing)
        rows.append(Row([record["quantity"], *numbers, coverage], scenario))
    columns = [
        Column("Quantity", numeric=False),
        *map(Column, ["Truth", "Bias", "SE of bias", "Coverage, %"]),
    ]
    notes = [
        f"{_range(data['replicates'])} trials. Intervals are at 95%. For a test of a true hypothesis, "
        "coverage is the share of trials in which it did not reject at 5%."
    ]
    name = heading.lower().replace(" ", "_")
    return Table(name, f"{heading}: bias and coverage", columns, rows, notes, data)


def _range(counts: pd.Series) -> str:
    if counts.min() == counts.max():
        return str(counts.min())
    return f"{counts.min()} to {counts.max()}"
