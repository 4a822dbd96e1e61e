"""The methods, from the settings of the run, and the files that it read."""

from collections.abc import Mapping, Sequence

from pseudomcf.numbers import plain
from pseudomcf.report.model import Block, Column, Paragraph, Row, Section, Table, methods_of
from pseudomcf.report.trial import derivation, estimand, missing, reading
from pseudomcf.report.trial import methods_offers as offers
from pseudomcf.report.trial.results import Results
from pseudomcf.wording import file_name, listed

CITATION = (
    "McCaw ZR, Ocampo A, Giudice E, Song F, Gronsbell J. Pseudo-value Based Mean Cumulative Count Regression."
)


def section(analyses: Sequence[Results], sections: Sequence[Section], inputs: Mapping[str, str]) -> Section:
    """What several endpoints' sections say alike is said once."""
    first = analyses[0]
    endpoints = [results for results in analyses if not results.study.named]
    statistical = dict.fromkeys(methods_of(sections))
    blocks: list[Block] = [
        reading.paragraph(first.study, sum(first.sizes.values())),
        *missing.paragraphs(analyses),
        *(paragraph for results in endpoints for paragraph in derivation.paragraphs(results)),
        *estimand.methods(list(analyses)),
        _plan(first),
        *statistical,
        Paragraph(f"The method is that of {CITATION}", "Reference."),
        _inputs(inputs),
    ]
    return Section("Methods", blocks)


def _plan(first: Results) -> Paragraph:
    times = first.analysis.tau
    text = f"The primary analysis is of the {first.quantity} for the endpoint {first.title}."
    if len(times) > 1:
        text += f" The truncation times are {listed(map(plain, times))} {first.study.time_unit}."
    text += f" Settings that the config leaves unset have the defaults of edition {first.study.edition}."
    return Paragraph(text, "Primary analysis.")


def _inputs(inputs: Mapping[str, str]) -> Table:
    rows = [Row([file_name(path), checksum]) for path, checksum in sorted(inputs.items())]
    columns = [Column("File", numeric=False), Column("SHA-256", numeric=False)]
    notes = ["manifest.json has the settings, the software versions and the checksum of every result."]
    return Table(offers.INPUTS.name, offers.INPUTS.title, columns, rows, notes, folded=True)
