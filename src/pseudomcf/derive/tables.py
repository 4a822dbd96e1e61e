"""The tables that derivation gives."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pseudomcf.arrays import Indices
from pseudomcf.derive.ranges import spread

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

# The intervals (start, stop] of follow-up that `episodes.at_risk: false` takes out of the time at risk.
NOT_AT_RISK = {"subject": "str", "start": "float64", "stop": "float64"}

USUAL_LOSS = 0.2  # the share of a component's events outside follow-up that needs no warning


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
    owner, position = spread(first, stop)
    # With each pair of range and row packed into one integer, one `unique` sorts them and drops repeats.
    base = int(rows.max(initial=0)) + 1
    pairs = np.unique(owner * base + rows[position])
    owner, row = np.divmod(pairs, base)

    bounds = np.searchsorted(owner, np.arange(len(first) + 1))
    texts = pa.array(row).cast(pa.string())
    lists = pa.ListArray.from_arrays(pa.array(bounds, pa.int32()), texts)
    return pd.Series(pc.binary_join(lists, ", "), dtype="str")
