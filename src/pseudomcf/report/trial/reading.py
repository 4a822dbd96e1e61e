"""Methods text on who was analysed and how the files were read."""

import json
from collections.abc import Callable, Iterator
from functools import partial

from pseudomcf.config.base import Comparison, Condition, Where
from pseudomcf.config.derived import Derivation
from pseudomcf.config.endpoints import Component
from pseudomcf.config.names import Names
from pseudomcf.config.records import Records
from pseudomcf.config.sources import DummyArms, Source
from pseudomcf.config.study import Study
from pseudomcf.numbers import counted
from pseudomcf.report.model import Paragraph
from pseudomcf.wording import file_name, listed

# How a file is read. Each is quoted as the config has it, but for those that `rows_of` puts into words.
_QUOTED = set(Source.model_fields) - {"path", "where", "input_time_unit", "partial_dates"}
NOT_AT_RISK = "A subject is not at risk during an episode, nor while a further event would join it."

_AS_IN_THE_FILE = Names({})
_PARTIAL_DATES = {
    rule: f"the {rule} day of their month or year, or the nearest day in it that keeps the subject's start, "
    "events and end of follow-up in order"
    for rule in ("first", "middle", "last")
}


def _quoted_settings(section: Source | Study) -> list[str]:
    given = section.model_dump(mode="json", include=_QUOTED, exclude_defaults=True)
    return [f"{name}: {json.dumps(value, ensure_ascii=False)}" for name, value in given.items()]


def conditions(study: Study, where: Where, names: Names = _AS_IN_THE_FILE) -> str:
    clauses = []
    for column, condition in where.items():
        if column.casefold() == study.subjects.id.casefold():
            clauses.append(f"{column} is {_on_identifier(condition)}")
        else:
            clauses.append(f"{names.column(column)} is {_on_values(condition, partial(names.level, column))}")
    return listed(clauses)


def _on_identifier(condition: Condition) -> str:
    """By its count, since the report names no subject."""
    if isinstance(condition, list):
        return f"among {counted(len(condition), 'listed identifier')}"
    parts = []
    if condition.bounds:
        parts.append("within a stated range")
    if condition.excluded:
        parts.append(f"not among {counted(len(condition.excluded), 'listed identifier')}")
    return listed(parts)


def _on_values(condition: Condition, label: Callable[[str], str]) -> str:
    def spelled(value: str) -> str:
        return label(value) or "empty"

    if isinstance(condition, Comparison):
        return condition.worded(spelled)
    if not condition:
        return "nothing"
    return listed(map(spelled, condition), "or")


def record_kinds(study: Study, records: Records) -> Iterator[str]:
    names = {"event": "an event", "terminal": "a terminal event", "censored": "censoring"}
    if records.status:
        meanings = [f"{listed(own, 'or')} is {names[kind]}" for kind, own in records.codes().items() if own]
        yield f"In {records.status}, {'; '.join(meanings)}."
    for kind, where in records.flags().items():
        yield f"A record where {conditions(study, where)} is {names[kind]}."
    if not records.status and records.event:
        yield "Any other record is a censoring."
    if records.count:
        which = "A record of an event" if records.event else "Each record"
        yield f"{which} stands for as many events at its time as {records.count} gives."


def episodes(component: Component) -> str:
    """A clause to follow the component's events."""
    rule = component.episodes
    if rule is None:
        return ""
    latest = f"latest end ({rule.end}, or the start if that is empty)" if rule.end else "latest event"
    clause = (
        f"; an event that starts at most {counted(rule.days, 'day')} after the {latest} in the subject's "
        "episode joins it, and an episode counts once, at its first start if that lies within follow-up, "
        "and with its greatest weight up to the end of follow-up"
    )
    if rule.at_risk:
        return clause
    return (
        f"{clause}; for annual rates and rate ratios, but not for mean counts, the subject is not at risk "
        "from just after an episode's start until no event can join it, even if it began before time zero"
    )


