"""What was left out, merged, imputed or odd in the data."""

from collections.abc import Mapping, Sequence

import pandas as pd

from pseudomcf.numbers import counted
from pseudomcf.report.model import Column, Paragraph, Row, Section, Table
from pseudomcf.report.trial import review_offers as offers
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.report.trial.tables import columns
from pseudomcf.wording import file_name

_MOST_QUOTED = 4  # more would push the curves off the first two pages


def pointer(
    counts: pd.DataFrame, cautions: Sequence[Paragraph], analyses: Mapping[str, Results]
) -> list[Paragraph]:
    """For the top of the report, so that nobody takes the result without the other warnings."""
    shown = [caution.text for caution in cautions]
    others = counts[(counts["severity"] == "warning") & ~counts["message"].isin(shown)]
    if others.empty:
        return []
    places: dict[str, list[str]] = {}
    for row in others.to_dict("records"):
        places.setdefault(row["message"], []).append(_place(row, analyses))
    warnings = counted(len(others), "more warning" if shown else "warning")
    opening = f"The data review in the appendix has {warnings}, to be read with this result"
    if len(places) > _MOST_QUOTED:
        opening += ", among them"
    paragraphs = [Paragraph(f"{opening}:")]
    for message, own in list(places.items())[:_MOST_QUOTED]:
        place = own[0] if len(own) == 1 else f"{len(own)} places"
        paragraphs.append(Paragraph(f"{message} ({place})" if place else message, style="item"))
    return paragraphs


def section(counts: pd.DataFrame, analyses: Mapping[str, Results]) -> Section:
    heading = offers.REVIEW.title
    if counts.empty:
        return Section(
            heading, [Paragraph("Nothing in the data was left out, merged, imputed or found odd.")]
        )
    rows = []
    for row in counts.to_dict("records"):
        cells = [row["message"], _place(row, analyses), str(row["rows"]), str(row["subjects"] or "")]
        rows.append(Row(cells, "Warnings" if row["severity"] == "warning" else "Notes"))
    header = [Column("Finding", numeric=False), *columns("Where", "Entries", "Subjects")]
    notes = ["Each entry is listed in data_review.parquet, with its subject and row where it has them."]
    title = "What was left out, merged, imputed or odd"
    data = counts.assign(file=counts["file"].map(file_name))
    return Section(heading, [Table(offers.REVIEW.name, title, header, rows, notes, data)])


def _place(row: Record, analyses: Mapping[str, Results]) -> str:
    """By the names in the config, where the reader will look next."""
    endpoint = row["endpoint"] if len(analyses) > 1 else ""
    return ", ".join(filter(None, [endpoint, row["component"], file_name(row["file"]), row["column"]]))
