"""The typed tables that ingest hands on.

Every time comes as a pair. `time` is on the analysis scale, in `time_unit`, with `first_day` applied. `day`
counts days elapsed since time zero whatever `first_day` is: it is negative before the start, whole unless
a numeric time has a fraction of a day, and is what windows, baselines and the cut-off are judged on.
ADTTE's AVAL is a `time` as it stands, and its `day` lacks the + 1.

`file` is the path as the config gives it. `row` is the line or sheet row that an editor shows, or the
observation number (from 1) in formats without lines. Rows after the cut-off are still present.
"""

from typing import NamedTuple

import pandas as pd

# One row per analysed subject, sorted by `subject`. `arm` is categorical: the reference, then the others
# in sorted order. Times that do not apply are NaN. `terminal_*` is the earliest terminal event, even if it
# follows the end; with `terminal.where` it is the end of those who match. `*_latest_*` is the last that
# the time can be, which is later only for a partial date, and `*_earliest_*` the first.
SUBJECTS = {
    "subject": "str",
    "arm": "category",
    "start": "datetime64[s]",
    "end_day": "float64",
    "end_time": "float64",
    "terminal_day": "float64",
    "terminal_time": "float64",
    "end_latest_day": "float64",
    "end_latest_time": "float64",
    "terminal_earliest_time": "float64",
    "terminal_latest_day": "float64",
    "terminal_latest_time": "float64",
    "cutoff_day": "float64",
    "cutoff_time": "float64",
    "withdrew": "bool",
    "file": "str",
    "row": "int64",
}

_PERIOD = {"earliest_time": "float64", "latest_day": "float64", "latest_time": "float64"}
_ROW = {"subject": "str", "day": "float64", "time": "float64", "file": "str", "row": "int64"} | _PERIOD

# Rows of a `records` endpoint. A row with neither flag is a censoring. Here and among the occurrences, a row
# with a `count` stands once for each of its events.
RECORDS = _ROW | {"event": "bool", "terminal": "bool", "weight": "float64"}

_COMPONENT_ROW = _ROW | {"component": "str", "weight": "float64"}

# Rows with a time, of components without a progression rule. `is_exit` says that the time was read from a
# column of `subjects.terminal` or `subjects.end`. `last_day` is that of `episodes.end`, or else `day`.
# `at_risk_after` is the time up to which the row suspends the subject's risk, or NaN.
OCCURRENCES = _COMPONENT_ROW | {"is_exit": "bool", "last_day": "float64", "at_risk_after": "float64"}

# Values of progression components, one row a value. `confirms` says that the row matches
# `confirmation.visits`. `baseline` is the subject's value in `baseline.column`, else NaN.
ASSESSMENTS = _COMPONENT_ROW | {"value": "float64", "confirms": "bool", "baseline": "float64"}

RELAPSES = _ROW

# Every row of the intercurrent events, which `component` names. `effect_*` is `days_after` later.
# `past_end` is that setting, or missing if it is unset.
INTERCURRENT = _COMPONENT_ROW | {
    "is_exit": "bool",
    "effect_day": "float64",
    "effect_time": "float64",
    "past_end": "str",
}


class Ingested(NamedTuple):
    table: pd.DataFrame
    review: pd.DataFrame


class EndpointData(NamedTuple):
    """Rows of analysed subjects only. Tables that the endpoint does not use are empty."""

    records: pd.DataFrame
    occurrences: pd.DataFrame
    assessments: pd.DataFrame
    relapses: pd.DataFrame
    intercurrent: pd.DataFrame
    review: pd.DataFrame


def empty_table(columns: dict[str, str]) -> pd.DataFrame:
    return pd.DataFrame({name: pd.Series(dtype=dtype) for name, dtype in columns.items()})