def rows_of(study: Study, source: Source) -> str:
    details = [f"where {conditions(study, source.where)}"] if source.where else []
    if source.input_time_unit:
        details.append(f"numeric times in {source.input_time_unit}")
    if source.partial_dates in _PARTIAL_DATES:
        details.append(f"partial dates set to {_PARTIAL_DATES[source.partial_dates]}")
    if isinstance(source, Records) and source.start:
        details.append(f"intervals starting at {source.start}, with no late entry or gap")
    details += _quoted_settings(source)
    name = file_name(source.path or study.subjects.path)
    return f"{name} ({'; '.join(details)})" if details else name


def paragraph(study: Study, subjects: int) -> Paragraph:
    return Paragraph(" ".join([*_subjects(study, subjects), *_times(study)]), "Data.")


def dummy_arms_sentence(settings: DummyArms) -> str:
    ratio = ":".join(f"{share:.15g}" for share in settings.allocation.values())
    return (
        f"The arms are dummies, and the real ones were not read: each subject was assigned at random to "
        f"{listed(settings.allocation)} in the ratio {ratio}, with the seed {settings.seed}."
    )


def _subjects(study: Study, subjects: int) -> Iterator[str]:
    if study.synthetic:
        yield "The data are synthetic, so no result here is evidence about any treatment."
    arms = f", with arms from {study.subjects.arm}" if study.subjects.arm else ", as a single arm"
    if study.dummy_arms:
        arms = ", in dummy arms"
        yield f"{dummy_arms_sentence(study.dummy_arms)} No result here is evidence about any treatment."
    yield f"The analysis has {counted(subjects, 'subject')} of {rows_of(study, study.subjects)}{arms}."
    yield "They are taken to be independent, as those of a cluster-randomised trial are not."
    for join in study.subjects.join:
        names = [old if new == old else f"{old} as {new}" for new, old in join.taken.items()]
        yield f"Each subject's {listed(names)} came from {rows_of(study, join)}."
    for name, rule in study.subjects.derived.items():
        yield f"{name} is {derived_text(study, rule)}."


def derived_text(study: Study, rule: Derivation) -> str:
    if rule.log and rule.plus:
        sign = "plus" if rule.plus > 0 else "minus"
        return f"the natural logarithm of ({rule.log} {sign} {abs(rule.plus):.15g})"
    if rule.log:
        return f"the natural logarithm of {rule.log}"
    if rule.difference:
        return f"{' less '.join(rule.difference)}, in days if they are dates"
    if rule.bin:
        bins = [text.lower() for text in rule.ranges()]
        if rule.labels:
            bins = [f"{label} ({text})" for label, text in zip(rule.labels, bins, strict=False)]
        return f"{rule.bin} in the bins {listed(bins)}"
    if rule.recode:
        levels = [f"{new} where {conditions(study, {rule.recode: old})}" for new, old in rule.levels.items()]
        if rule.other:
            levels.append(f"{rule.other} for any other value")
        return "; ".join(levels)
    return f"{rule.first} in the subject's row with the earliest {rule.by}"


def _times(study: Study) -> Iterator[str]:
    start = f" since {study.subjects.start}" if study.subjects.start else ""
    yield f"Time is in {study.time_unit}{start}."
    if study.first_day:
        yield "The start day counts as day 1 in times from dates; numeric times stay as they are."
    if study.input_time_unit not in (None, study.time_unit):
        yield f"Numeric times were read as {study.input_time_unit}."
    converted = study.subjects.start or study.input_time_unit
    if converted and study.time_unit == "years":
        yield "A year is 365.25 days."
    if converted and study.time_unit == "months":
        yield "A year is 365.25 days, and a month a twelfth of it."
    if study.partial_dates in _PARTIAL_DATES:
        yield f"Partial dates were set to {_PARTIAL_DATES[study.partial_dates]}."
    if others := _quoted_settings(study):
        yield f"The files were read with these settings: {'; '.join(others)}."
    if study.cutoff:
        yield (
            f"The data are as they stood at the cut-off of {study.cutoff.isoformat()}: subjects who started "
            "later and rows dated later were removed before events were derived, and those still in the "
            "study were taken to leave it then."
        )
