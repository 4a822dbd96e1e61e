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
from pseudomcf.estimate.gaps import Gaps
from pseudomcf.timeline import NO_GAPS, START_NAME, unobserved_before, without_rounding_at_zero
from pseudomcf.units import SAME_TIME

CENSORED = 0
EVENT = 1
TERMINAL = 2
AT_RISK_AFTER = "at_risk_after"


def cohort_from_records(records: pd.DataFrame, first_only: bool = False) -> tuple[pd.Index, Cohort]:
    """The subjects in sorted order, and their cohort. Follow-up ends at a subject's last row."""
    require_flag("first_only", first_only)
    require_columns(records, "records", ["subject", "time", "status"])
    if len(records) == 0:
        raise DataError("records has no rows.")
    time = without_rounding_at_zero(numbers(records, "records", "time"))
    status = numbers(records, "records", "status")
    refuse_rows(records, "records", "time", _negative_or_not_finite(time), "must be finite and not negative")
    is_censored = status == CENSORED
    is_event = status == EVENT
    is_terminal = status == TERMINAL
    unknown = ~(is_censored | is_event | is_terminal)
    refuse_rows(records, "records", "status", unknown, "must be 0 (censored), 1 (event) or 2 (terminal)")
    events = np.flatnonzero(is_event)
    deaths = np.flatnonzero(is_terminal)
    event_weight = _event_weights(records, is_event)

    subject, subjects = number_subjects(records["subject"])
    refuse_rows(records, "records", "subject", subject < 0, "must not be missing")
    exit_time = np.zeros(len(subjects))
    np.maximum.at(exit_time, subject, time)
    dead = subject[deaths]
    early = np.zeros(len(time), dtype=bool)
    early[deaths] = time[deaths] * SAME_TIME < exit_time[dead]
    refuse_rows(records, "records", "time", early, "of a terminal event must be the subject's last")
    terminal = np.zeros(len(subjects), dtype=bool)
    terminal[dead] = True

    if not first_only:  # which needs no row after an event
        _warn_if_unclosed(terminal, censored=subject.compress(is_censored))
    _warn_of_gaps(records, subject, time)
    if "count" in records and not records["count"][is_event].isin([1]).to_numpy().all():
        warn("records, column 'count': is not read. Give a row for each event, as by `records.index.repeat`.")
    cohort = Cohort.from_arrays(exit_time, terminal, subject[events], time[events], event_weight)
    if first_only:
        cohort = cohort.to_first_event()
    return subjects.rename("subject"), cohort


def gaps_from_records(records: pd.DataFrame, subjects: pd.Index, cohort: Cohort) -> Gaps:
    """A subject is not at risk from just after a row's time, up to and including its at_risk_after."""
    if AT_RISK_AFTER not in records:
        return Gaps.none()
    time = numbers(records, "records", "time")
    stop = numbers(records, "records", AT_RISK_AFTER)
    refuse_rows(records, "records", AT_RISK_AFTER, stop * SAME_TIME < time, "must not precede the row's time")
    began_earlier = (time == 0) & (numbers(records, "records", "status") == CENSORED)
    start = np.where(began_earlier, -np.inf, time)
    return Gaps.covering(subjects.get_indexer(pd.Index(records["subject"])), start, stop, cohort.exit_time)


def _negative_or_not_finite(values: Floats) -> Flags:
    return ~(np.isfinite(values) & (values >= 0))


def _event_weights(records: pd.DataFrame, is_event: Flags) -> Floats:
    if "weight" not in records:
        return np.ones(np.count_nonzero(is_event))
    weight = numbers(records, "records", "weight")
    invalid = is_event & _negative_or_not_finite(weight)
    refuse_rows(records, "records", "weight", invalid, "must be finite and not negative for an event")
    return weight.compress(is_event)


