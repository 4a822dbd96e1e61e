"""What was left out, merged, imputed or odd in the data."""

from collections.abc import Mapping, Sequence

import pandas as pd

from pseudomcf.numbers import counted
from pseudomcf.report.model import Column, Paragraph, Row, Section, Table
from pseudomcf.report.trial import review_offers as offers
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.report.trial.tables import columns
from pseudomcf.review import NOT_ESTIMATED
from pseudomcf.wording import file_name, listed

_MOST_QUOTED = 4  # more would push the curves off the first two pages
_MOST_TITLES = 4


def pointer(
    counts: pd.DataFrame, cautions: Sequence[Paragraph], analyses: Mapping[str, Results]
) -> list[Paragraph]:
    """For the top of the report, so that nobody takes the result without the other warnings."""
    shown = [caution.text for caution in cautions]
    warnings = counts[counts["severity"] == "warning"]
    bears_on_primary = warnings["endpoint"].isin(["", *list(analyses)[:1]])
    own = warnings[bears_on_primary & ~warnings["fact"].isin(shown)]
    others = pd.concat([own, warnings[~bears_on_primary]])
    if others.empty:
        return []
    by_fact: dict[str, list[Record]] = {}
    for row in others.to_dict("records"):
        by_fact.setdefault(row["fact"], []).append(row)
    how_many = counted(len(others), "more warning" if shown else "warning")
    opening = f"The data review in the appendix has {how_many}, to be read with the results"
    if len(by_fact) > _MOST_QUOTED:
        opening += ", among them"
    quoted = [_quoted(rows, analyses) for rows in list(by_fact.values())[:_MOST_QUOTED]]
    return [Paragraph(f"{opening}:"), *quoted]


def _quoted(rows: Sequence[Record], analyses: Mapping[str, Results]) -> Paragraph:
    """One fact, led by the analyses that it was found in."""
    text = rows[0]["fact"]
    places = list(dict.fromkeys(filter(None, (_place(_in_labels(row, analyses)) for row in rows))))
    if len(places) == 1:
        text += f" ({places[0]})"
    elif places:
        text += f" ({len(places)} places)"

    titles = list(dict.fromkeys(_title(row, analyses) for row in rows))
    if "" in titles:
        return Paragraph(text, style="item")
    if len(titles) > _MOST_TITLES:
        titles = [titles[0], f"{len(titles) - 1} other analyses"]
    return Paragraph(text, f"{listed(titles)}:", "item")


def _in_labels(row: Record, analyses: Mapping[str, Results]) -> Record:
    """A column of a file is a place to look, and keeps its name. Any other is a covariate."""
    if row["file"] or not row["endpoint"]:
        return row
    return row | {"column": analyses[row["endpoint"]].names.column(row["column"])}


def _title(row: Record, analyses: Mapping[str, Results]) -> str:
    """Empty if the finding is of the whole study."""
    if not row["endpoint"]:
        return ""
    results = analyses[row["endpoint"]]
    if row["kind"] == NOT_ESTIMATED and results.estimated:
        return f"{results.title}, in a further analysis"
    return results.title if len(analyses) > 1 else ""


def section(counts: pd.DataFrame, analyses: Mapping[str, Results]) -> Section:
    heading = offers.REVIEW.title
    if counts.empty:
        return Section(
            heading, [Paragraph("Nothing in the data was left out, merged, imputed or found odd.")]
        )
    rows = []
    for row in counts.to_dict("records"):
        # By the name in the config, where the reader will look next.
        endpoint = row["endpoint"] if len(analyses) > 1 else ""
        where = ", ".join(filter(None, [endpoint, _place(row)]))
        remedy = row["message"].removeprefix(row["fact"]).strip()
        cells = [row["fact"], remedy, where, str(row["rows"]), str(row["subjects"] or "")]
        rows.append(Row(cells, "Warnings" if row["severity"] == "warning" else "Notes"))
    header = [
        Column("Finding", numeric=False),
        Column("For the analyst", numeric=False, for_analyst=True),
        *columns("Where", "Entries", "Subjects"),
    ]
    notes = ["Each entry is listed in data_review.parquet, with its subject and row where it has them."]
    title = "What was left out, merged, imputed or odd"
    data = counts.assign(file=counts["file"].map(file_name))
    table = Table(offers.REVIEW.name, title, header, rows, notes, data)
    if counts["message"].equals(counts["fact"]):  # nothing has a remedy
        table = table.for_sponsor()
    return Section(heading, [table])


def _place(row: Record) -> str:
    return ", ".join(filter(None, [row["component"], file_name(row["file"]), row["column"]]))
