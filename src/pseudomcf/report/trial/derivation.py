"""Methods text on how an endpoint's follow-up and events were derived."""

from collections.abc import Iterator

from pseudomcf.config.endpoints import Component, Endpoint
from pseudomcf.config.progression import Confirmation, Progression
from pseudomcf.config.records import Records
from pseudomcf.config.sources import EventSource
from pseudomcf.config.strategies import under
from pseudomcf.config.study import Study
from pseudomcf.numbers import counted, plain
from pseudomcf.report.model import Paragraph
from pseudomcf.report.trial.confirmation import confirmation_rules
from pseudomcf.report.trial.reading import conditions, episodes, record_kinds, rows_of
from pseudomcf.report.trial.results import Results
from pseudomcf.wording import listed

_FIRST_ONLY = (
    "After all other rules, a subject's first event is their only one, and ends follow-up as a terminal "
    "event. Of several at that time the heaviest counts, and then that of the component listed first."
)


def paragraphs(results: Results) -> list[Paragraph]:
    rules = " ".join(_rules(results.study, results.study.endpoint))
    if results.study.endpoint.records:
        return [Paragraph(rules, f"{results.title}.")]
    return [*_components(results), Paragraph(rules)]


def _rules(study: Study, endpoint: Endpoint) -> Iterator[str]:
    if endpoint.records:
        yield from _records(study, endpoint.records)
    if endpoint.once_per_day:
        yield "Of a subject's events on one day, only one counts: that with the largest weight."
    elif len(endpoint.components) > 1 and not endpoint.first_only:
        yield "Events of different components on one day all count."
    if endpoint.has_progression:
        yield from confirmation_rules(study, endpoint.confirmation)
    if not endpoint.records:
        yield from _follow_up(study, endpoint)
    if endpoint.first_only:
        yield _FIRST_ONLY


def _components(results: Results) -> list[Paragraph]:
    study = results.study
    lead = f"{results.title}."
    components = study.endpoint.components
    first = next(name for name, endpoint in study.endpoints.items() if endpoint.components == components)
    if first != study.endpoint_name:
        return [Paragraph(f"The components are those of {results.endpoint_title(first)}.", lead)]
    items = [
        Paragraph(f"{results.component_label(name)}: {_component(study, component)}.", style="item")
        for name, component in components.items()
    ]
    return [Paragraph(f"The endpoint has {counted(len(components), 'component')}:", lead), *items]


def _records(study: Study, records: Records) -> Iterator[str]:
    yield f"The records are {rows_of(study, records)}, timed by {records.time}."
    yield from record_kinds(study, records)
    if records.weight != 1:
        yield f"Each event is counted{_weight(records)}."
    reached = ", or at the cut-off if later records show that they reached it" if study.cutoff else ""
    yield f"Follow-up ends at a subject's last record{reached}."


def _weight(source: EventSource) -> str:
    if isinstance(source.weight, str):
        return f" with the weight in {source.weight}"
    return f" with weight {plain(source.weight)}" if source.weight != 1 else ""


def _component(study: Study, component: Component) -> str:
    rows = rows_of(study, component)
    if component.progression is None:
        once = ", at most once a day" if component.once_per_day else ""
        times = listed(component.times)
        events = f"as many events as {component.count} gives" if component.count else "an event"
        return f"{events} at each {times} in {rows}{_weight(component)}{once}{episodes(component)}"
    baseline = {
        "last": "the last value on or before time zero",
        "mean": "the mean of the daily values on or before time zero",
        "column": f"the value in {component.baseline.column}",
    }[component.baseline.rule]
    return (
        f"a confirmed {_threshold(component.progression)} in {listed(component.value)} of {rows}, timed by "
        f"{component.time}{_weight(component)}; the baseline is {baseline}{''.join(_limits(component))}"
    )


def _limits(component: Component) -> Iterator[str]:
    if component.unable:
        if component.unable_as == "ceiling":
            value = "the ceiling"
        elif component.unable_as == "missing":
            value = "missing"
        else:
            value = plain(component.unable_as)
        yield f"; a test that could not be completed ({listed(component.unable, 'or')}) counts as {value}"
    if component.ceiling:
        yield f"; values are capped at a ceiling of {plain(component.ceiling)}"


def _threshold(rule: Progression) -> str:
    direction = "rise" if rule.worse == "higher" else "fall"
    least = f"{plain(rule.percent or 0)}%" if rule.change is None else plain(rule.change)
    details = [
        f"{plain(step.change)} if the reference value is above {plain(step.above)}"
        for step in sorted(rule.steps, key=lambda step: step.above)
    ]
    text = f"{direction} of at least {least}"
    return f"{text} ({'; '.join(details)})" if details else text


def _follow_up(study: Study, endpoint: Endpoint) -> Iterator[str]:
    yield _ending(study, _censoring_time(study, endpoint))
    if endpoint.has_progression:
        yield from _shortening(study, endpoint.confirmation)
    yield "Events before time zero or after follow-up are left out."


def _by_end(study: Study) -> str:
    return f" on or before {study.subjects.end}" if study.subjects.end else ""


def _censoring_time(study: Study, endpoint: Endpoint) -> str:
    end = study.subjects.end
    rule = endpoint.confirmation
    if rule.follow_up == "confirmable":
        bounds = f"not before the start, nor after {end}" if end else "not before the start"
        return (
            f"{counted(rule.days, 'day')} before the last assessment that may confirm, since no later onset "
            f"could be confirmed ({bounds})"
        )
    if endpoint.has_progression:
        return f"at the last assessment with a value{_by_end(study)} (at the start, if none follows baseline)"
    return f"at {end}"


def _ending(study: Study, censoring: str) -> str:
    terminal = study.subjects.terminal
    if terminal is None and _has_terminal(study):
        return f"Follow-up is censored {censoring}, unless an intercurrent event ends it."
    if terminal is None:
        return f"Follow-up is censored {censoring}; no terminal event is defined."
    otherwise = f"and is otherwise censored {censoring}"
    if terminal.where:
        label = f" ({terminal.label})" if terminal.label else ""
        marked = conditions(study, terminal.where)
        return (
            f"Follow-up ends in a terminal event{label} at {study.subjects.end} where {marked}, {otherwise}."
        )
    columns = listed(terminal.time)
    if len(terminal.time) > 1:
        columns = f"the earliest of {columns}"
    if terminal.label:
        columns = f"{terminal.label}: {columns}"
    return f"Follow-up ends at a terminal event ({columns}){_by_end(study)}, {otherwise}."


def _has_terminal(study: Study) -> bool:
    """In any of the analyses, which share this text."""
    if study.subjects.terminal:
        return True
    analyses = (study.analysis, *study.analyses.values())
    return any(under(own.strategies, "while_on_treatment") for own in analyses)


def _shortening(study: Study, rule: Confirmation) -> Iterator[str]:
    if _has_terminal(study) and rule.longest_gap is None:
        yield "A terminal event counts however long after the last assessment it comes."
    elif _has_terminal(study) and rule.longest_gap is not None:
        yield (
            f"A terminal event more than {counted(rule.longest_gap, 'day')} after the last assessment is not "
            "counted, and the subject is censored as if they had had none."
        )
    if rule.follow_up == "confirmable" and rule.impute_withdrawn:
        yield "A subject who withdrew needs no confirmation, and is censored at their last assessment."
    if rule.follow_up == "confirmable" and study.cutoff:
        lag = counted(rule.days + (rule.longest_gap or 0), "day")
        deaths = "; a later terminal event is censored there" if _has_terminal(study) else ""
        yield f"Nobody is followed past {lag} before the cut-off{deaths}."