def _warn_if_unclosed(terminal: Flags, censored: Indices) -> None:
    """Follow-up may end on an event now and then. Where it often does, the closing rows were forgotten."""
    closed = terminal.copy()
    closed[censored] = True
    subjects = len(closed)
    unclosed = subjects - np.count_nonzero(closed)
    if unclosed >= 10 and unclosed > subjects / 5:
        warn(
            f"{unclosed} of {subjects} subjects have no row of status 0 or 2, and were censored at their "
            "last event, which biases the estimates upwards. Add a row for each subject's end of follow-up."
        )
    elif unclosed > 0 and terminal.any() and len(censored) == 0:
        warn(
            "The censoring status 0 never occurs in records, and some subjects end on an event. "
            "If 1 means censored, as it may in R, recode it: here 1 is an event and 2 a terminal event."
        )


def _warn_of_gaps(records: pd.DataFrame, subject: Indices, time: Floats) -> None:
    for position, name in enumerate(records.columns.tolist()):
        if not START_NAME.fullmatch(str(name)):
            continue
        column = records.iloc[:, position]  # two columns may share the name
        if not pd.api.types.is_numeric_dtype(column):
            continue
        start = without_rounding_at_zero(_floats(column))
        starts_intervals = (start <= time * SAME_TIME).all()
        if starts_intervals and np.any(unobserved_before(subject, start, time)):
            warn(f"records, column {name!r}: shows late entry or gaps, but {NO_GAPS}, so they are biased.")


def warn(message: str) -> None:
    """A UserWarning that points at the caller of the public function."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("pseudomcf."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)


def require_columns(frame: pd.DataFrame, name: str, columns: Sequence[str]) -> None:
    present = frame.columns.tolist()
    for column in columns:
        if column not in frame:
            raise DataError(f"{name} has no column {column!r}; its columns are {present}.")
    for column in columns:
        if present.count(column) > 1:
            raise DataError(f"{name} has several columns named {column!r}.")


def numbers(frame: pd.DataFrame, name: str, column: str, expected: str = "numbers") -> Floats:
    values = frame[column]
    if isinstance(values.dtype, pd.CategoricalDtype) or values.dtype == object:
        values = values.astype(object).convert_dtypes()
    if not pd.api.types.is_numeric_dtype(values):
        raise DataError(f"{name}, column {column!r}: must hold {expected}, not {frame[column].dtype}.")
    return _floats(values)


def flags(frame: pd.DataFrame, name: str, column: str) -> Flags:
    require_columns(frame, name, [column])
    flag = numbers(frame, name, column, "True or False")
    refuse_rows(frame, name, column, (flag != 0) & (flag != 1), "must be True or False")
    return np.equal(flag, 1)


def _floats(values: pd.Series) -> Floats:
    """Single-precision 0.3 is 0.3, as it is in a file."""
    if values.dtype in (np.float64, np.int64):  # the usual columns, which need no search for missing values
        return values.to_numpy(dtype=np.float64)
    floats = values.to_numpy(dtype=np.float64, na_value=np.nan)
    if str(values.dtype).lower() in ("float32", "float[pyarrow]"):
        distinct, index = np.unique(floats.astype(np.float32), return_inverse=True)
        return distinct.astype(str).astype(np.float64)[index]
    return floats


def refuse_rows(frame: pd.DataFrame, name: str, column: str, wrong: Flags, rule: str) -> None:
    if wrong.any():
        first = int(wrong.argmax())
        others = int(wrong.sum()) - 1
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
    """A list of one time is that time, as other functions take a list."""
    if isinstance(tau, list | tuple) and len(tau) == 1:
        (tau,) = tau
    if isinstance(tau, bool) or not isinstance(tau, Real) or not 0 < float(tau) < math.inf:
        raise ConfigError(f"tau must be a positive, finite number, not {tau!r}.")
    return float(tau)


def checked_taus(tau: float | Sequence[float]) -> list[float]:
    given = np.ravel(np.asarray(tau, dtype=object))
    taus = list(dict.fromkeys(checked_tau(one) for one in given))
    if not taus:
        raise ConfigError("tau must hold at least one time.")
    return taus


def require_confidence(confidence: float) -> None:
    if not 0.5 <= confidence < 1:
        raise ConfigError(f"confidence must be at least 0.5 and below 1, such as 0.95, not {confidence!r}.")
