"""Check the data frames and arguments that callers pass, and turn them into the library's types."""

import inspect
import math
import warnings
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf.api.identifiers import number_subjects
from pseudomcf.arrays import Flags, Floats, Indices
from pseudomcf.errors import ConfigError, DataError
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.timeline import NO_GAPS, START_NAME, unobserved_before, without_rounding_at_zero
from pseudomcf.units import SAME_TIME

CENSORED, EVENT, TERMINAL = 0, 1, 2


def cohort_from_records(records: pd.DataFrame, first_only: bool = False) -> tuple[pd.Index, Cohort]:
    """The subjects in sorted order, and their cohort. Follow-up ends at a subject's last row."""
    require_flag("first_only", first_only)
    require_columns(records, "records", ["subject", "time", "status"])
    if records.empty:
        raise DataError("records has no rows.")
    time = without_rounding_at_zero(numbers(records, "records", "time"))
    status = numbers(records, "records", "status")
    refuse_rows(
        records, "records", "time", ~(np.isfinite(time) & (time >= 0)), "must be finite and not negative"
    )
    event, terminal = status == EVENT, status == TERMINAL
    unknown = ~(event | terminal | (status == CENSORED))
    refuse_rows(records, "records", "status", unknown, "must be 0 (censored), 1 (event) or 2 (terminal)")
    events = np.flatnonzero(event)
    event_weight = np.ones(len(events))
    if "weight" in records:
        weight = numbers(records, "records", "weight")
        invalid = event & ~(np.isfinite(weight) & (weight >= 0))
        refuse_rows(records, "records", "weight", invalid, "must be finite and not negative for an event")
        event_weight = weight[events]

    subject, subjects = number_subjects(records["subject"])
    refuse_rows(records, "records", "subject", subject < 0, "must not be missing")
    exit_time = np.zeros(len(subjects))
    np.maximum.at(exit_time, subject, time)
    deaths, early = np.flatnonzero(terminal), np.zeros(len(time), dtype=bool)
    early[deaths] = time[deaths] * SAME_TIME < exit_time[subject[deaths]]
    refuse_rows(records, "records", "time", early, "of a terminal event must be the subject's last")
    died = np.zeros(len(subjects), dtype=bool)
    died[subject[deaths]] = True
    if not first_only:  # which needs no row after an event
        _warn_if_unclosed(subject[~event], len(subjects), censors=len(events) + len(deaths) < len(time))
    _warn_of_gaps(records, subject, time)
    cohort = Cohort.from_arrays(exit_time, died, subject[events], time[events], event_weight)
    return pd.Index(subjects, name="subject"), cohort.to_first_event() if first_only else cohort


def _warn_if_unclosed(closing: Indices, subjects: int, censors: bool) -> None:
    """Follow-up may end on an event now and then. Where it often does, the closing rows were forgotten."""
    unclosed = subjects - np.count_nonzero(np.bincount(closing))
    if unclosed >= 10 and unclosed > subjects / 5:
        warn(
            f"{unclosed} of {subjects} subjects have no row of status 0 or 2, and were censored at their "
            "last event, which biases the estimates upwards. Add a row for each subject's end of follow-up."
        )
    elif unclosed and len(closing) and not censors:
        warn(
            "The censoring status 0 never occurs in records, and some subjects end on an event. "
            "If 1 means censored, as it may in R, recode it: here 1 is an event and 2 a terminal event."
        )


def _warn_of_gaps(records: pd.DataFrame, subject: Indices, time: Floats) -> None:
    for name, column in records.items():
        if START_NAME.fullmatch(str(name)) and pd.api.types.is_numeric_dtype(column):
            start = without_rounding_at_zero(_floats(column))
            if (start <= time * SAME_TIME).all() and np.any(unobserved_before(subject, start, time)):
                warn(
                    f"records, column {name!r}: shows late entry or gaps, but {NO_GAPS}, so they are biased."
                )


def warn(message: str) -> None:
    """A UserWarning that points at the caller of the public function."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("pseudomcf."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def require_columns(frame: pd.DataFrame, name: str, columns: Sequence[str]) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise DataError(f"{name} must be a pandas DataFrame, not {type(frame).__name__}.")
    if absent := [column for column in columns if column not in frame]:
        raise DataError(f"{name} has no column {absent[0]!r}; its columns are {list(frame.columns)}.")
    if repeated := [column for column in columns if list(frame.columns).count(column) > 1]:
        raise DataError(f"{name} has several columns named {repeated[0]!r}.")


def numbers(frame: pd.DataFrame, name: str, column: str, expected: str = "numbers") -> Floats:
    values = frame[column]
    if isinstance(values.dtype, pd.CategoricalDtype) or values.dtype == object:
        values = values.astype(object).convert_dtypes()
    if not pd.api.types.is_numeric_dtype(values):
        raise DataError(f"{name}, column {column!r}: must hold {expected}, not {frame[column].dtype}.")
    return _floats(values)


def _floats(values: pd.Series) -> Floats:
    """Single-precision 0.3 is 0.3, as it is in a file."""
    floats = values.to_numpy(dtype=np.float64, na_value=np.nan)
    if str(values.dtype).lower() in ("float32", "float[pyarrow]"):
        distinct, index = np.unique(floats.astype(np.float32), return_inverse=True)
        return distinct.astype(str).astype(np.float64)[index]
    return floats


def refuse_rows(frame: pd.DataFrame, name: str, column: str, wrong: Flags, rule: str) -> None:
    if wrong.any():
        first, others = int(wrong.argmax()), int(wrong.sum()) - 1
        more = f" {others} more rows are like it." if others else ""
        raise DataError(
            f"{name}, row {frame.index[first]}, column {column!r}: found {frame[column].iloc[first]}, "
            f"but the value {rule}.{more}"
        )


def require_choice(name: str, value: Any, choices: Sequence[str]) -> None:
    if value not in choices:
        raise ConfigError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def require_flag(name: str, value: Any) -> None:
    if not isinstance(value, bool | np.bool_):
        raise ConfigError(f"{name} must be True or False, not {value!r}.")


def checked_tau(tau: Any) -> float:
    if isinstance(tau, bool) or not isinstance(tau, Real) or not 0 < float(tau) < math.inf:
        raise ConfigError(f"tau must be a positive, finite number, not {tau!r}.")
    return float(tau)


def checked_taus(tau: float | Sequence[float]) -> list[float]:
    taus = list(dict.fromkeys(checked_tau(one) for one in np.ravel(np.asarray(tau, dtype=object))))
    if not taus:
        raise ConfigError("tau must hold at least one time.")
    return taus


def require_confidence(confidence: float) -> None:
    if not 0.5 <= confidence < 1:
        raise ConfigError(f"confidence must be at least 0.5 and below 1, such as 0.95, not {confidence!r}.")
