"""Which sections a study's report has, and in what order."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from importlib import metadata

import pandas as pd

from pseudomcf.infer.summary import problem
from pseudomcf.report.further import (
    components,
    conventional,
    dropout,
    marginal,
    over_time,
    resampling,
    strata,
    subgroups,
    survival,
    weights,
)
from pseudomcf.report.model import Block, Document, Figure, Paragraph, Section, Table, find
from pseudomcf.report.trial import (
    baseline,
    censoring,
    comparison,
    concordance,
    curves,
    estimand,
    events,
    methods,
    named,
    primary,
    regression,
    review,
    summary,
)
from pseudomcf.report.trial.results import Results

# Each gives one analysis's section, with its tables, figures and methods text, or None if it does not apply.
Builder = Callable[[Results], Section | None]
MAIN_SECTIONS: list[Builder] = [
    events.section,
    curves.section,
    regression.section,
    comparison.section,
    primary.section,
]
# A named analysis has only these, and so only those that it asks for.
FURTHER_SECTIONS: list[Builder] = [
    strata.section,
    marginal.section,
    dropout.section,
    resampling.section,
    subgroups.section,
    over_time.section,
    components.section,
    survival.section,
    conventional.section,
]
CHECK_SECTIONS: list[Builder] = [concordance.section, censoring.section, weights.section]


def analysis_sections(results: Results) -> list[Block]:
    if not results.estimated:
        return []
    named = [*FURTHER_SECTIONS, weights.section]
    builders = named if results.study.named else [*MAIN_SECTIONS, *FURTHER_SECTIONS, *CHECK_SECTIONS]
    return [of_analysis(results, part) for build in builders if (part := build(results))]


def of_analysis(results: Results, block: Block) -> Block:
    """Send a block's files to the analysis's folder. A table without rows is left out."""
    if isinstance(block, Section):
        kept = [inner for inner in block.blocks if not isinstance(inner, Table) or inner.rows]
        return replace(block, blocks=[of_analysis(results, inner) for inner in kept])
    if isinstance(block, Table):
        facts = [("Population", results.population)]
        return replace(block, folder=results.name, subtitle=results.heading, facts=facts)
    if isinstance(block, Figure):
        return replace(block, folder=results.name, subtitle=results.title)
    return block


def study_document(
    analyses: Mapping[str, Results],
    cut: str,
    across: pd.DataFrame,
    findings: pd.DataFrame,
    inputs: Mapping[str, str],
) -> Document:
    """`across` is the summary, `findings` the counted data review, and `inputs` each data file's checksum."""
    first = next(iter(analyses.values()))
    endpoints = [results for results in analyses.values() if not results.study.named]
    sections = [Section("Primary result", [*_result(first), *review.pointer(findings)])]
    if blocks := summary.blocks(across, analyses):
        sections.append(Section("All analyses", blocks))
    sections += filter(None, [baseline.section(first)])
    for results in endpoints:
        opening = [] if results is first else _result(results)
        sections.append(Section(results.heading, [*opening, *analysis_sections(results)]))
    if others := [_named(one, analyses, sections) for one in analyses.values() if one.study.named]:
        sections.append(Section("Named analyses", others))
    sections.append(review.section(findings, analyses))
    sections.append(methods.section(list(analyses.values()), sections, inputs))
    facts = [("Population", first.population), *_cut_facts(first, cut)]
    subtitle = "Pseudo-value regression of the mean cumulative function and its area"
    return Document(first.study.study, sections, subtitle, facts, first.study.marks.banner, footer())


def _result(results: Results) -> list[Block]:
    if not results.estimated:
        return [Paragraph(problem(results.tables), "Not estimated.", "warning")]
    blocks = [estimand.statement(results), *primary.blocks(results)]
    if results.study.named and results.analysis.strategies:
        blocks += estimand.counts(results)  # an endpoint has them with its events
    return [of_analysis(results, block) for block in blocks]


def _named(results: Results, analyses: Mapping[str, Results], told: list[Section]) -> Section:
    blocks = [named.description(results, analyses[results.study.endpoint_name]), *_result(results)]
    if not results.estimated:
        return Section(results.title, blocks)
    further = list(find(analysis_sections(results), Section))
    # Its curves and regression are not shown again, but how they were made is.
    own = named.own_methods(results, [curves.section(results), regression.section(results), *further], told)
    blocks = [block for block in blocks if not (isinstance(block, Paragraph) and block.style == "aside")]
    return Section(results.title, [*blocks, *(replace(part, methods=()) for part in further)], own)


def figure_heading(results: Results, cut: str) -> str:
    """What a figure's own files say about where they come from."""
    facts = [f"{name} {value}" for name, value in _cut_facts(results, cut)]
    return " · ".join([results.study.study, *facts])


def _cut_facts(results: Results, cut: str) -> list[tuple[str, str]]:
    facts = {"Data cut": cut, "Cut-off": str(results.study.cutoff or "")}
    return [(name, value) for name, value in facts.items() if value]


def footer() -> str:
    return f"Made with pseudomcf {metadata.version('pseudomcf')}. This report holds aggregates only."
