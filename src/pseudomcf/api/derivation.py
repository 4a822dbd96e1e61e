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
    require_flag,
    warn,
)
from pseudomcf.api.options import warn_of
from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.loader import load_config
from pseudomcf.config.progression import Confirmation, FollowUpRule, Keep, Progression, Rebaseline
from pseudomcf.config.progression import Relapses as RelapseSettings
from pseudomcf.config.strategies import OTHER, PastEnd
from pseudomcf.config.study import Scope, Study
from pseudomcf.derive.assessments import AssessmentRows, Days, Relapses, find_baselines, find_progressions
from pseudomcf.derive.scope import derive_scope
from pseudomcf.errors import ConfigError, DataError
from pseudomcf.ingest.all_files import ingest_study
from pseudomcf.ingest.subjects.label_slips import review_labels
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
    first_only: bool = False,
) -> pd.DataFrame:
    """Find the confirmed progression events on one scale.

    Every time is in days since time zero, which is a study day less 1. The rules are those of a config's
    `confirmation` and its `relapses`.

    Parameters
    ----------
    visits : DataFrame
        The columns subject, day and value, and optionally `confirms`: whether the assessment may confirm.
    progression : str or mapping, default "edss"
        "edss", "timed", or thresholds as in a config, such as `{"change": 4, "worse": "lower"}`.
    days : float, default 84
        The least time from an onset to its confirmation.
    most_days : float, optional
        The longest such time.
    repeat : bool, default False
        Whether the search resumes after an event, from a new reference.
    rebaseline : {"onset", "confirmation"}, default "onset"
        The assessment that becomes that reference.
    baseline : {"last", "mean"}, default "last"
        Which of the values on or before day 0 is the first reference. A subject without any has no events,
        with a warning.
    impute_withdrawn : collection, optional
        The subjects who withdrew, whose last unconfirmed onset counts.
    relapses : DataFrame, optional
        The columns subject and day.
    relapse_days : float, default 30
        An assessment up to this long after a relapse may not confirm.
    not_reference : bool, default False
        Whether such an assessment may not be a reference either.
    keep : {"all", "independent", "associated"}, default "all"
        "independent" gives progression independent of relapse (PIRA), and "associated" relapse-associated
        worsening (RAW).
    associated_days : float, default 90
        A progression is RAW if a relapse lies up to this long before its onset.
    clear_of_onset, clear_of_confirmation : (float, float), default (90, 30)
        The days before and after its onset, and a confirming assessment, in which PIRA has no relapse.
    follow_up : {"last_assessment", "confirmable"}, optional
        Where follow-up ends; "confirmable" is the safe value. If it is given, the result is `records` for the
        other functions: it has each subject's closing row, and no event after that row.
    terminal_within : float or "unlimited", optional
        With `follow_up`, the longest planned gap between visits. A terminal event later than this after the
        last assessment is not counted.
    subjects : DataFrame, optional
        With `follow_up`, the column subject and any of end, terminal and cutoff, empty where there is none.
    first_only : bool, default False
        With `follow_up`, whether a subject's first event ends it, with a closing row of status 2.

    Returns
    -------
    DataFrame
        A row an event, dated at its onset. `follow_up` adds the columns status and time.
        Columns: subject, day, reference_value, onset_value, confirmation_day, imputed.

    Examples
    --------
    Both subjects worsen by a point at day 84, but B recovers.

    >>> import pandas as pd
    >>> import pseudomcf
    >>> edss = [3, 4, 4.5, 3, 4, 3]
    >>> visits = pd.DataFrame({"subject": list("AAABBB"), "day": [0, 84, 168] * 2, "value": edss})
    >>> pseudomcf.confirmed_progression(visits, "edss", days=84)
      subject   day  reference_value  onset_value  confirmation_day  imputed
    0       A  84.0              3.0          4.0             168.0    False
    """
    require_choice("baseline", baseline, ["last", "mean"])
    require_flag("first_only", first_only)
    if isinstance(impute_withdrawn, bool | str):
        raise ConfigError("impute_withdrawn must list the subjects who withdrew.")
    if follow_up is None and (subjects is not None or terminal_within is not None or first_only):
        raise ConfigError(
            "subjects, terminal_within and first_only shape follow-up, so follow_up is needed too."
        )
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
        rows, withdrew = AssessmentRows._make(column[known] for column in rows), exits.withdrew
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
    if first_only:
        table = _to_first_event(table)
    return table.assign(subject=names[table["subject"].to_numpy()])


