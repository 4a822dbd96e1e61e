"""The tables that derivation gives."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pseudomcf.arrays import Indices

# `reason` is "terminal", "withdrew", "other", or the name of the intercurrent event that ended follow-up.
FOLLOW_UP = {"subject": "str", "arm": "str", "time": "float64", "terminal": "bool", "reason": "str"}

# `rows`, `reference_rows` and `confirmation_rows` list rows of `file` as text, such as "12, 13".
# For a progression, `rows` is the onset.
EVENTS = {
    "subject": "str",
    "component": "str",
    "time": "float64",
    "weight": "float64",
    "file": "str",
    "rows": "str",
    "reference_rows": "str",
    "confirmation_rows": "str",
    "reference_value": "float64",
    "onset_value": "float64",
    "confirmation_time": "float64",
    "imputed": "bool",
}

# A subject's first of each intercurrent event. `time` is when it takes effect, which can follow their exit.
INTERCURRENT_EVENTS = {
    "subject": "str",
    "arm": "str",
    "event": "str",
    "time": "float64",
    "ended_follow_up": "bool",
    "counted_as_event": "bool",
    "file": "str",
    "row": "int64",
}

USUAL_LOSS = 0.2  # the share of a component's events outside follow-up that needs no warning


class Derived(NamedTuple):
    follow_up: pd.DataFrame
    events: pd.DataFrame
    review: pd.DataFrame


def as_events(table: pd.DataFrame) -> pd.DataFrame:
    """Give plain rows the columns of an event, keeping `day` and `row` for the steps that follow."""
    defaults: dict[str, Any] = {
        "rows": table["row"].astype("str"),
        "reference_rows": "",
        "confirmation_rows": "",
        "imputed": False,
    }
    table = table.assign(**{name: value for name, value in defaults.items() if name not in table})
    return table.reindex(columns=[*EVENTS, "day", "row"]).astype(EVENTS)


def list_rows(rows: Indices, first: Indices, stop: Indices) -> pd.Series:
    """For each range rows[first:stop], its distinct row numbers in increasing order, as text."""
    length = stop - first
    owner = np.repeat(np.arange(len(first)), length)
    position = np.arange(len(owner)) + np.repeat(first - (np.cumsum(length) - length), length)
    span = int(rows.max(initial=0)) + 1
    owner, row = np.divmod(np.unique(owner * span + rows[position]), span)
    offsets = np.searchsorted(owner, np.arange(len(first) + 1))
    lists = pa.ListArray.from_arrays(pa.array(offsets, pa.int32()), pa.array(row).cast(pa.string()))
    return pd.Series(pc.binary_join(lists, ", "), dtype="str")
