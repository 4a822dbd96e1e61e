"""Every method's treatment effect side by side, and what adjustment gains in precision."""

import math
from collections.abc import Iterator
from functools import partial

from pseudomcf.infer.for_display import as_ratios
from pseudomcf.numbers import RATIO_DECIMALS, fixed
from pseudomcf.report.model import Block, Column, Figure, Paragraph, Row, Section, Table
from pseudomcf.report.plots.forest import Estimate, Forest
from pseudomcf.report.trial import comparison_offers as offers
from pseudomcf.report.trial.regression import effect_scale
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.report.trial.tables import at_each_tau, cells_with_error, columns
from pseudomcf.wording import capitalised, listed, method_name, se_name

_BASES = {"unadjusted": "the unadjusted regression", "augmentation": "augmentation"}


def section(results: Results) -> Section | None:
    if not results.effects:
        return None
    blocks: list[Block] = []
    if results.analysis.censoring_covariates:
        blocks.append(Paragraph("Only the regressions are weighted for censoring."))
    if results.analysis.covariates:
        blocks += [_gain(results, arm) for arm in results.effects]
    blocks.append(_forest(results))
    differences = at_each_tau(results, partial(_effects, ratio=False))
    ratios = at_each_tau(results, partial(_effects, ratio=True))
    if results.is_ratio:
        blocks += [*ratios, *differences]
    else:
        blocks += [*differences, *ratios]
    blocks += [*at_each_tau(results, _precision), _standard_errors(results)]
    return Section("Comparison of methods", blocks, [Paragraph(_methods(results), "Comparison of methods.")])


def _se_types(results: Results) -> list[str]:
    """The model-based error and a robust one, the reported one first."""
    return ["model", "hc3"] if results.analysis.se == "model" else [results.analysis.se, "model"]


def _gain(results: Results, arm: str) -> Paragraph:
    text = []
    owner = "The adjusted regression's"
    for se_type in _se_types(results):
        (row,) = results.rows("precision", arm=arm, method="adjusted", se_type=se_type)
        if changes := list(_changes(row)):
            text.append(f"{owner} {se_name(se_type)} standard error is {listed(changes)}.")
            owner = "Its"
    lead = f"{results.contrast(arm)}." if len(results.effects) > 1 else ""
    return Paragraph(" ".join(text), lead)


def _changes(precision: Record) -> Iterator[str]:
    for base, name in _BASES.items():
        reduction = precision[f"reduction_vs_{base}"]
        if math.isfinite(reduction):
            direction = "smaller" if reduction >= 0 else "larger"
            yield f"{fixed(abs(reduction), 1)}% {direction} than that of {name}"


def _forest(results: Results) -> Figure:
    rows = [
        Estimate.of(
            method_name(row["method"]),
            row,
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
    is_reported = of["method"] == results.model
    return Row([method_name(of["method"]), *cells], results.contrast(of["arm"]), strong=is_reported)


def _effects(results: Results, ratio: bool) -> Table:
    if ratio:
        offer = offers.RATIOS
        effects = results.rows(offer.name)
        header = columns("Method", f"Ratio ({results.ci})", "SE of logarithm", "p-value")
        rows = [_row(results, row, cells_with_error(row, RATIO_DECIMALS, "log_se")) for row in effects]
    else:
        offer = offers.DIFFERENCES
        effects = results.rows(offer.name)
        header = columns("Method", f"Difference ({results.ci})", "SE", "p-value")
        rows = [_row(results, row, cells_with_error(row, results.decimals)) for row in effects]
    is_reported_scale = ratio == results.is_ratio
    notes = [results.definition, "CI: confidence interval. SE: standard error. P-values are two-sided."]
    if is_reported_scale:
        notes.append(f"The regressions have {se_name(results.analysis.se)} standard errors.")
        adjustment = results.methods_note
    else:
        adjustment = results.adjustment_of("The augmented estimates")
    arms_without = set(results.effects) - {row["arm"] for row in effects}
    if arms_without:
        notes.append("No ratio is given where an arm has no events.")
    notes += [adjustment, results.arm_sizes]
    data = results.select(offer.name)
    return Table(offer.name, offer.title, header, rows, notes, data, folded=not is_reported_scale)


def _precision(results: Results) -> Table:
    bases = list(_BASES) if results.analysis.covariates else ["unadjusted"]
    se_types = _se_types(results)
    header = columns("Method")
    for se_type in se_types:
        titles = ["SE", *(f"% reduction vs\n{base}" for base in bases)]
        header += [Column(title, span=f"{capitalised(se_name(se_type))} errors") for title in titles]
    halves = [results.rows("precision", se_type=se_type) for se_type in se_types]
    rows = []
    for left, right in zip(*halves, strict=True):
        cells = [*_precision_cells(results, left, bases), *_precision_cells(results, right, bases)]
        rows.append(_row(results, left, cells))
    scale = "logarithm of the ratio" if results.is_ratio else "difference"
    notes = [
        f"SE: standard error of the {scale}.",
        results.definition,
        "A negative reduction is an increase. A method that fits no regression has one standard error, "
        "from the influence function, which stands in both halves.",
        results.methods_note,
        results.arm_sizes,
    ]
    title = "Standard error of the treatment effect by each method"
    return Table(offers.PRECISION.name, title, header, rows, notes, results.select("precision"), folded=True)


def _precision_cells(results: Results, row: Record, bases: list[str]) -> list[str]:
    reductions = ["" if row["method"] == base else fixed(row[f"reduction_vs_{base}"], 1) for base in bases]
    return [fixed(row["se"], results.effect_decimals + 1), *reductions]


def _standard_errors(results: Results) -> Table:
    arm_of_term = {term["term"]: term["level"] for term in results.rows("terms", kind="arm")}
    coefficients = results.select("coefficients", model=results.model)
    of_arms = coefficients[coefficients["term"].isin(list(arm_of_term))]
    shown = as_ratios(of_arms) if results.is_ratio else of_arms
    rows = []
    for term, arm in sorted(arm_of_term.items(), key=lambda pair: results.arms.index(pair[1])):
        for row in shown[shown["term"] == term].to_dict("records"):
            cells = [capitalised(se_name(row["se_type"])), *cells_with_error(row, results.effect_decimals)]
            rows.append(Row(cells, results.contrast(arm), strong=row["se_type"] == results.analysis.se))
    error = "SE of logarithm" if results.is_ratio else "SE"
    header = columns("Standard error", f"{results.effect_name} ({results.ci})", error, "p-value")
    notes = [results.definition, "CI: confidence interval. SE: standard error."]
    notes += [f"From the regression {results.adjustment}.", results.arm_sizes]
    title = f"Treatment effect under each kind of standard error: {results.quantity}"
    return Table(offers.STANDARD_ERRORS.name, title, header, rows, notes, of_arms, folded=True)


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
