"""The sponsor's outputs: tables, figures and listings under the config's numbers, titles and footnotes."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from pseudomcf.config.outputs import kind_of
from pseudomcf.config.study import Study
from pseudomcf.folders import Folder
from pseudomcf.report.catalogue import CatalogueEntry, catalogue
from pseudomcf.report.model import Document, Figure, Table, find, in_folder
from pseudomcf.report.rtf import Sheet
from pseudomcf.report.trial import listing_offers, summary, summary_offers
from pseudomcf.report.trial.listing import events_listing
from pseudomcf.report.trial.results import Results
from pseudomcf.review import reasons_not_estimated


def output_sheets(
    study: Study, document: Document, analyses: Mapping[str, Results], png: Callable[[Figure], bytes]
) -> Iterator[Sheet]:
    """One for each of `outputs`, whether or not this cut has what it names."""
    tables = {("Table", in_folder(one.folder, one.name)): one for one in find(document.sections, Table)}
    figures = {("Figure", one.key): one for one in find(document.sections, Figure)}
    entries = catalogue(study)
    for number, output in study.outputs.items():
        key = (kind_of(number), output.name)
        if key in tables:
            sheet = Sheet.of_table(number, tables[key].for_sponsor())
            if output.title:  # the table's own may be all that gives its estimand and tau
                sheet = replace(sheet, notes=[f"{tables[key].title}.", *sheet.notes])
        elif kind_of(number) == listing_offers.EVENTS.kind:
            folder, _, _ = output.name.rpartition("/")
            sheet = _listing(number, analyses[folder])
        else:
            sheet = _without_body(number, entries[key], analyses)
        if key in figures:
            figure = figures[key]
            source = in_folder(figure.folder, Folder.FIGURES.file(f"{figure.name}.pdf"))
            sheet = replace(sheet, body=png(figure), notes=[figure.caption], source=source)
        yield replace(sheet, title=output.title or sheet.title, notes=[*sheet.notes, *output.footnotes])


def _listing(number: str, results: Results) -> Sheet:
    table = events_listing(results)
    sheet = replace(Sheet.of_table(number, table), source=in_folder(results.name, "events.parquet"))
    if not table.rows:
        return replace(sheet, body="No subject has an event.", notes=())
    return sheet


def _without_body(number: str, entry: CatalogueEntry, analyses: Mapping[str, Results]) -> Sheet:
    """An output's headings, over words that say why it is absent."""
    folder, _, _ = entry.name.rpartition("/")
    results = analyses.get(folder)
    sheet = Sheet(number, [entry.title], _absence(entry.kind.lower(), results))
    if results:
        return replace(sheet, subtitle=results.heading, facts=[("Population", results.population)])
    if entry.name == summary_offers.TABLE.name:
        return replace(sheet, facts=[("Population", summary.population(analyses.values()))])
    return sheet


def _absence(kind: str, results: Results | None) -> str:
    reasons = " ".join(reasons_not_estimated(results.review())) if results else ""
    absent = f"There is no such {kind} for these data"
    if not results or not reasons:
        return f"{absent}: they hold nothing for it to show."
    if results.estimated:
        return f"{absent}. A part of this analysis was not estimated. {reasons}"
    return f"{absent}. Not estimated. {reasons}"
