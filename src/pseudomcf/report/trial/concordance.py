"""How closely the influence-function pseudo-values follow the exact jackknife."""

from pseudomcf.labels import ARM
from pseudomcf.numbers import decimals_for, fixed
from pseudomcf.report.model import Block, Column, Figure, Paragraph, Row, Section, Table
from pseudomcf.report.plots.agreement import Agreement
from pseudomcf.report.trial import concordance_offers as offers
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.wording import capitalised, listed

_ALMOST_ONE = "0.999999"
_KINDS = {
    "influence": "the influence-function approximation",
    "jackknife": "the exact leave-one-out jackknife",
}


def section(results: Results) -> Section:
    text = f"The analysis uses {_KINDS[results.analysis.pseudo_values]}, computed {_pooling(results)}."
    blocks: list[Block] = [Paragraph(text), _figure(results), _table(results)]
    return Section(offers.TABLE.title, blocks, [methods_text(results)])


def _figure(results: Results) -> Figure:
    (row,) = results.rows("concordance")
    mean, _ = _gaps(row)
    r_squared = f"R² > {_ALMOST_ONE}" if _rounds_to_one(row) else f"R² = {fixed(row['r_squared'], 6)}"
    remarks = [results.scale, r_squared, f"Mean absolute difference: {mean}"]
    histogram = results.select("concordance_histogram")
    x, y, counts = histogram[["jackknife", "influence", "subjects"]].to_numpy().T
    plot = Agreement(x, y, counts, "Jackknife pseudo-value", "Influence-function pseudo-value", remarks)
    caption = (
        "The two kinds of pseudo-value against each other, with the line of equality. Subjects are grouped "
        "into cells of a grid, and larger points hold more of them."
    )
    return Figure(offers.FIGURE.name, caption, plot)


def _rounds_to_one(row: Record) -> bool:
    return bool(round(row["r_squared"], 6) == 1)


def _gaps(row: Record) -> list[str]:
    """The mean and the largest absolute difference."""
    mean = row["mean_absolute_difference"]
    decimals = decimals_for(mean) if mean >= 1e-7 else 6
    return [fixed(mean, decimals), fixed(row["largest_absolute_difference"], decimals)]


def _cells(row: Record) -> list[str]:
    r_squared = f">{_ALMOST_ONE}" if _rounds_to_one(row) else fixed(row["r_squared"], 6)
    return [r_squared, *_gaps(row)]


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
    groups = " within each such group" if results.analysis.within else ""
    return Paragraph(
        f"A subject's pseudo-value is {definition}. Pseudo-values were computed {_pooling(results)}, which "
        "assumes that censoring is independent of the events, the terminal event and the covariates"
        f"{groups}.",
        "Pseudo-values.",
    )
