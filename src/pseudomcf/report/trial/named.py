"""What sets a named analysis apart from its endpoint's own."""

from collections.abc import Iterator
from typing import Any

from pseudomcf.config.methods import unused_by
from pseudomcf.config.named import INHERITED
from pseudomcf.numbers import plain
from pseudomcf.report.model import Paragraph, Section, methods_of
from pseudomcf.report.trial.missing import dropped
from pseudomcf.report.trial.reading import conditions
from pseudomcf.report.trial.results import Results
from pseudomcf.wording import listed


def description(results: Results, endpoint: Results) -> Paragraph:
    text = f"This is a {results.study.role} analysis of {endpoint.title}."
    if differences := list(_differences(results, endpoint)):
        return Paragraph(f"{text} It differs from that endpoint's own in {'; in '.join(differences)}.")
    return Paragraph(f"{text} It has the same subjects and model as that endpoint's own.")


def _differences(results: Results, endpoint: Results) -> Iterator[str]:
    own = results.study
    usual = endpoint.study
    if own.named and own.named.where:
        yield f"its subjects, who are those where {conditions(own, own.named.where)}"
    elif dropped(results) != dropped(endpoint):
        counts = f"{len(dropped(results))} here and {len(dropped(endpoint))} there"
        yield f"its subjects, as missing covariates leave out {counts}"
    if (own.subjects.arm, own.subjects.reference) != (usual.subjects.arm, usual.subjects.reference):
        tense = "will after unblinding be" if own.dummy_arms else "are"
        yield f"its arms, which {tense} those of {own.subjects.arm} against {own.subjects.reference}"
    if own.analysis.strategies != usual.analysis.strategies:
        yield "its strategies for intercurrent events"
    if results.rate_model:
        yield f"its model, which gives the {results.effect_measure}"
    settings = [
        f"{key} ({_shown(getattr(own.analysis, key))}, instead of {_shown(getattr(usual.analysis, key))})"
        for key in differing_settings(results, endpoint)
        if key != "strategies"
    ]
    if settings:
        yield the_settings(settings)


def differing_settings(results: Results, other: Results) -> list[str]:
    unused = unused_by(results.rate_model) if results.rate_model else []
    used = [key for key in INHERITED if key not in unused]
    return [key for key in used if getattr(results.analysis, key) != getattr(other.analysis, key)]


def the_settings(settings: list[str]) -> str:
    noun = "settings" if len(settings) > 1 else "setting"
    return f"the {noun} {listed(settings)}"


def _shown(value: Any) -> str:
    if value is None:
        return "not set"
    if isinstance(value, list):
        return listed(map(_shown, value)) if value else "none"
    if isinstance(value, bool):
        return "true" if value else "false"
    return plain(value) if isinstance(value, float) else str(value)


def own_methods(results: Results, sections: list[Section], told: list[Section]) -> list[Paragraph]:
    """The methods of `sections` that those `told` do not already state, under the analysis's name."""
    known = set(methods_of(told))
    new = [text for text in methods_of(sections) if text not in known]
    return [text._replace(lead=f"{results.title}: {_uncapitalised(text.lead)}") for text in new]


def _uncapitalised(text: str) -> str:
    return text[:1].lower() + text[1:]
