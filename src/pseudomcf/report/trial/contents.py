"""Which sections a study's report has, and in what order."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib import import_module, metadata
from types import ModuleType

import pandas as pd

from pseudomcf.report import further
from pseudomcf.report.catalogue import offers_by_section
from pseudomcf.report.further import weights
from pseudomcf.report.model import Block, Document, Figure, Paragraph, Section, Table
from pseudomcf.report.trial import (
    baseline,
    censoring,
    comparison,
    concordance,
    curves,
    estimand,
    estimates,
    events,
    methods,
    named,
    not_estimated,
    primary,
    rate_model,
    regression,
    review,
    summary,
)
from pseudomcf.report.trial.look_decisions import decision_section
from pseudomcf.report.trial.outline import Outline
from pseudomcf.report.trial.results import Results

# The `section(results)` of each of these modules gives one analysis's tables, figures and methods text.
# It is asked only if the config meets one of its offers, and gives None if the data hold nothing for it.
_FURTHER = [
    import_module(name)
    for name in offers_by_section()
    if name.startswith(further.__name__) and name != weights.__name__
]
# The body has these for the primary endpoint; for another, the appendix has them.
_DETAILS = [events, regression, comparison, *_FURTHER]
_APPENDIX = [estimates, concordance, censoring, weights]
# These need no estimate.
_DESCRIPTIVE = [curves, events]


def analysis_sections(results: Results) -> list[Section]:
    """Wherever in the report they stand."""
    if results.study.named:
        return [*_described(results), *_built(results, [*_FURTHER, weights])]
    return _built(results, [curves, *_DETAILS, *_APPENDIX])


def _built(results: Results, modules: Sequence[ModuleType]) -> list[Section]:
    if not results.estimated:
        modules = [module for module in modules if module in _DESCRIPTIVE]
    sections = []
    for module in modules:
        offers = offers_by_section()[module.__name__]
        if not any(offer.applies(results.study) for offer in offers):
            continue
        if section := module.section(results):
            sections.append(_filed_section(results, section))
    return sections


def _described(results: Results) -> list[Section]:
    """A named analysis has curves and counts only if it has nothing else, or if `outputs` asks for them."""
    if not results.estimated:
        return _built(results, _DESCRIPTIVE)
    asked = {output.name for output in results.study.outputs.values()}

    def is_asked_for(module: ModuleType) -> bool:
        offers = offers_by_section()[module.__name__]
        return any(f"{results.name}/{offer.name}" in asked for offer in offers)

    return _built(results, list(filter(is_asked_for, _DESCRIPTIVE)))


def _filed(results: Results, block: Block) -> Block:
    """Send a block's files to the analysis's folder."""
    if isinstance(block, Section):
        return _filed_section(results, block)
    if isinstance(block, Table):
        facts = [("Population", results.population)]
        return replace(block, folder=results.name, subtitle=results.heading, facts=facts)
    if isinstance(block, Figure):
        return replace(block, folder=results.name, subtitle=results.title)
    return block


def _filed_section(results: Results, section: Section) -> Section:
    """A table without rows is left out."""
    kept = [block for block in section.blocks if not isinstance(block, Table) or block.rows]
    return replace(section, blocks=[_filed(results, block) for block in kept])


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
    body = [outline.place(first, section) for section in _opening(first, analyses, across, findings)]
    if first.study.spending:
        body.insert(0, decision_section(across, analyses))
    if characteristics := baseline.section(first):
        body.append(characteristics)
    details = Section(first.heading, _built(first, _DETAILS), _unshown_model(first))
    body.append(outline.place(first, details, _built(first, _APPENDIX)))
    of_primary = list(outline.sections)
    body += [_secondary(results, first, of_primary, outline) for results in others if not results.study.named]

    told = list(outline.sections)
    named_ones = [_named(results, analyses, told, outline) for results in others if results.study.named]
    if named_ones:
        body.append(Section("Named analyses", named_ones))

    described = methods.section(list(analyses.values()), outline.sections, inputs)
    sections = [*body, *outline.appendices(described, review.section(findings, analyses))]
    facts = [("Population", first.population), *_cut_facts(first, cut)]
    subtitle = "Pseudo-value regression of the mean cumulative function and its area"
    if first.first_only:
        subtitle = "Pseudo-value regression of the risk of a first event and the restricted mean time lost"
    return Document(first.study.study, sections, subtitle, facts, first.study.marks.banner, footer())


def _opening(
    first: Results, analyses: Mapping[str, Results], across: pd.DataFrame, findings: pd.DataFrame
) -> list[Section]:
    warnings = review.pointer(findings, primary.cautions(first), analyses)
    result = Section("Primary result", [*_result(first), *warnings])
    over_time = _built(first, [curves])
    compared = summary.blocks(across, analyses)
    if not compared:
        return [result, *over_time]
    # The table can fill the first page, and its plot must not push the curves off the second.
    table, *rest = compared
    return [result, Section("All analyses", [table]), *over_time, Section("The analyses compared", rest)]


def _result(results: Results, fold_estimand: bool = False) -> list[Block]:
    outcome = primary.blocks(results) if results.estimated else not_estimated.blocks(results)
    blocks = [replace(estimand.statement(results), folded=fold_estimand), *outcome]
    if results.study.named:
        blocks += events.intercurrent_counts(results)  # an endpoint has them with its events
    return [_filed(results, block) for block in blocks]


def _unshown_model(results: Results) -> list[Paragraph]:
    """Without `details` the regression has no section, but Methods still says how it was fitted."""
    if results.estimated and not results.study.endpoint.details:
        return regression.methods_text(results)
    return []


def _secondary(results: Results, first: Results, told: list[Section], outline: Outline) -> Section:
    """If it has settings of its own, the methods that only it has stand under its name."""
    result = _result(results)
    over_time = _built(results, [curves])
    details = _built(results, [*_DETAILS, *_APPENDIX])
    own_methods = _unshown_model(results)
    if results.study.endpoint.analysis or first.study.endpoint.analysis:
        result = [*named.beside_the_primary(results, first), *result]
        described = [Section("", [], own_methods), *over_time, *details]
        own_methods = named.own_methods(results, described, told)
        over_time = _without_methods(over_time)
        details = _without_methods(details)
    return outline.place(results, Section(results.heading, [*result, *over_time], own_methods), details)


def _named(
    results: Results, analyses: Mapping[str, Results], told: list[Section], outline: Outline
) -> Section:
    endpoint = analyses[results.study.endpoint_name]
    # The description says all that sets its estimand apart, unless that is a strategy.
    alike = results.analysis.strategies == endpoint.analysis.strategies
    result = [block for block in _result(results, fold_estimand=alike) if not _is_aside(block)]
    shown = _built(results, _FURTHER)
    checks = _built(results, [weights])
    if results.estimated:
        checks += _described(results)
    else:
        shown += _described(results)

    described = [*shown, *checks]
    if results.estimated:  # its model's terms are not shown, but how it was fitted is
        model = rate_model if results.rate_model else regression
        described.insert(0, Section("", [], model.methods_text(results)))
    own_methods = named.own_methods(results, described, told)

    blocks = [named.description(results, endpoint), *result, *_without_methods(shown)]
    return outline.place(results, Section(results.title, blocks, own_methods), _without_methods(checks))


def _is_aside(block: Block) -> bool:
    return isinstance(block, Paragraph) and block.style == "aside"


def _without_methods(sections: list[Section]) -> list[Section]:
    return [replace(section, methods=()) for section in sections]


def figure_heading(results: Results, cut: str) -> str:
    """What a figure's own files say about where they come from."""
    facts = [f"{name} {value}" for name, value in _cut_facts(results, cut)]
    return " · ".join([results.study.study, *facts])


def _cut_facts(results: Results, cut: str) -> list[tuple[str, str]]:
    facts = {"Data cut": cut, "Cut-off": str(results.study.cutoff or "")}
    return [(name, value) for name, value in facts.items() if value]


def footer() -> str:
    return f"Made with pseudomcf {metadata.version('pseudomcf')}. This report holds aggregates only."
