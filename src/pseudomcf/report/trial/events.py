"""Follow-up, and events by component and arm."""

from collections.abc import Iterator

import pandas as pd

from pseudomcf.infer.describe import with_annual_rates
from pseudomcf.numbers import fixed, plain, with_percent
from pseudomcf.report.model import Block, Column, Row, Section, Table
from pseudomcf.report.trial import estimand
from pseudomcf.report.trial import events_offers as offers
from pseudomcf.report.trial.reading import NOT_AT_RISK
from pseudomcf.report.trial.results import UNADJUSTED, Record, Results
from pseudomcf.report.trial.tables import columns
from pseudomcf.report.trial.terminal import UNNAMED
from pseudomcf.wording import capitalised


def section(results: Results) -> Section:
    tables: list[Block] = [_exposure(results)]
    if offers.COMPONENTS.applies(results.study):
        tables.append(_components(results))
    if not results.study.named:  # which has them with its result
        tables += intercurrent_counts(results)
    return Section("Events and follow-up", tables)


def _whole_follow_up(results: Results) -> str:
    return f"Counts are over the whole of follow-up{_not_only(results)}. {UNADJUSTED}"


def _not_only(results: Results) -> str:
    follows_past_tau = results.tables["exposure"]["longest_follow_up"].max() > results.tau
    return f", not only the first {results.time}" if follows_past_tau else ""


def _exposure(results: Results) -> Table:
    data = with_annual_rates(results.select("exposure"), results.study.time_unit)
    by_arm = [_exposure_cells(results, arm) for arm in data.to_dict("records")]
    rows = [Row([label, *(cells[label] for cells in by_arm)]) for label in by_arm[0]]
    header = columns("", *map(results.arm_heading, results.arms))
    rate = "The annual rate is the events over the subject-years of follow-up."
    if results.study.endpoint.suspends_risk:
        rate = "The annual rate is the events while at risk over the subject-years at risk. " + NOT_AT_RISK
    notes = [
        _whole_follow_up(results),
        rate,
        "The median is of the observed times, however they ended.",
    ]
    if results.first_only:
        notes.append("Only a subject's first event counts, and their follow-up ends with it.")
    if results.terminal_events and results.terminal_label != UNNAMED:
        notes.append(f"Terminal event: {results.terminal_label}.")
    return Table(offers.EXPOSURE.name, offers.EXPOSURE.title, header, rows, notes, data)


def _exposure_cells(results: Results, arm: Record) -> dict[str, str]:
    """One arm's column, by the labels of its rows."""
    with_events = arm["subjects_with_events"]
    cells = {"Subjects with an event, n (%)": with_percent(with_events, arm["percent_with_events"])}
    events = "events" if results.weighted else results.counted
    cells[capitalised(events)] = plain(arm["events"])
    if results.weighted:
        cells[capitalised(results.own_unit or "sum of event weights")] = plain(round(arm["weight"], 4))
    cells[f"Annual rate of {events}"] = fixed(arm["annual_event_rate"], 3)
    if results.weighted:
        cells[f"Annual rate of {results.counted}"] = fixed(arm["annual_weight_rate"], 3)

    if results.first_only:
        cells["Follow-up ended by the first event"] = str(with_events)
        cells["Follow-up ended by a competing terminal event"] = str(arm["terminal_events"] - with_events)
    else:
        cells["Follow-up ended by a terminal event"] = str(arm["terminal_events"])
    cells["Follow-up censored"] = str(arm["censored"])

    unit = results.study.time_unit
    decimals = 2 if unit == "years" else 1
    cells[f"Median follow-up, {unit}"] = fixed(arm["median_follow_up"], decimals)
    cells[f"Total follow-up, subject-{unit}"] = fixed(arm["total_follow_up"], decimals)
    if results.study.endpoint.suspends_risk:
        cells[f"Time at risk, subject-{unit}"] = fixed(arm["time_at_risk"], decimals)
    return cells


def _components(results: Results) -> Table:
    measures = ["Subjects, n (%)", "Events"]
    if results.weighted:
        measures.append(capitalised(results.own_unit or "weight"))
    header = columns("Component")
    for arm in results.arms:
        header += [Column(title, span=results.arm_heading(arm)) for title in measures]

    counts = results.select("event_counts")
    rows = []
    for component, block in counts.groupby("component", sort=False):
        cells = [results.component_label(str(component))]
        for row in block.to_dict("records"):
            cells += [with_percent(row["subjects_with_events"], row["percent"]), str(row["events"])]
            if results.weighted:
                cells.append(plain(round(row["weight"], 4)))
        rows.append(Row(cells))

    notes = [_whole_follow_up(results)]
    if results.first_only:
        notes.append("A subject counts under the component of their first event.")
    else:
        notes.append("A subject counts under each component of which they had an event.")
    if results.weighted and not results.own_unit:
        notes.append("Weight: the sum of the events' weights.")
    return Table(offers.COMPONENTS.name, offers.COMPONENTS.title, header, rows, notes, counts)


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
    header = columns("n (%)", *map(results.arm_heading, results.arms))
    notes = [f"Counts are over the whole study{_not_only(results)}.", UNADJUSTED]
    data = pd.DataFrame(unrounded, columns=["event", "measure", "arm", "count", "percent"])
    return [Table(offers.INTERCURRENT.name, offers.INTERCURRENT.title, header, rows, notes, data)]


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
