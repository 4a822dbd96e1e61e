"""Every method's treatment effect side by side, and what adjustment gains in precision."""

import math
from functools import partial

from pseudomcf.infer.reported import as_ratios
from pseudomcf.numbers import fixed, p_value
from pseudomcf.report.model import Block, Column, Figure, Paragraph, Row, Section, Table
from pseudomcf.report.plots.forest import Estimate, Forest
from pseudomcf.report.trial import comparison_offers as offers
from pseudomcf.report.trial.primary import estimate_cell
from pseudomcf.report.trial.regression import effect_scale
from pseudomcf.report.trial.results import RATIO_DECIMALS, Record, Results, at_each_tau
from pseudomcf.wording import capitalised, listed, method_name, se_name

_BASES = {"unadjusted": "the unadjusted regression", "augmentation": "augmentation"}


def section(results: Results) -> Section | None:
    if not results.effects:
        return None
    blocks: list[Block] = [*_gains(results), _forest(results)]
    if results.analysis.censoring_covariates:
        blocks.insert(0, Paragraph("Only the regressions are weighted for censoring."))
    for table in sorted(
        [offers.DIFFERENCES.name, offers.RATIOS.name], key=lambda table: table != results.effect_table
    ):
        blocks += at_each_tau(results, partial(_effects, table=table))
    blocks += [*at_each_tau(results, _precision), _standard_errors(results)]
    return Section("Comparison of methods", blocks, [Paragraph(_methods(results), "Comparison of methods.")])


def _se_types(results: Results) -> list[str]:
    """The model-based error and a robust one, the reported one first."""
    return ["model", "hc3"] if results.analysis.se == "model" else [results.analysis.se, "model"]


def _gains(results: Results) -> list[Paragraph]:
    paragraphs = []
    for arm in results.effects if results.analysis.covariates else []:
        text: list[str] = []
        for se_type in _se_types(results):
            (row,) = results.rows("precision", arm=arm, method="adjusted", se_type=se_type)
            changes = [
                f"{fixed(abs(change), 1)}% {'smaller' if change >= 0 else 'larger'} than that of {name}"
                for base, name in _BASES.items()
                if math.isfinite(change := row[f"reduction_vs_{base}"])
            ]
            if changes:
                owner = "Its" if text else "The adjusted regression's"
                text.append(f"{owner} {se_name(se_type)} standard error is {listed(changes)}.")
        paragraphs.append(Paragraph(" ".join(text), f"{results.contrast(arm)}." * (len(results.effects) > 1)))
    return paragraphs


def _forest(results: Results) -> Figure:
    rows = [
        Estimate(
            method_name(row["method"]),
            row["estimate"],
            row["lower"],
            row["upper"],
            decimals=results.effect_decimals,
            group=results.contrast(row["arm"]),
            strong=row["method"] == results.model,
        )
        for row in results.rows(results.effect_table)
    ]
    caption = (
        f"The treatment effect by each method, with {results.level} confidence intervals. A diamond marks "
        f"the reported result. The regressions have {se_name(results.analysis.se)} standard errors."
    )
    title = f"{results.effect_name} ({results.ci})"
    return Figure(offers.FOREST.name, caption, Forest(rows, effect_scale(results), title, results.is_ratio))


def _row(results: Results, of: Record, cells: list[str]) -> Row:
    return Row(
        [method_name(of["method"]), *cells], results.contrast(of["arm"]), of["method"] == results.model
    )


def _effects(results: Results, table: str) -> Table:
    ratio = table == "ratios"
    name, decimals = ("Ratio", RATIO_DECIMALS) if ratio else ("Difference", results.decimals)
    error, error_title = ("log_se", "SE of logarithm") if ratio else ("se", "SE")
    effects = results.rows(table)
    rows = [
        _row(
            results,
            row,
            [estimate_cell(row, decimals), fixed(row[error], decimals + 1), p_value(row["p_value"])],
        )
        for row in effects
    ]
    notes = [results.definition, "CI: confidence interval. SE: standard error. P-values are two-sided."]
    if table == results.effect_table:
        notes.append(f"The regressions have {se_name(results.analysis.se)} standard errors.")
    if set(results.effects) - {row["arm"] for row in effects}:
        notes.append("No ratio is given where an arm has no events.")
    columns = [
        Column("Method", numeric=False),
        *map(Column, [f"{name} ({results.ci})", error_title, "p-value"]),
    ]
    notes += [results.methods_note, results.arm_sizes]
    title, other_scale = f"{name} by each method", table != results.effect_table
    return Table(table, title, columns, rows, notes, results.select(table), folded=other_scale)


