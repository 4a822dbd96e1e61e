"""How closely the influence-function pseudo-values follow the exact jackknife."""

from pseudomcf.labels import ARM
from pseudomcf.numbers import decimals_for, fixed
from pseudomcf.report.model import Block, Column, Figure, Paragraph, Row, Section, Table
from pseudomcf.report.plots.agreement import Agreement
from pseudomcf.report.trial import concordance_offers as offers
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.wording import capitalised, listed

_KINDS = {
    "influence": "the influence-function approximation",
    "jackknife": "the exact leave-one-out jackknife",
}


def section(results: Results) -> Section:
    (row,) = results.rows("concordance")
    r_squared, mean, _ = _cells(row)
    text = f"The analysis uses {_KINDS[results.analysis.pseudo_values]}, computed {_pooling(results)}."
    remarks = [
        results.scale,
        f"R² {r_squared.replace('>', '> ') if '>' in r_squared else '= ' + r_squared}",
        f"Mean absolute difference: {mean}",
    ]
    x, y, counts = (
        results.select("concordance_histogram")[["jackknife", "influence", "subjects"]].to_numpy().T
    )
    plot = Agreement(x, y, counts, "Jackknife pseudo-value", "Influence-function pseudo-value", remarks)
    caption = (
        "The two kinds of pseudo-value against each other, with the line of equality. Subjects are grouped "
        "into cells of a grid, and larger points hold more of them."
    )
    blocks: list[Block] = [Paragraph(text), Figure(offers.FIGURE.name, caption, plot), _table(results)]
    return Section("Influence function against jackknife", blocks, [methods_text(results)])


def _cells(row: Record) -> list[str]:
    r_squared = fixed(row["r_squared"], 6)
    gaps = [row["mean_absolute_difference"], row["largest_absolute_difference"]]
    decimals = decimals_for(gaps[0]) if gaps[0] >= 1e-7 else 6
    return [">0.999999" if r_squared == "1.000000" else r_squared, *(fixed(gap, decimals) for gap in gaps)]


def _table(results: Results) -> Table:
    data = results.tables["concordance"]
    rows = [
        Row([capitalised(results.at(row["tau"], row["estimand"]).quantity), *_cells(row)])
        for row in data.to_dict("records")
    ]
    columns = [Column("Estimand", numeric=False), Column("R²")]
    columns += [Column(title, span="Absolute difference") for title in ("Mean", "Largest")]
    notes = [results.at(results.tau, estimand).definition for estimand in ("mcf", "aumcf")]
    notes.append("The pseudo-values are not adjusted for covariates.")
    title = "Agreement of influence-function and jackknife pseudo-values"
    return Table(offers.TABLE.name, title, columns, rows, notes, data, folded=True)


def _pooling(results: Results) -> str:
    groups = ["arm" if name == ARM else results.label(name) for name in results.analysis.within]
    if len(groups) > 1:
        return f"within each combination of {listed(groups)}"
    return f"separately by {groups[0]}" if groups else "over all subjects together"


def methods_text(results: Results) -> Paragraph:
    definition = {
        "influence": "the estimate plus their value of its influence function",
        "jackknife": "n times the estimate from all n subjects, less n − 1 times the estimate without them",
    }[results.analysis.pseudo_values]
    return Paragraph(
        f"A subject's pseudo-value is {definition}. Pseudo-values were computed {_pooling(results)}, which "
        "assumes that censoring is independent of the events, the terminal event and the covariates"
        f"{' within each such group' * bool(results.analysis.within)}.",
        "Pseudo-values.",
    )
