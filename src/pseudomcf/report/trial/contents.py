"""Which sections a study's report has, and in what order."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib import metadata
from typing import cast

import pandas as pd

from pseudomcf.infer.decisions.summary import problem
from pseudomcf.report.further import (
    competing,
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
from pseudomcf.report.model import Block, Document, Figure, Paragraph, Section, Table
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
from pseudomcf.report.trial.outline import Outline
from pseudomcf.report.trial.results import Results

# Each gives one analysis's section, with its tables, figures and methods text, or None if it does not apply.
Builder = Callable[[Results], Section | None]
# Of the primary endpoint the body has all but the appendix's; of another, only the result and curves.
MODEL_SECTIONS: list[Builder] = [regression.section, comparison.section]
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
    competing.section,
    conventional.section,
]
APPENDIX_SECTIONS: list[Builder] = [primary.section, concordance.section, censoring.section, weights.section]


def analysis_sections(results: Results) -> list[Section]:
    """Wherever in the report they stand."""
    if results.study.named:
        return _built(results, [*FURTHER_SECTIONS, weights.section])
    descriptive = [curves.section, events.section]
    return _built(results, [*descriptive, *MODEL_SECTIONS, *FURTHER_SECTIONS, *APPENDIX_SECTIONS])


def _built(results: Results, builders: Sequence[Builder]) -> list[Section]:
    parts = [build(results) for build in builders] if results.estimated else []
    return [cast(Section, of_analysis(results, part)) for part in parts if part]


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
    first, *others = analyses.values()
    outline = Outline()
    warnings = review.pointer(findings, primary.cautions(first), analyses)
    opening = [Section("Primary result", [*_result(first), *warnings]), *_built(first, [curves.section])]
    if blocks := summary.blocks(across, analyses):
        # The table can fill the first page, and its plot must not push the curves off the second.
        opening.insert(1, Section("All analyses", blocks[:1]))
        opening.append(Section("The analyses compared", blocks[1:]))
    body = [outline.place(first, section) for section in opening]
    body += filter(None, [baseline.section(first)])
    shown = _built(first, [events.section, *MODEL_SECTIONS, *FURTHER_SECTIONS])
    body.append(outline.place(first, Section(first.heading, shown), _built(first, APPENDIX_SECTIONS)))
    body += [_secondary(results, outline) for results in others if not results.study.named]
    told = list(outline.sections)
    if named_ones := [_named(results, analyses, told, outline) for results in others if results.study.named]:
        body.append(Section("Named analyses", named_ones))
    described = methods.section(list(analyses.values()), outline.sections, inputs)
    sections = [*body, *outline.appendices(described, review.section(findings, analyses))]
    facts = [("Population", first.population), *_cut_facts(first, cut)]
    subtitle = "Pseudo-value regression of the mean cumulative function and its area"
    if first.first_only:
        subtitle = "Pseudo-value regression of the risk of a first event and the restricted mean time lost"
    return Document(first.study.study, sections, subtitle, facts, first.study.marks.banner, footer())


def _result(results: Results, fold_estimand: bool = False) -> list[Block]:
    if not results.estimated:
        return [Paragraph(problem(results.tables), "Not estimated.", "warning")]
    blocks = [replace(estimand.statement(results), folded=fold_estimand), *primary.blocks(results)]
    if results.study.named and results.analysis.strategies:
        blocks += estimand.counts(results)  # an endpoint has them with its events
    return [of_analysis(results, block) for block in blocks]


def _secondary(results: Results, outline: Outline) -> Section:
    shown = [*_result(results), *_built(results, [curves.section])]
    rest = _built(results, [events.section, *MODEL_SECTIONS, *FURTHER_SECTIONS, *APPENDIX_SECTIONS])
    return outline.place(results, Section(results.heading, shown), rest)


def _named(
    results: Results, analyses: Mapping[str, Results], told: list[Section], outline: Outline
) -> Section:
    endpoint = analyses[results.study.endpoint_name]
    # The description says all that sets its estimand apart, unless that is a strategy.
    alike = results.analysis.strategies == endpoint.analysis.strategies
    blocks = [named.description(results, endpoint), *_result(results, fold_estimand=alike)]
    blocks = [block for block in blocks if not (isinstance(block, Paragraph) and block.style == "aside")]
    further, checks = _built(results, FURTHER_SECTIONS), _built(results, [weights.section])
    # Its regression is not shown again, but how it was fitted is.
    unseen = _built(results, [lambda own: Section("", [], regression.methods_text(own))])
    own = named.own_methods(results, [*unseen, *further, *checks], told)
    further, checks = ([replace(part, methods=()) for part in parts] for parts in (further, checks))
    return outline.place(results, Section(results.title, [*blocks, *further], own), checks)


def figure_heading(results: Results, cut: str) -> str:
    """What a figure's own files say about where they come from."""
    facts = [f"{name} {value}" for name, value in _cut_facts(results, cut)]
    return " · ".join([results.study.study, *facts])


def _cut_facts(results: Results, cut: str) -> list[tuple[str, str]]:
    facts = {"Data cut": cut, "Cut-off": str(results.study.cutoff or "")}
    return [(name, value) for name, value in facts.items() if value]


def footer() -> str:
    return f"Made with pseudomcf {metadata.version('pseudomcf')}. This report holds aggregates only."
