"""Events from visit data, and a configured trial as data frames."""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import ValidationError

from pseudomcf.api.exits import as_records, exits_from, subject_index
from pseudomcf.api.frames import (
    CENSORED,
    EVENT,
    TERMINAL,
    numbers,
    refuse_rows,
    require_choice,
    require_columns,
    warn,
)
from pseudomcf.api.options import warn_of
from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.loader import load_config
from pseudomcf.config.progression import Confirmation, FollowUpRule, Keep, Progression, Rebaseline
from pseudomcf.config.progression import Relapses as RelapseSettings
from pseudomcf.config.strategies import OTHER
from pseudomcf.config.study import Study
from pseudomcf.derive.assessments import Days, Relapses, Rows, find_baselines, find_progressions
from pseudomcf.derive.scope import derive_scope
from pseudomcf.errors import ConfigError, DataError
from pseudomcf.ingest.all_files import ingest_study
from pseudomcf.ingest.label_slips import review_labels
from pseudomcf.review import combine


def confirmed_progression(
    visits: pd.DataFrame,
    progression: str | Mapping[str, Any] = "edss",
    *,
    days: float = 84,
    most_days: float | None = None,
    repeat: bool = False,
    rebaseline: Rebaseline = "onset",
    baseline: Literal["last", "mean"] = "last",
    impute_withdrawn: Collection[Any] = (),
    relapses: pd.DataFrame | None = None,
    relapse_days: float = 30,
    not_reference: bool = False,
    keep: Keep = "all",
    associated_days: float = 90,
    clear_of_onset: tuple[float, float] = (90, 30),
    clear_of_confirmation: tuple[float, float] = (90, 30),
    follow_up: FollowUpRule | None = None,
    terminal_within: float | Literal["unlimited"] | None = None,
    subjects: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Confirmed progression events on one scale.

    `visits` has the columns subject, day (days since time zero), value, and optionally the boolean confirms.
    `progression` is "edss", "timed", or thresholds as in a config. `impute_withdrawn` lists the subjects who
    withdrew, whose last unconfirmed onset counts. `relapses` has the columns subject and day.
    Columns: subject, day, reference_value, onset_value, confirmation_day, imputed.

    `days`, `most_days`, `repeat` and `rebaseline` are as under `confirmation` in a config, and the arguments
    from `not_reference` to `clear_of_confirmation` as under its `relapses`: `keep="independent"` gives
    progression independent of relapse (PIRA), and `keep="associated"` relapse-associated worsening (RAW).

    With `follow_up` ("confirmable" is the safe value) the result is `records` for the other functions: it
    also has time (in days), status and each subject's closing row, and no event after that row. `subjects`
    then has the column subject and any of end, terminal and cutoff, in days since time zero and empty where
    there is none. `follow_up` and `terminal_within` are as under `confirmation` in a config.
    """
    require_choice("baseline", baseline, ["last", "mean"])
    if isinstance(impute_withdrawn, bool | str):
        raise ConfigError("impute_withdrawn must list the subjects who withdrew.")
    if follow_up is None and (subjects is not None or terminal_within is not None):
        raise ConfigError("subjects and terminal_within shape follow-up, so follow_up is needed too.")
    if relapses is None and (not_reference or keep != "all"):
        raise ConfigError("keep and not_reference go by the relapses, so relapses is needed too.")
    with _as_config_error():
        rule = Progression.model_validate(progression if isinstance(progression, str) else dict(progression))
        confirmation = Confirmation(
            days=days,
            most_days=most_days,
            follow_up=follow_up,
            terminal_within=terminal_within,
            repeat=repeat,
            rebaseline=rebaseline,
            impute_withdrawn=True,
            relapses=RelapseSettings(
                time="day",
                days=relapse_days,
                not_reference=not_reference,
                keep=keep,
                associated_days=associated_days,
                clear_of_onset=clear_of_onset,
                clear_of_confirmation=clear_of_confirmation,
            ),
        )
    names, rows = _assessment_rows(visits, rule, subjects)
    windows = None
    if relapses is not None:
        require_columns(relapses, "relapses", ["subject", "day"])
        owner, day = names.get_indexer(pd.Index(relapses["subject"])), numbers(relapses, "relapses", "day")
        refuse_rows(relapses, "relapses", "day", ~np.isfinite(day), "must be finite")
        refuse_rows(relapses, "relapses", "subject", owner < 0, "must be a subject of visits")
        windows = Relapses(owner, day, relapse_days)
    if unknown := [subject for subject in impute_withdrawn if subject not in names]:
        raise DataError(f"impute_withdrawn lists {unknown[0]!r}, who is not a subject of visits.")
    withdrew = names.isin(list(impute_withdrawn))
    if exits := follow_up and exits_from(subjects, withdrew):
        known = ~(rows.day > exits.cutoff_time[rows.subject])
        rows, withdrew = Rows._make(column[known] for column in rows), exits.withdrew
        if windows is not None:
            known = ~(windows.day > exits.cutoff_time[windows.subject])
            windows = Relapses(windows.subject[known], windows.day[known], relapse_days)

    merged = Days.merge(rows)
    baselines = find_baselines(merged, len(names), baseline)
    if len(lacking := names[np.isnan(baselines.value)]):
        warn(
            f"{len(lacking)} of {len(names)} subjects, the first being {lacking.tolist()[0]!r}, have no "
            "value on or before day 0, and so can have no event. A study day is 1 more than `day`."
        )
    found = find_progressions(merged, baselines, withdrew, windows, rule, confirmation).events
    table = pd.DataFrame(
        {
            "subject": found.subject,
            "day": merged.day[found.onset],
            "reference_value": found.reference_value,
            "onset_value": merged.value[found.onset],
            "confirmation_day": np.where(found.imputed, np.nan, merged.day[found.suited_confirmation]),
            "imputed": found.imputed,
        }
    )
    if exits:
        table = as_records(table, merged, exits, windows, confirmation)
    return table.assign(subject=names[table["subject"].to_numpy()])


@contextmanager
def _as_config_error() -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        raise ConfigError(
            f"{'.'.join(map(str, e['loc'])) or error.title.lower()}: {e['msg'].removeprefix('Value error, ')}"
            for e in error.errors()
        ) from None


def _assessment_rows(
    visits: pd.DataFrame, rule: Progression, subjects: pd.DataFrame | None
) -> tuple[pd.Index, Rows]:
    require_columns(visits, "visits", ["subject", "day", "value"])
    subject, names = pd.factorize(visits["subject"], sort=True)
    day, value = numbers(visits, "visits", "day"), numbers(visits, "visits", "value")
    present = ~np.isnan(value)
    refuse_rows(visits, "visits", "subject", subject < 0, "must not be missing")
    if subjects is not None:
        seen, names = names, subject_index(subjects)
        subject = names.get_indexer(pd.Index(seen))[subject]
        refuse_rows(visits, "visits", "subject", subject < 0, "must be listed in subjects")
    refuse_rows(visits, "visits", "day", present & ~np.isfinite(day), "must be finite")
    refuse_rows(visits, "visits", "value", np.isinf(value), "must be finite")
    if rule.scale == "edss":
        refuse_rows(
            visits, "visits", "value", (value < 0) | (value > 10), "must lie from 0 to 10 on the EDSS"
        )
    if rule.scale == "timed":
        refuse_rows(visits, "visits", "value", value <= 0, "must be positive in a timed test")
    confirms = present
    if "confirms" in visits:
        flag = numbers(visits, "visits", "confirms", "True or False")
        confirms = flag == 1
        refuse_rows(visits, "visits", "confirms", present & ~confirms & (flag != 0), "must be True or False")
    return pd.Index(names), Rows(subject[present], day[present], value[present], confirms[present])


def load_trial(
    config: str | os.PathLike[str],
    endpoint: str | None = None,
    *,
    cut: str | None = None,
    follow_up: FollowUpRule | None = None,
    terminal_within: float | Literal["unlimited"] | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Read a config's files and derive an endpoint (default: the first), writing nothing.

    `endpoint` may also name an entry of `analyses`, which gives that analysis's subjects, arms and columns.
    Returns `records` (subject, time, status, weight, component) and `subjects` (subject, arm, and the
    baseline columns that the analysis uses), as the other functions take them. `cut` is needed if the config
    has cuts. `follow_up` and `terminal_within` replace those of the endpoint's `confirmation`. The data
    review's warnings are raised as UserWarning.
    """
    path = Path(config)
    cuts = load_config(path, Study).by_cut()
    if cut is not None and "" in cuts:
        raise ConfigError(f"{path} has no cuts, so cut={cut!r} cannot be chosen.")
    require_choice("cut", cut or "", list(cuts))
    scopes = cuts[cut or ""].scopes()
    name = next(iter(scopes)) if endpoint is None else endpoint
    require_choice("endpoint", name, list(scopes))
    settings = _replaced(scopes[name].endpoint, follow_up=follow_up, terminal_within=terminal_within)
    scope = scopes[name].model_copy(update={"endpoints": {scopes[name].endpoint_name: settings}})
    data = ingest_study(scope, path.parent)
    tables, review = derive_scope(scope, data)
    ends, events = tables["follow_up"], tables["events"]
    # A label may be meant for the arms of another analysis, whose data are not read here.
    arms = [list(data.subjects.table["arm"].cat.categories)]
    labels = [] if scope.analyses else [review_labels(cuts[cut or ""], arms)]
    warn_of(combine([data.subjects.review, data.covariates.review, *labels, review]))
    exits = ends.assign(status=np.where(ends["terminal"], TERMINAL, CENSORED), weight=0.0)
    records = pd.concat([events.assign(status=EVENT), exits])[
        ["subject", "time", "status", "weight", "component"]
    ]
    subjects = ends[["subject", "arm"]].merge(data.covariates.table, on="subject")
    if scope.analysis.dropout and "withdrew" not in subjects:
        subjects["withdrew"] = (~ends["terminal"] & (ends["reason"] != OTHER)).to_numpy()
    return records.sort_values(["subject", "time"], kind="stable", ignore_index=True), subjects


def _replaced(endpoint: Endpoint, **confirmation: Any) -> Endpoint:
    given = {key: value for key, value in confirmation.items() if value is not None}
    if given and not endpoint.has_progression:
        raise ConfigError(f"{next(iter(given))} needs an endpoint with a `progression` component.")
    with _as_config_error():
        rule = Confirmation.model_validate(dict(endpoint.confirmation) | given)
    return endpoint.model_copy(update={"confirmation": rule})
