"""An analysis's estimand, and the methods text of its intercurrent events."""

from collections.abc import Iterator

from pseudomcf.config.strategies import Strategy, heeded
from pseudomcf.numbers import counted, plain
from pseudomcf.report.model import Column, Paragraph, Row, Table
from pseudomcf.report.trial import estimand_offers as offers
from pseudomcf.report.trial.reading import rows_of
from pseudomcf.report.trial.results import Results
from pseudomcf.report.trial.terminal import UNNAMED, own_terminal
from pseudomcf.wording import capitalised, listed

_EFFECTS: dict[Strategy, str] = {
    "treatment_policy": "events count regardless of it",
    "hypothetical": "follow-up is censored",
    "while_on_treatment": "follow-up ends, as at a terminal event",
    "composite": "it counts as an event",
}
_METHODS: dict[Strategy, str] = {
    "treatment_policy": "Under the treatment policy strategy an intercurrent event is ignored.",
    "hypothetical": (
        "Under the hypothetical strategy its time is the subject's end of study, if it is earlier. This "
        "assumes that they would have gone on like those who were still followed."
    ),
    "while_on_treatment": (
        "Under the while on treatment strategy its time is one more terminal event, under the same rules "
        "as any other: it does not count if that time follows the subject's end of study."
    ),
    "composite": "Under the composite strategy it is one more event of the endpoint, if within follow-up.",
}


def statement(results: Results) -> Table:
    """The five attributes of ICH E9(R1)."""
    attributes = [
        ("Population", results.population),
        ("Treatments", _treatments(results)),
        ("Variable", _variable(results)),
        *_intercurrent(results),
        ("Summary measure", _summary_measure(results)),
    ]
    columns = [Column("Attribute", numeric=False), Column("Definition", numeric=False)]
    rows = [Row(cells) for cells in attributes]
    return Table(offers.STATEMENT.name, offers.STATEMENT.title, columns, rows, [results.definition])


def _treatments(results: Results) -> str:
    reference = results.arm_label(results.reference)
    others = [results.arm_label(arm) for arm in results.compared]
    if not others:
        return reference if results.study.subjects.arm else "A single arm"
    if len(others) == 1:
        return f"{others[0]} against {reference}"
    return f"{listed(others)}, each against {reference}"


def _variable(results: Results) -> str:
    parts = [results.component_label(name) for name in results.study.components]
    detail = f" ({listed(parts)})" if len(parts) > 1 else ""
    counts_first = results.first_only or results.rate_model == "cox"
    counted_events = f"first of the {results.events}" if counts_first else results.events
    return f"{results.endpoint_title()}: the {counted_events}{detail} {results.span}"


def strategies_of(results: Results, name: str) -> list[Strategy]:
    return results.analysis.strategies.get(name, ["treatment_policy"])


def _strategy_names(results: Results, name: str) -> str:
    return listed(strategy.replace("_", " ") for strategy in strategies_of(results, name))


def strategy_phrase(results: Results, name: str) -> str:
    return f"{_strategy_names(results, name)} strategy for {results.intercurrent_label(name)}"


def strategy_notes(results: Results) -> list[str]:
    """For a table of results that stands without its estimand."""
    return [f"{capitalised(strategy_phrase(results, name))}." for name in heeded(results.analysis.strategies)]


def _intercurrent(results: Results) -> Iterator[tuple[str, str]]:
    for name in results.study.intercurrent:
        yield f"Intercurrent event: {results.intercurrent_label(name)}", _handling(results, name)
    if not results.study.intercurrent:
        yield "Intercurrent events", "None is named, so all events during follow-up count"
    label = own_terminal(results.study)
    if label and results.terminal_events:
        attribute = "Terminal event" if label == UNNAMED else f"Terminal event: {label}"
        yield attribute, "Follow-up ends, and no event can follow"


def _handling(results: Results, name: str) -> str:
    source = results.study.intercurrent[name]
    strategies = strategies_of(results, name)
    effects = listed(_EFFECTS[strategy] for strategy in strategies)
    text = f"{capitalised(_strategy_names(results, name))}: {effects}"
    if "composite" in strategies and source.weight != 1:
        weight = f"in {source.weight}" if isinstance(source.weight, str) else plain(source.weight)
        text += f" (weight {weight})"
    if source.days_after and strategies != ["treatment_policy"]:
        text += f", {counted(source.days_after, 'day')} after it"
        if source.past_end == "at_end":
            text += " or at the subject's end of study if that is earlier"
    return text


def _summary_measure(results: Results) -> str:
    if results.rate_model:
        return capitalised(results.effect_measure)
    if not results.compared:
        return f"The {results.quantity}"
    preposition = "of" if results.is_ratio else "in"
    return f"{results.effect_name} between arms {preposition} the {results.quantity}"


def methods(analyses: list[Results]) -> list[Paragraph]:
    """How each intercurrent event was found, and the strategies that any of the analyses uses."""
    study = analyses[0].study
    if not study.intercurrent:
        return []
    items = [Paragraph(_timing(analyses[0], name), style="item") for name in study.intercurrent]
    used: set[Strategy] = set()
    for results in analyses:
        for name in study.intercurrent:
            used.update(strategies_of(results, name))
    rules = [
        "The estimand of each analysis gives their strategies.",
        *(text for strategy, text in _METHODS.items() if strategy in used),
        "An event at that very time counts. A row that takes effect before time zero is left out.",
    ]
    opening = Paragraph("A subject's intercurrent events take effect at these times:", "Intercurrent events.")
    return [opening, *items, Paragraph(" ".join(rules))]


def _timing(results: Results, name: str) -> str:
    source = results.study.intercurrent[name]
    which = "latest" if source.row == "last" else "earliest"
    text = (
        f"{results.intercurrent_label(name)}: the {which} {source.time} in {rows_of(results.study, source)}"
    )
    if source.days_after:
        text += f", plus {counted(source.days_after, 'day')}"
        if source.past_end == "at_end":
            text += ", or the subject's end of study if they left within those days and before any cut-off"
    return f"{text}."
