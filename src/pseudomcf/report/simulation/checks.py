"""The table of a study that checks one of the further analyses."""

import pandas as pd

from pseudomcf.numbers import fixed
from pseudomcf.report.model import Column, Row, Table
from pseudomcf.report.simulation.words import phrase


def checks_table(heading: str, data: pd.DataFrame) -> Table:
    """Rows are grouped by the labels in which their scenarios differ."""
    labels = [name for name in data.columns[: list(data).index("quantity")] if data[name].nunique() > 1]
    rows = [
        Row(
            [
                row["quantity"],
                *(fixed(row[name], 3) for name in ("truth", "bias", "bias_se")),
                fixed(100 * row["coverage"], 1),
            ],
            ", ".join(phrase(label, row[label]) for label in labels),
        )
        for row in data.to_dict("records")
    ]
    columns = [
        Column("Quantity", numeric=False),
        *map(Column, ["Truth", "Bias", "SE of bias", "Coverage, %"]),
    ]
    trials = " to ".join(map(str, data["replicates"].agg(["min", "max"]).unique()))
    notes = [
        f"{trials} trials. Intervals are at 95%. For a test of a true hypothesis, "
        "coverage is the share of trials in which it did not reject at 5%."
    ]
    return Table(
        heading.lower().replace(" ", "_"), f"{heading}: bias and coverage", columns, rows, notes, data
    )
