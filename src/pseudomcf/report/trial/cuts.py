"""The overview of a study with several data cuts."""

from collections.abc import Iterator, Mapping

import pandas as pd

from pseudomcf.config.cuts import looks_among
from pseudomcf.config.study import Study
from pseudomcf.folders import REPORT
from pseudomcf.infer.decisions.summary import problem
from pseudomcf.report.model import Block, Column, Document, Figure, Link, Paragraph, Row, Section, Table
from pseudomcf.report.plots.forest import Estimate, Forest
from pseudomcf.report.trial import primary
from pseudomcf.report.trial.contents import footer
from pseudomcf.report.trial.look_decisions import decision_section
from pseudomcf.report.trial.looks import looks_figure, looks_table
from pseudomcf.report.trial.regression import effect_scale
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.report.trial.tables import columns, effect_cells, estimate_cell, gathered
from pseudomcf.wording import capitalised, se_name

_TAU_DIFFERS = "The truncation time differs between the cuts, and so does the estimand."


def cuts_document(
    study: Study, analyses: Mapping[str, Mapping[str, Results]], summary: pd.DataFrame
) -> Document:
    """`analyses` holds each analysis's results by cut. `summary` is that of any latest look."""
    primary_by_cut = next(iter(analyses.values()))
    last = list(primary_by_cut)[-1]
    results = primary_by_cut[last]
    opening: list[Block] = [
        *(Paragraph(text, f"Data cut: {last}.", "headline") for text in primary.sentences(results)),
        *primary.cautions(results),
        *(Link(f"Full report: {cut}", f"{cut}/{REPORT}") for cut in primary_by_cut),
    ]
    sections = [Section("Primary result at the last listed cut", opening)]
    if looks := list(looks_among(study.cuts)):
        at_look = {name: by_cut[looks[-1]] for name, by_cut in analyses.items()}
        sections.insert(0, decision_section(summary, at_look))
        sections.append(Section("The looks", [looks_figure(at_look), looks_table(at_look)]))
    sections += [_analysis(by_cut) for by_cut in analyses.values()]
    facts = [("Population", study.population)]
    return Document(
        study.study, sections, "The analysis across data cuts", facts, study.marks.banner, footer()
    )


def _analysis(by_cut: Mapping[str, Results]) -> Section:
    last = list(by_cut.values())[-1]
    problems: list[Block] = [
        Paragraph(problem(results.tables, results.names), f"Not estimated at the cut {cut}.", "warning")
        for cut, results in by_cut.items()
        if not results.estimated
    ]
    estimated = {cut: results for cut, results in by_cut.items() if results.estimated}
    if not estimated:
        return Section(last.heading, problems)
    # An early cut may hold a single arm. It is left out if any other compares arms.
    comparing = {cut: results for cut, results in estimated.items() if results.effects}
    shown = comparing or estimated
    latest = list(shown.values())[-1]
    estimates = [row for cut, results in shown.items() for row in _estimates(cut, results)]
    estimates = gathered(estimates, lambda row: row["group"])
    if last.rate_model:
        source = f"{capitalised(last.adjustment)}."
    elif comparing:
        source = f"From the regression {last.adjustment}, with {se_name(last.analysis.se)} standard errors."
    else:
        source = "Estimates are nonparametric, and not adjusted for covariates."
    notes = [
        source,
        "CI: confidence interval.",
        "Cuts share subjects, and these intervals are not adjusted for looking at the data repeatedly.",
    ]
    if _has_several_taus(estimates):
        problems.append(Paragraph(_TAU_DIFFERS, style="aside"))
        notes.append(_TAU_DIFFERS)
    return Section(last.heading, [*problems, _figure(latest, estimates), _table(latest, estimates, notes)])


def _has_several_taus(estimates: list[Record]) -> bool:
    return len({row["quantity"] for row in estimates}) > 1


def _estimates(cut: str, results: Results) -> Iterator[Record]:
    """Each arm's effect at one cut, or the estimate of a single arm."""
    place = {"cut": cut, "cutoff": str(results.study.cutoff or ""), "quantity": results.quantity}
    exposure = {row["arm"]: row for row in results.rows("exposure")}
    reference = exposure[results.reference]
    estimates = list(results.effects.values()) or results.rows(results.arms_table)
    for estimate in estimates:
        own = exposure[estimate["arm"]]
        row = place | estimate | {"subjects": own["subjects"], "events": own["events"], "group": ""}
        if results.effects:
            row["reference_subjects"] = reference["subjects"]
            row["reference_events"] = reference["events"]
            row["group"] = results.contrast(estimate["arm"])
        yield row


def _measure(results: Results) -> tuple[str, int]:
    """The title and the decimals of the values."""
    if results.effects:
        return f"{results.effect_name} ({results.ci})", results.effect_decimals
    return f"{capitalised(results.abbreviation)} ({results.ci})", results.decimals


def _subject(results: Results, estimates: list[Record]) -> str:
    quantity = results.abbreviation if _has_several_taus(estimates) else results.quantity
    subject = f"treatment effect on the {quantity}" if results.effects else quantity
    return f"{capitalised(subject)} at each data cut"


def _figure(results: Results, estimates: list[Record]) -> Figure:
    title, decimals = _measure(results)
    rows = []
    for row in estimates:
        label = f"{row['cut']} ({row['cutoff']})" if row["cutoff"] else row["cut"]
        if _has_several_taus(estimates):
            label += f", {row['quantity']}"
        # Each is its cut's reported result.
        rows.append(Estimate.of(label, row, decimals=decimals, group=row["group"], strong=True))
    compared = bool(results.effects)
    is_ratio = compared and results.is_ratio
    if not _has_several_taus(estimates):
        scale = effect_scale(results) if compared else results.scale
    elif is_ratio:
        scale = "Ratio (log scale)"
    else:
        scale = capitalised(results.unit)
    plot = Forest(rows, scale, title, ratio=is_ratio, null_line=compared)
    caption = f"{_subject(results, estimates)}, with {results.level} confidence intervals."
    return Figure(f"{results.name}_across_cuts", caption, plot, results.title)


def _table(results: Results, estimates: list[Record], notes: list[str]) -> Table:
    title, decimals = _measure(results)
    header = [Column("Cut", numeric=False), *columns("Cut-off", "N", "Events", title)]
    counts = "Events are over all follow-up."
    if results.effects:
        header.append(Column("p-value"))
        counts = f"N and events are for the arm, then the reference. {counts}"
    rows = []
    for row in estimates:
        cut = f"{row['cut']}: {row['quantity']}" if _has_several_taus(estimates) else row["cut"]
        cells = [cut, row["cutoff"] or "none"]
        if results.effects:
            cells.append(f"{row['subjects']} / {row['reference_subjects']}")
            cells.append(f"{row['events']} / {row['reference_events']}")
            cells += effect_cells(row, decimals)
        else:
            cells += [str(row["subjects"]), str(row["events"]), estimate_cell(row, decimals)]
        rows.append(Row(cells, row["group"]))
    return Table(
        f"{results.name}_across_cuts",
        _subject(results, estimates),
        header,
        rows,
        [results.definition, counts, *notes],
        pd.DataFrame(estimates).drop(columns=["group", "quantity"]),
        subtitle=results.heading,
        facts=[("Population", results.study.population)],
    )
