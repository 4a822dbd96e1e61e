"""The effect as a function of tau, and the joint fit over the taus."""

from collections.abc import Iterator

from pseudomcf.infer.for_display import as_ratios
from pseudomcf.numbers import p_value, plain
from pseudomcf.report.further import over_time_offers as offers
from pseudomcf.report.further.shared import TWO_SIDED, not_applied
from pseudomcf.report.model import Block, Figure, Paragraph, Row, Section, Table
from pseudomcf.report.plots.band import Bands
from pseudomcf.report.plots.curves import time_ticks
from pseudomcf.report.trial.results import Results
from pseudomcf.report.trial.tables import columns, effect_cells
from pseudomcf.wording import listed, se_name

_HYPOTHESES = {
    "no_effect": "Test of no effect at any τ",
    "constant_effect": "Test of the same effect at each τ",
}


def section(results: Results) -> Section | None:
    blocks: list[Block] = []
    methods = []
    if "effect_curve" in results.tables:
        blocks.append(_figure(results))
        methods.append(Paragraph(_curve_methods(results), "Effect over time."))
    if "joint_fit" in results.tables:
        blocks.append(_joint(results))
        methods.append(Paragraph(_joint_methods(results), "Joint fit."))
    return Section("Effect over time", blocks, methods) if blocks else None


def _figure(results: Results) -> Figure:
    curve = results.tables["effect_curve"]
    unit = results.study.time_unit
    panels = [(results.contrast(arm), curve[curve["arm"] == arm]) for arm in results.effects]
    if results.is_ratio:
        scale = f"Ratio of the {results.abbreviation} (log scale)"
    else:
        scale = f"Difference in the {results.abbreviation} ({results.unit})"
    ticks = time_ticks(max(results.analysis.tau), unit)
    caption = (
        f"The treatment effect at each truncation time τ, {results.adjustment}. The inner band is pointwise. "
        f"The outer one holds at all the marked times together, with {results.level} confidence."
    )
    plot = Bands(panels, ticks, f"Truncation time τ ({unit})", scale, results.is_ratio)
    return Figure(offers.CURVE.name, " ".join([caption, *not_applied(results, strata=True)]), plot)


def _joint_rows(results: Results) -> Iterator[Row]:
    fit = results.tables["joint_fit"]
    if results.is_ratio:
        fit = as_ratios(fit)
    cells = {row["term"]: effect_cells(row, results.effect_decimals) for row in fit.to_dict("records")}
    if not results.effects:
        for term, own in cells.items():
            yield Row([results.names.term(term), *own])
    tests = results.tables["joint_tests"]
    for arm in results.effects:
        group = results.contrast(arm)
        yield Row(["Effect common to all τ", *cells[f"arm[{arm}]"]], group)
        for test in tests[tests["arm"] == arm].to_dict("records"):
            yield Row([_HYPOTHESES[test["hypothesis"]], "", p_value(test["p_value"])], group)


def _joint(results: Results) -> Table:
    data = results.tables["joint_fit"]
    rows = list(_joint_rows(results))
    times = f"{listed(map(plain, sorted(results.analysis.tau)))} {results.study.time_unit}"
    notes = [results.definition, results.adjustment_note, TWO_SIDED, *not_applied(results, strata=True)]
    if not results.is_ratio:
        notes.append("A common difference is the mean of those at each τ; differences tend to grow with τ.")
    header = columns("Quantity", f"{results.effect_name} ({results.ci})", "p-value")
    return Table(
        offers.JOINT_FIT.name,
        f"Joint fit of the {results.abbreviation} at {times}",
        header,
        rows,
        notes,
        data,
    )


def _curve_methods(results: Results) -> str:
    se_type = results.tables["effect_curve"]["se_type"].iloc[0]
    return (
        "The regression was repeated on a grid of truncation times, beginning once each arm has ten subjects "
        "with events. The simultaneous band widens the pointwise one by the quantile of the largest "
        f"standardized error over the grid, simulated from the {se_name(se_type)} covariance with the seed "
        f"{results.analysis.seed}."
    )


def _joint_methods(results: Results) -> str:
    se_type = results.tables["joint_fit"]["se_type"].iloc[0]
    text = (
        "The joint fit regresses the pseudo-values at all truncation times together, with an intercept for "
        f"each time and independence as the working correlation. Its {se_name(se_type)} errors are clustered "
        "by subject."
    )
    if results.effects:
        text += " The F tests come from the fit in which every coefficient may vary with the truncation time."
    return text
