"""What was left out, merged, imputed or odd in the data."""

from collections.abc import Mapping

import pandas as pd

from pseudomcf.report.model import Block, Column, Paragraph, Row, Section, Table
from pseudomcf.report.numbers import counted
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.wording import file_name


def pointer(counts: pd.DataFrame) -> list[Paragraph]:
    """For the top of the report, so that nobody takes the result without seeing the warnings."""
    warnings = int((counts["severity"] == "warning").sum())
    text = f"The data review below has {counted(warnings, 'warning')}, to be read with this result."
    return [Paragraph(text, style="aside")] if warnings else []


def section(counts: pd.DataFrame, analyses: Mapping[str, Results]) -> Section:
    blocks: list[Block] = [Paragraph("Nothing in the data was left out, merged, imputed or found odd.")]
    if len(counts):
        rows = [
            Row(
                [row["message"], _place(row, analyses), str(row["rows"]), str(row["subjects"] or "")],
                "Warnings" if row["severity"] == "warning" else "Notes",
            )
            for row in counts.to_dict("records")
        ]
        columns = [Column("Finding", False), Column("Where", False), Column("Entries"), Column("Subjects")]
        notes = ["Each entry is listed in data_review.parquet, with its subject and row where it has them."]
        title = "What was left out, merged, imputed or odd"
        data = counts.assign(file=counts["file"].map(file_name))
        blocks = [Table("data_review", title, columns, rows, notes, data)]
    return Section("Data review", blocks)


def _place(row: Record, analyses: Mapping[str, Results]) -> str:
    """By the names in the config, where the reader will look next."""
    endpoint = row["endpoint"] if len(analyses) > 1 else ""
    return ", ".join(filter(None, [endpoint, row["component"], file_name(row["file"]), row["column"]]))