def _to_first_event(records: pd.DataFrame) -> pd.DataFrame:
    """`records` are in order of time, and have a closing row for each subject."""
    is_event = records["status"] == EVENT
    first = records[is_event].drop_duplicates("subject")
    closing = records[~is_event]
    day = closing["subject"].map(first.set_index("subject")["day"])
    end = day.fillna(closing["day"])
    closing = closing.assign(day=end, time=end, status=closing["status"].mask(day.notna(), TERMINAL))
    return pd.concat([first, closing]).sort_values("subject", kind="stable", ignore_index=True)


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
) -> tuple[pd.Index, AssessmentRows]:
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
    return pd.Index(names), AssessmentRows(subject[present], day[present], value[present], confirms[present])


def load_trial(
    config: str | os.PathLike[str],
    endpoint: str | None = None,
    *,
    cut: str | None = None,
    follow_up: FollowUpRule | None = None,
    terminal_within: float | Literal["unlimited"] | None = None,
    past_end: PastEnd | None = None,
    first_only: bool | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Read a config's files and derive an endpoint, writing nothing.

    The data review's warnings are raised as UserWarning. Only data are returned: the analysis is set by the
    arguments of the other functions.

    Parameters
    ----------
    config : str or path
        The study's YAML file.
    endpoint : str, optional
        An endpoint, by default the first. An entry of `analyses` gives that analysis's subjects, arms and
        columns.
    cut : str, optional
        The data cut, which is needed if the config has `cuts`.
    follow_up : {"last_assessment", "confirmable"}, optional
        Replaces that of the endpoint's `confirmation`.
    terminal_within : float or "unlimited", optional
        Replaces that of the endpoint's `confirmation`.
    past_end : {"ignored", "at_end"}, optional
        Replaces that of every intercurrent event.
    first_only : bool, optional
        Replaces that of the endpoint. If it holds, pass it to the other functions too.

    Returns
    -------
    records : DataFrame
        Each event and each subject's end of follow-up, in the config's `time_unit`.
        Columns: subject, time, status, weight, component.
    subjects : DataFrame
        A row a subject, with the baseline columns that the analysis uses, and `withdrew` if it sets
        `dropout`.
        Columns: subject, arm, ...

    Examples
    --------
    After `pseudomcf init synthetic --example oratorio`, this repeats that synthetic trial's primary analysis:

    >>> import pseudomcf
    >>> records, subjects = pseudomcf.load_trial("synthetic/config.yaml")
    >>> covariates = ["EDSSBL", "NHPTBL", "T25FWBL", "T2VOLBL", "BRVOLBL", "AGE"]
    >>> table = pseudomcf.compare(
    ...     records, subjects, tau=3, reference="Placebo", covariates=covariates, within=["arm"], ties="exact"
    ... )
    >>> table.set_index("method").loc[["adjusted"], ["arm", "estimate", "lower", "upper"]].round(2)
                      arm  estimate  lower  upper
    method
    adjusted  Ocrelizumab     -0.46  -0.73  -0.18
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
    if first_only is not None:
        require_flag("first_only", first_only)
        settings = settings.model_copy(update={"first_only": first_only})
    scope = scopes[name].model_copy(update={"endpoints": {scopes[name].endpoint_name: settings}})
    if past_end is not None:
        scope = _with_past_end(scope, past_end)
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


def _with_past_end(scope: Scope, past_end: PastEnd) -> Scope:
    require_choice("past_end", past_end, ["ignored", "at_end"])
    if not scope.intercurrent:
        raise ConfigError("past_end needs a config with an `intercurrent` event.")
    events = {name: own.model_copy(update={"past_end": past_end}) for name, own in scope.intercurrent.items()}
    return scope.model_copy(update={"intercurrent": events})


def _replaced(endpoint: Endpoint, **confirmation: Any) -> Endpoint:
    given = {key: value for key, value in confirmation.items() if value is not None}
    if given and not endpoint.has_progression:
        raise ConfigError(f"{next(iter(given))} needs an endpoint with a `progression` component.")
    with _as_config_error():
        rule = Confirmation.model_validate(dict(endpoint.confirmation) | given)
    return endpoint.model_copy(update={"confirmation": rule})
