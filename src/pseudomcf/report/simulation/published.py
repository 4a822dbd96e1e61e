"""Our Table 1 beside the paper's."""

import pandas as pd

from pseudomcf.numbers import fixed, plain
from pseudomcf.report.model import Block, Column, Paragraph, Row, Table

_MEASURES = {
    "model_se": ("Model-based SE", 4),
    "model_coverage": ("Model-based coverage", 3),
    "hc3_se": ("HC3 SE", 4),
    "hc3_coverage": ("HC3 coverage", 3),
}


def beside_published(data: pd.DataFrame) -> list[Block]:
    gap = data[["model_se_difference", "hc3_se_difference"]].abs().to_numpy().max()
    coverage = data[["model_coverage", "hc3_coverage"]].to_numpy()
    headline = Paragraph(
        f"In the {len(data)} rows of the paper's Table 1, our standard errors are within "
        f"{fixed(100 * gap, 2)}% of the paper's, and coverage runs from {fixed(coverage.min(), 3)} to "
        f"{fixed(coverage.max(), 3)}.",
        style="headline",
    )
    columns = [Column("Tau"), Column("Rate ratio")]
    for span, _ in _MEASURES.values():
        columns += [Column("Ours", span=span), Column("Paper", span=span)]
    rows = []
    for record in data.to_dict("records"):
        cells = [plain(record["tau"]), plain(record["rate_ratio"])]
        for name, (_, decimals) in _MEASURES.items():
            cells += [fixed(record[name], decimals), fixed(record[f"paper_{name}"], decimals)]
        rows.append(Row(cells, f"{record['n_per_arm']} subjects an arm"))
    note = (
        "Standard errors are root mean squares over the trials. The paper's figures are from Table 1 of "
        "McCaw, Ocampo, Giudice, Song and Gronsbell, Pseudo-value Based Mean Cumulative Count Regression."
    )
    return [
        headline,
        Table("table1", "The treatment effect on the MCF, beside the paper", columns, rows, [note], data),
    ]
