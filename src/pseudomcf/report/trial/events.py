"""Follow-up, and events by component and arm."""

from collections.abc import Iterator

import pandas as pd

from pseudomcf.infer.describe import with_annual_rates
from pseudomcf.numbers import fixed, plain, with_percent
from pseudomcf.report.model import Block, Column, Row, Section, Table
from pseudomcf.report.trial import estimand
from pseudomcf.report.trial import events_offers as offers
from pseudomcf.report.trial.results import UNADJUSTED, Results
from pseudomcf.report.trial.terminal import DEATH, UNNAMED
from pseudomcf.wording import capitalised


def section(results: Results) -> Section:
    tables: list[Block] = [_exposure(results)]
    if offers.COMPONENTS.applies(results.study):
        tables.append(_components(results))
    return Section("Events and follow-up", [*tables, *intercurrent_counts(results)])


def _whole_follow_up(results: Results) -> str:
    return f"Counts are over the whole of follow-up, not only the first {results.time}. {UNADJUSTED}"


def _exposure(results: Results) -> Table:
    unit = results.study.time_unit
    data = with_annual_rates(results.tables["exposure"], unit)
    arms = data.to_dict("records")
    affected = [with_percent(arm["subjects_with_events"], arm["percent_with_events"]) for arm in arms]
    rows = [Row(["Subjects with an event, n (%)", *affected])]
    counts = {"Events": "events"} | ({"Sum of event weights": "weight"} if results.weighted else {})
    rows += [Row([label, *(plain(round(arm[key], 4)) for arm in arms)]) for label, key in counts.items()]
    rates = {"Annual rate of events": "annual_event_rate"}
    rates |= {"Annual rate of weighted events": "annual_weight_rate"} if results.weighted else {}
    rows += [Row([label, *(fixed(arm[key], 3) for arm in arms)]) for label, key in rates.items()]
    rows += [Row([label, *map(str, count)]) for label, count in _endings(results).items()]
    decimals = 2 if unit == "years" else 1
    for label, key in {
        f"Median follow-up, {unit}": "median_follow_up",
        f"Total follow-up, subject-{unit}": "total_follow_up",
    }.items():
        rows.append(Row([label, *(fixed(arm[key], decimals) for arm in arms)]))
    columns = [Column("", numeric=False), *(Column(results.arm_heading(arm)) for arm in results.arms)]
    notes = [
        _whole_follow_up(results),
        "The annual rate is the events over the subject-years of follow-up.",
        "The median is of the observed times, however they ended.",
    ]
    if results.first_only:
        notes.append("Only a subject's first event counts, and their follow-up ends with it.")
    if results.terminal_events and results.terminal_label not in (DEATH, UNNAMED):
        notes.append(f"Terminal event: {results.terminal_label}.")
    return Table(offers.EXPOSURE.name, offers.EXPOSURE.title, columns, rows, notes, data)


def _endings(results: Results) -> dict[str, pd.Series]:
    exposure = results.tables["exposure"]
    terminal, events = exposure["terminal_events"], exposure["subjects_with_events"]
    ended = {"Follow-up ended by a terminal event": terminal}
    if results.first_only:
        ended = {
            "Follow-up ended by the first event": events,
            "Follow-up ended by a competing terminal event": terminal - events,
        }
    return ended | {"Follow-up censored": exposure["censored"]}


def _components(results: Results) -> Table:
    measures = ["Subjects, n (%)", "Events", *(["Weight"] if results.weighted else [])]
    columns = [Column("Component", numeric=False)]
    columns += [Column(title, span=results.arm_heading(arm)) for arm in results.arms for title in measures]
    counts, rows = results.tables["event_counts"], []
    for component, block in counts.groupby("component", sort=False):
        cells = [results.component_label(str(component))]
        for arm in block.to_dict("records"):
            subjects = with_percent(arm["subjects_with_events"], arm["percent"])
            cells += [subjects, str(arm["events"]), plain(round(arm["weight"], 4))][: len(measures)]
        rows.append(Row(cells))
    counted = (
        "the component of their first event"
        if results.first_only
        else "each component of which they had an event"
    )
    notes = [_whole_follow_up(results), f"A subject counts under {counted}."]
    notes += ["Weight: the sum of the events' weights."] if results.weighted else []
    return Table(offers.COMPONENTS.name, offers.COMPONENTS.title, columns, rows, notes, counts)


def intercurrent_counts(results: Results) -> list[Block]:
    if "intercurrent_events" not in results.tables or not offers.INTERCURRENT.applies(results.study):
        return []
    rows = []
    unrounded = []
    for name in results.study.intercurrent:
        for measure, title, subjects in _intercurrent_measures(results, name):
            cells = [title]
            for arm, size in results.sizes.items():
                count = int((subjects["arm"] == arm).sum())
                percent = 100 * count / size
                cells.append(with_percent(count, percent))
                unrounded.append((name, measure, arm, count, percent))
            rows.append(Row(cells, capitalised(results.intercurrent_label(name))))
    columns = [Column("n (%)", numeric=False), *(Column(results.arm_heading(arm)) for arm in results.arms)]
    notes = [f"Counts are over the whole study, not only the first {results.time}.", UNADJUSTED]
    data = pd.DataFrame(unrounded, columns=["event", "measure", "arm", "count", "percent"])
    return [Table(offers.INTERCURRENT.name, offers.INTERCURRENT.title, columns, rows, notes, data)]


def _intercurrent_measures(results: Results, name: str) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Each count's name in the CSV file, its title, and the subjects that it counts."""
    events = results.tables["intercurrent_events"]
    had_it = events[events["event"] == name]
    strategies = estimand.strategies_of(results, name)
    yield "subjects", "Subjects who had it", had_it
    if "hypothetical" in strategies or "while_on_treatment" in strategies:
        yield "ended_follow_up", "It ended follow-up", had_it[had_it["ended_follow_up"]]
    if "composite" in strategies:
        yield "counted_as_event", "It counted as an event", had_it[had_it["counted_as_event"]]
