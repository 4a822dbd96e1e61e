"""What sets a named analysis apart from its endpoint's own, and an endpoint's from the primary one."""

from collections.abc import Iterator

from pseudomcf.report.model import Paragraph, Section, methods_of
from pseudomcf.report.trial.differences import differences, of_everything, of_the_result
from pseudomcf.report.trial.missing import dropped
from pseudomcf.report.trial.reading import conditions
from pseudomcf.report.trial.results import Results


def description(results: Results, endpoint: Results) -> Paragraph:
    text = f"This is a {results.study.role} analysis of {endpoint.title}."
    if found := list(_differences(results, endpoint)):
        return Paragraph(f"{text} Where it differs from that endpoint's own: {'; '.join(found)}.")
    return Paragraph(f"{text} It has the same subjects and model as that endpoint's own.")


def beside_the_primary(results: Results, first: Results) -> list[Paragraph]:
    found = [
        f"{difference.own}, instead of {difference.other}"
        for difference in differences(results, first, of_the_result)
        if difference.topic not in ("endpoint", "measure")  # its heading and its result give these
    ]
    if not found:
        return []
    return [Paragraph(f"Where its analysis differs from the primary one: {'; '.join(found)}.")]


def _differences(results: Results, endpoint: Results) -> Iterator[str]:
    own = results.study
    usual = endpoint.study
    if own.named and own.named.where:
        yield f"its subjects are those where {conditions(own, own.named.where, results.names)}"
    elif dropped(results) != dropped(endpoint):
        counts = f"{len(dropped(results))} here and {len(dropped(endpoint))} there"
        yield f"its subjects, as missing covariates leave out {counts}"
    if (own.subjects.arm, own.subjects.reference) != (usual.subjects.arm, usual.subjects.reference):
        tense = "will after unblinding be" if own.dummy_arms else "are"
        column = results.label(own.subjects.arm or "")
        reference = results.names.label(own.subjects.reference or "")
        yield f"its arms {tense} those of {column}, against {reference}"
    for difference in differences(results, endpoint, of_everything):
        if difference.topic != "population":
            yield f"{difference.own}, instead of {difference.other}"


def own_methods(results: Results, sections: list[Section], told: list[Section]) -> list[Paragraph]:
    """The methods of `sections` that those `told` do not already state, under the analysis's name."""
    known = set(methods_of(told))
    new = [text for text in methods_of(sections) if text not in known]
    return [text._replace(lead=f"{results.title}: {_uncapitalised(text.lead)}") for text in new]


def _uncapitalised(text: str) -> str:
    return text[:1].lower() + text[1:]
