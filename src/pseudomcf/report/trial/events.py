"""Follow-up, and events by component and arm."""

import pandas as pd

from pseudomcf.infer.describe import with_annual_rates
from pseudomcf.numbers import fixed, plain, with_percent
from pseudomcf.report.model import Column, Row, Section, Table
from pseudomcf.report.trial import estimand
from pseudomcf.report.trial.results import UNADJUSTED, Results
from pseudomcf.report.trial.terminal import DEATH, UNNAMED


def section(results: Results) -> Section:
    several = results.tables["event_counts"]["component"].nunique() > 1
    tables = [_exposure(results), *([_components(results)] if several else []), *estimand.counts(results)]
    return Section("Events and follow-up", tables)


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
    return Table("exposure", "Events and follow-up by arm", columns, rows, notes, data)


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
    return Table("event_counts", "Events by component and arm", columns, rows, notes, counts)
