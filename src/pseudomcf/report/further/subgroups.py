"""Effects by subgroup, with their shrinkage estimates."""

from pseudomcf.numbers import p_phrase, plain, with_interval
from pseudomcf.report.further import subgroups_offers as offers
from pseudomcf.report.further.shared import TWO_SIDED, names, not_applied
from pseudomcf.report.model import Block, Figure, Paragraph, Row, Section, Table
from pseudomcf.report.plots.forest import Estimate, Forest
from pseudomcf.report.trial.order import in_level_order
from pseudomcf.report.trial.regression import effect_scale
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.report.trial.tables import at_each_tau, columns, estimate_cell
from pseudomcf.wording import se_name


def section(results: Results) -> Section | None:
    if "subgroups" not in results.tables:
        return None
    blocks: list[Block] = [_forest(results), *at_each_tau(results, _table)]
    return Section("Subgroups", blocks, [Paragraph(_methods(results), "Subgroups.")])


def _rows(results: Results) -> list[Record]:
    return in_level_order(results.rows("subgroups"), results.level_order)


def _with_contrast(results: Results, label: str, arm: str) -> str:
    return f"{label}, {results.contrast(arm)}" if len(results.effects) > 1 else label


def _heading(results: Results, row: Record) -> str:
    variable = _with_contrast(results, results.label(row["variable"]), row["arm"])
    return f"{variable} (interaction {p_phrase(row['interaction_p_value'])})"


def _level(results: Results, row: Record) -> str:
    return results.names.level(row["variable"], row["level"])


def _shrunk(row: Record) -> tuple[float, float, float]:
    return row["shrunk_estimate"], row["shrunk_lower"], row["shrunk_upper"]


def _forest(results: Results) -> Figure:
    decimals = results.effect_decimals
    rows = []
    for arm, effect in results.effects.items():
        subjects = results.sizes[arm] + results.sizes[results.reference]
        label = f"{_with_contrast(results, 'Overall', arm)} (N = {subjects})"
        rows.append(Estimate.of(label, effect, decimals, "All subjects", strong=True))
    for row in _rows(results):
        level = _level(results, row)
        group = _heading(results, row)
        subjects = row["subjects"] + row["reference_subjects"]
        rows.append(Estimate.of(f"{level} (N = {subjects})", row, decimals, group))
        if results.analysis.shrinkage:
            rows.append(Estimate(f"{level}, shrunk", *_shrunk(row), decimals, group, shrunk=True))
    title = f"{results.effect_name} ({results.level} interval)"
    compared = results.arm_label(results.compared[0]) if len(results.effects) == 1 else "the compared arm"
    favours = (compared, results.arm_label(results.reference))
    plot = Forest(rows, effect_scale(results), title, results.is_ratio, favours=favours)
    return Figure(offers.FOREST.name, _caption(results), plot)


def _caption(results: Results) -> str:
    sentences = [
        f"The treatment effect in each subgroup, {results.adjustment}. Diamond: the reported result.",
        f"Squares: a subgroup's own estimate, with its {results.level} confidence interval.",
    ]
    if results.analysis.shrinkage:
        sentences.append(
            "Rings: the Bayesian shrinkage estimate, which borrows from the variable's other levels, with "
            "its credible interval."
        )
    return " ".join([*sentences, "Fewer events are taken to be better.", *not_applied(results, strata=True)])


def _row(results: Results, row: Record) -> Row:
    cells = [
        _level(results, row),
        f"{row['with_events']}/{row['subjects']}",
        f"{row['reference_with_events']}/{row['reference_subjects']}",
        estimate_cell(row, results.effect_decimals),
    ]
    if results.analysis.shrinkage:
        cells.append(with_interval(*_shrunk(row), results.effect_decimals))
    return Row(cells, _heading(results, row))


def _table(results: Results) -> Table:
    compared = results.arm_label(results.compared[0]) if len(results.effects) == 1 else "Compared arm"
    counts = [f"{arm}\nn/N" for arm in (compared, results.arm_label(results.reference))]
    titles = ["Subgroup", *counts, f"{results.effect_name} ({results.ci})"]
    abbreviations = f"n/N: subjects with an event by {results.time}, of all in the subgroup."
    if results.analysis.shrinkage:
        titles.append(f"Shrunk ({results.level} CrI)")
        abbreviations += " Shrunk: the Bayesian shrinkage estimate. CrI: credible interval."
    notes = [results.definition, abbreviations, TWO_SIDED]
    notes += [results.adjustment_note, *not_applied(results, strata=True)]
    return Table(
        offers.EFFECTS.name,
        offers.EFFECTS.title,
        columns(*titles),
        [_row(results, row) for row in _rows(results)],
        notes,
        results.select("subgroups"),
        folded=True,
    )


def _methods(results: Results) -> str:
    analysis = results.analysis
    text = (
        f"For {names(results, analysis.subgroups)}, one at a time, the variable's levels and their "
        "interactions with arm were added to the regression. The interaction test is Wald's F test with the "
        f"{se_name(analysis.se)} covariance."
    )
    if not analysis.shrinkage:
        return text
    unit = "on the log ratio" if results.is_ratio else "times the mean pseudo-value"
    return (
        f"{text} For shrinkage, the effects in a variable's levels are normal around a common mean with a "
        "flat prior, and their standard deviation has a half-normal prior of scale "
        f"{plain(analysis.shrinkage_scale)} {unit}. Posterior means and equal-tailed intervals were "
        "computed by quadrature."
    )
