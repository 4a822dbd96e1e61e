"""Each subject's events, with the rows of the input that they come from."""

import math

import pandas as pd

from pseudomcf.labels import sorted_levels
from pseudomcf.numbers import fixed
from pseudomcf.report.model import Column, Row, Table
from pseudomcf.report.trial import listing_offers as offers
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.units import DAYS_IN
from pseudomcf.wording import file_name

_WHICH = "Every event within follow-up is listed, also those after any truncation time."
_PROGRESSION = (
    "A progression has the time and rows of its onset. Change: from the reference value to that at onset."
)


def events_listing(results: Results) -> Table:
    events = _in_order(results)
    cells = _cells(results, events)
    arms = map(results.arm_label, events["arm"])
    rows = [Row(row, arm) for row, arm in zip(zip(*cells.values(), strict=True), arms, strict=True)]
    notes = [_WHICH]
    if results.study.endpoint.has_progression:
        notes.append(_PROGRESSION)
    return Table(
        offers.EVENTS.name,
        offers.EVENTS.title,
        list(cells),
        rows,
        notes,
        subtitle=results.heading,
        facts=[("Population", results.population)],
    )


def _in_order(results: Results) -> pd.DataFrame:
    """By arm, subject and time."""
    subjects = results.tables["follow_up"][["subject", "arm"]]
    events = results.tables["events"].merge(subjects, on="subject")
    orders = {"arm": results.arms, "subject": sorted_levels(events["subject"])}
    ordered = {name: pd.CategoricalDtype(order, ordered=True) for name, order in orders.items()}
    return events.astype(ordered).sort_values(["arm", "subject", "time"], kind="stable")


def _cells(results: Results, events: pd.DataFrame) -> dict[Column, list[str]]:
    """The columns that apply to this endpoint."""
    unit = results.study.time_unit
    decimals = max(math.ceil(math.log10(DAYS_IN[unit])), 1)  # enough to tell one day from the next
    records = events.to_dict("records")
    cells = {
        Column("Subject", numeric=False): list(events["subject"]),
        Column("Event", numeric=False): [results.component_label(name) for name in events["component"]],
        Column(f"Time\n({unit})"): [fixed(time, decimals) for time in events["time"]],
    }
    if (events["weight"] != 1).any():
        cells[Column("Weight")] = [f"{weight:.6g}" for weight in events["weight"]]
    if results.study.endpoint.has_progression:
        cells[Column("Change")] = [_change(event) for event in records]
        cells[Column(f"Confirmed\n({unit})")] = [_confirmed(event, decimals) for event in records]
    cells[Column("Source", numeric=False)] = [_source(event) for event in records]
    return cells


def _change(event: Record) -> str:
    if math.isnan(event["onset_value"]):
        return ""
    return f"{event['reference_value']:.6g} to {event['onset_value']:.6g}"


def _confirmed(event: Record, decimals: int) -> str:
    if event["imputed"]:
        return "imputed"
    if math.isnan(event["confirmation_time"]):
        return ""
    return fixed(event["confirmation_time"], decimals)


def _source(event: Record) -> str:
    noun = "rows" if "," in event["rows"] else "row"
    own = f"{file_name(event['file'])} {noun} {event['rows']}"
    parts = []
    if event["reference_rows"]:
        parts.append(f"reference {event['reference_rows']}")
    if event["confirmation_rows"]:
        parts.append(f"confirmation {event['confirmation_rows']}")
    return "\n".join(filter(None, [own, "; ".join(parts)]))
