"""The overview of a study with several data cuts."""

from collections.abc import Mapping

import pandas as pd

from pseudomcf.config.study import Study
from pseudomcf.infer.decisions.summary import problem
from pseudomcf.numbers import p_value
from pseudomcf.report.model import Block, Column, Document, Figure, Link, Paragraph, Row, Section, Table
from pseudomcf.report.plots.forest import Estimate, Forest
from pseudomcf.report.trial import primary
from pseudomcf.report.trial.contents import footer
from pseudomcf.report.trial.regression import effect_scale
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.wording import capitalised, se_name


def cuts_document(study: Study, analyses: Mapping[str, Mapping[str, Results]]) -> Document:
    """`analyses` holds each analysis's results by cut."""
    first = next(iter(analyses.values()))
    last, results = list(first.items())[-1]
    opening: list[Block] = [
        *(Paragraph(text, f"Data cut: {last}.", "headline") for text in primary.sentences(results)),
        *primary.cautions(results),
        *(Link(f"Full report: {cut}", f"{cut}/report.html") for cut in first),
    ]
    sections = [Section("Primary result at the last listed cut", opening)]
    sections += [_analysis(by_cut) for by_cut in analyses.values()]
    facts = [("Population", study.population)]
    return Document(
        study.study, sections, "The analysis across data cuts", facts, study.marks.banner, footer()
    )


def _analysis(by_cut: Mapping[str, Results]) -> Section:
    last = list(by_cut.values())[-1]
    problems: list[Block] = [
        Paragraph(problem(results.tables), f"Not estimated at the cut {cut}.", "warning")
        for cut, results in by_cut.items()
        if not results.estimated
    ]
    if not (by_cut := {cut: results for cut, results in by_cut.items() if results.estimated}):
        return Section(last.heading, problems)
    compared = any(results.effects for results in by_cut.values())
    shown = next(results for results in reversed(list(by_cut.values())) if bool(results.effects) == compared)
    estimates = [row for cut, results in by_cut.items() for row in _estimates(cut, results, compared)]
    order = list(dict.fromkeys(row["group"] for row in estimates))
    estimates.sort(key=lambda row: order.index(row["group"]))
    source = (
        f"From the regression {last.adjustment}, with {se_name(last.analysis.se)} standard errors."
        if compared
        else "Estimates are nonparametric, and not adjusted for covariates."
    )
    notes = [
        source,
        "Cuts share subjects, and intervals are not adjusted for looking at the data repeatedly.",
    ]
    return Section(last.heading, [*problems, _figure(shown, estimates), _table(shown, estimates, notes)])


def _estimates(cut: str, results: Results, compared: bool) -> list[Record]:
    """Each arm's effect at one cut, or the estimate of a single arm."""
    exposure, rows = {row["arm"]: row for row in results.rows("exposure")}, []
    for row in results.effects.values() if compared else results.rows(results.arms_table):
        arms = [row["arm"], results.arms[0]] if compared else [row["arm"]]
        counts = {key: " / ".join(str(exposure[arm][key]) for arm in arms) for key in ("subjects", "events")}
        sizes = {
            f"{side}{key}": exposure[arm][key]
            for side, arm in zip(("", "reference_"), arms, strict=False)
            for key in counts
        }
        group = results.contrast(row["arm"]) if compared else ""
        place = {"cut": cut, "cutoff": str(results.study.cutoff or "")}
        rows.append(place | row | sizes | {"group": group, "counts": list(counts.values())})
    return rows


def _measure(results: Results) -> tuple[str, int]:
    """The title and the decimals of the values."""
    if results.effects:
        return f"{results.effect_name} ({results.ci})", results.effect_decimals
    return f"{capitalised(results.abbreviation)} ({results.ci})", results.decimals


def _subject(results: Results) -> str:
    subject = f"treatment effect on the {results.quantity}" if results.effects else results.quantity
    return f"{capitalised(subject)} at each data cut"


def _figure(results: Results, estimates: list[Record]) -> Figure:
    title, decimals = _measure(results)
    rows = [
        Estimate(
            f"{row['cut']} ({row['cutoff']})" if row["cutoff"] else row["cut"],
            row["estimate"],
            row["lower"],
            row["upper"],
            decimals=decimals,
            group=row["group"],
            strong=True,  # each is its cut's reported result
        )
        for row in estimates
    ]
    compared = bool(results.effects)
    scale = effect_scale(results) if compared else results.scale
    plot = Forest(rows, scale, title, compared and results.is_ratio, null_line=compared)
    caption = f"{_subject(results)}, with {results.level} confidence intervals."
    return Figure(f"{results.name}_across_cuts", caption, plot, results.title)


def _table(results: Results, estimates: list[Record], notes: list[str]) -> Table:
    (title, decimals), compared = _measure(results), bool(results.effects)
    columns = [Column("Cut", False), Column("Cut-off", False), Column("N"), Column("Events"), Column(title)]
    columns += [Column("p-value")] * compared
    rows = [
        Row(
            [row["cut"], row["cutoff"] or "none", *row["counts"], primary.estimate_cell(row, decimals)]
            + ([p_value(row["p_value"])] if compared else []),
            row["group"],
        )
        for row in estimates
    ]
    counts = (
        f"{'N and events are for the arm, then the reference. ' * compared}Events are over all follow-up."
    )
    data = pd.DataFrame(estimates).drop(columns=["group", "counts"])
    name, notes = f"{results.name}_across_cuts", [results.definition, counts, *notes]
    facts = [("Population", results.study.population)]
    return Table(name, _subject(results), columns, rows, notes, data, subtitle=results.heading, facts=facts)