def _precision(results: Results) -> Table:
    bases = list(_BASES) if results.analysis.covariates else ["unadjusted"]
    columns, se_types = [Column("Method", numeric=False)], _se_types(results)
    for se_type in se_types:
        titles = ["SE", *(f"% reduction vs\n{base}" for base in bases)]
        columns += [Column(title, span=f"{capitalised(se_name(se_type))} errors") for title in titles]
    rows = []
    for pair in zip(*(results.rows("precision", se_type=se_type) for se_type in se_types), strict=True):
        cells = []
        for row in pair:
            cells.append(fixed(row["se"], results.effect_decimals + 1))
            cells += [
                "" if row["method"] == base else fixed(row[f"reduction_vs_{base}"], 1) for base in bases
            ]
        rows.append(_row(results, pair[0], cells))
    notes = [
        f"SE: standard error of the {'logarithm of the ratio' if results.is_ratio else 'difference'}.",
        results.definition,
        "A negative reduction is an increase. A method that fits no regression has one standard error, "
        "from the influence function, which stands in both halves.",
        results.methods_note,
        results.arm_sizes,
    ]
    title = "Standard error of the treatment effect by each method"
    return Table(offers.PRECISION.name, title, columns, rows, notes, results.select("precision"), folded=True)


def _standard_errors(results: Results) -> Table:
    terms = {term["term"]: term["level"] for term in results.rows("terms", kind="arm")}
    chosen = results.select("coefficients", model=results.model)
    chosen = chosen[chosen["term"].isin(list(terms))]
    shown, decimals = as_ratios(chosen) if results.is_ratio else chosen, results.effect_decimals
    rows = [
        Row(
            [
                capitalised(se_name(row["se_type"])),
                estimate_cell(row, decimals),
                fixed(row["se"], decimals + 1),
                p_value(row["p_value"]),
            ],
            results.contrast(arm),
            row["se_type"] == results.analysis.se,
        )
        for term, arm in terms.items()
        for row in shown[shown["term"] == term].to_dict("records")
    ]
    titles = [
        f"{results.effect_name} ({results.ci})",
        "SE of logarithm" if results.is_ratio else "SE",
        "p-value",
    ]
    notes = [results.definition, f"From the regression {results.adjustment}.", results.arm_sizes]
    columns = [Column("Standard error (SE)", numeric=False), *map(Column, titles)]
    title = f"Treatment effect under each kind of standard error: {results.quantity}"
    return Table(offers.STANDARD_ERRORS.name, title, columns, rows, notes, chosen, folded=True)


def _methods(results: Results) -> str:
    text = "The nonparametric difference and ratio contrast the estimates made within each arm. "
    if results.analysis.covariates:
        text += (
            "Augmentation subtracts from that contrast its projection on the imbalance in the same "
            "covariates between the two arms. "
        )
    text += (
        "Their standard errors come from the influence function, and their intervals from the normal "
        "distribution, on the logarithmic scale for ratios. "
    )
    if results.analysis.covariates:
        text += (
            "Augmentation with HC3 is for small trials, in which that interval is too short: it divides each "
            "subject's residual influence by one minus their leverage, and uses t on the two arms' subjects "
            "less 2 and less the number of covariate terms. "
        )
    if results.analysis.satterthwaite:
        text += (
            "Satterthwaite's interval is for skewed counts. It has the reported regression's estimate and "
            "standard error, and takes the degrees of freedom of t from each arm's kurtosis. "
        )
    return (
        text + "A reduction in standard error is one minus the ratio of two standard errors, as a percentage."
    )
