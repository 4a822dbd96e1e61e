"""Confirmed progression events from a data frame of visits."""

from collections.abc import Collection, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from pseudomcf.api.arrow import Frame
from pseudomcf.api.exits import as_records, exits_from, subject_index, to_first_event
from pseudomcf.api.frames import (
    flags,
    numbers,
    refuse_rows,
    require_choice,
    require_columns,
    require_flag,
    warn,
)
from pseudomcf.api.options import as_config_error
from pseudomcf.api.subjects import with_subject_column
from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.progression import Confirmation, FollowUpRule, Keep, Progression, Rebaseline, Relapses
from pseudomcf.derive.assessments import (
    AssessmentRows,
    Days,
    RelapseWindows,
    find_baselines,
    find_progressions,
)
from pseudomcf.derive.exits import Exits
from pseudomcf.errors import ConfigError, DataError


def confirmed_progression(
    visits: Frame,
    progression: str | Mapping[str, Any] = "edss",
    *,
    days: float = 84,
    most_days: float | None = None,
    repeat: bool = False,
    rebaseline: Rebaseline = "onset",
    baseline: Literal["last", "mean"] = "last",
    impute_withdrawn: bool | Collection[Any] = (),
    withdrew: str = "withdrew",
    relapses: Frame | None = None,
    relapse_days: float = 30,
    not_reference: bool = False,
    keep: Keep = "all",
    associated_days: float = 90,
    clear_of_onset: tuple[float, float] = (90, 30),
    clear_of_confirmation: tuple[float, float] = (90, 30),
    follow_up: FollowUpRule | None = None,
    terminal_within: float | Literal["unlimited"] | None = None,
    subjects: Frame | None = None,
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
    impute_withdrawn : bool or collection, optional
        Whether the last unconfirmed onset of those who withdrew counts. It may list those subjects instead.
    withdrew : str, default "withdrew"
        With `impute_withdrawn=True`, the column of `subjects` that says, as True or False, who withdrew.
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
        As in `compare`. `follow_up` reads any of its columns end, terminal and cutoff, empty where there is
        none.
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
    if isinstance(impute_withdrawn, str) or (impute_withdrawn is True and subjects is None):
        raise ConfigError("impute_withdrawn must list the subjects who withdrew, or be True with subjects.")
    shapes_follow_up = subjects is not None and impute_withdrawn is not True
    if follow_up is None and (shapes_follow_up or terminal_within is not None or first_only):
        raise ConfigError(
            "subjects, terminal_within and first_only shape follow-up, so follow_up is needed too."
        )
    if relapses is None and (not_reference or keep != "all"):
        raise ConfigError("keep and not_reference go by the relapses, so relapses is needed too.")
    with as_config_error():
        rule = Progression.model_validate(progression if isinstance(progression, str) else dict(progression))
        confirmation = Confirmation(
            days=days,
            most_days=most_days,
            follow_up=follow_up,
            terminal_within=terminal_within,
            repeat=repeat,
            rebaseline=rebaseline,
            impute_withdrawn=True,
            relapses=Relapses(
                time="day",
                days=relapse_days,
                not_reference=not_reference,
                keep=keep,
                associated_days=associated_days,
                clear_of_onset=clear_of_onset,
                clear_of_confirmation=clear_of_confirmation,
            ),
        )
    if subjects is not None:
        subjects = with_subject_column(subjects, "subjects")
    names, rows = _assessment_rows(with_subject_column(visits, "visits"), rule, subjects)
    windows = None if relapses is None else _relapse_windows(relapses, names, relapse_days)
    withdrawn = _withdrawn(impute_withdrawn, names, subjects, withdrew)
    exits = None
    if follow_up is not None:
        exits = exits_from(subjects, withdrawn)
        withdrawn = exits.withdrew
        rows = _assessments_to_cutoff(rows, exits)
        if windows is not None:
            windows = _relapses_to_cutoff(windows, exits, relapse_days)

    merged = Days.merge(rows)
    baselines = find_baselines(merged, len(names), baseline)
    _warn_of_no_baseline(names, baselines.value)
    found = find_progressions(merged, baselines, withdrawn, windows, rule, confirmation).events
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
    if exits is not None:
        table = as_records(table, merged, exits, windows, confirmation)
    if first_only:
        table = to_first_event(table)
    return table.assign(subject=names[table["subject"].to_numpy()])


def _assessment_rows(
    visits: pd.DataFrame, rule: Progression, subjects: pd.DataFrame | None
) -> tuple[pd.Index, AssessmentRows]:
    """The subjects' names, and the visits that have a value, with subjects numbered by those names."""
    require_columns(visits, "visits", ["subject", "day", "value"])

    def refuse(column: str, wrong: Flags, demand: str) -> None:
        refuse_rows(visits, "visits", column, wrong, demand)

    subject, names = pd.factorize(visits["subject"], sort=True)
    day = numbers(visits, "visits", "day")
    value = numbers(visits, "visits", "value")
    present = ~np.isnan(value)
    refuse("subject", subject < 0, "must not be missing")
    if subjects is not None:
        listed = subject_index(subjects)
        place_in_list = listed.get_indexer(pd.Index(names))
        subject = place_in_list[subject]
        names = listed
        refuse("subject", subject < 0, "must be listed in subjects")
    refuse("day", present & ~np.isfinite(day), "must be finite")
    refuse("value", np.isinf(value), "must be finite")
    if rule.scale == "edss":
        refuse("value", (value < 0) | (value > 10), "must lie from 0 to 10 on the EDSS")
    if rule.scale == "timed":
        refuse("value", value <= 0, "must be positive in a timed test")
    confirms = present
    if "confirms" in visits:
        flag = numbers(visits, "visits", "confirms", "True or False")
        refuse("confirms", present & (flag != 0) & (flag != 1), "must be True or False")
        confirms = flag == 1
    return pd.Index(names), AssessmentRows(subject[present], day[present], value[present], confirms[present])


def _relapse_windows(given: Frame, names: pd.Index, relapse_days: float) -> RelapseWindows:
    relapses = with_subject_column(given, "relapses")
    require_columns(relapses, "relapses", ["subject", "day"])
    subject = names.get_indexer(pd.Index(relapses["subject"]))
    day = numbers(relapses, "relapses", "day")
    refuse_rows(relapses, "relapses", "day", ~np.isfinite(day), "must be finite")
    refuse_rows(relapses, "relapses", "subject", subject < 0, "must be a subject of visits")
    return RelapseWindows(subject, day, relapse_days)


def _withdrawn(
    impute_withdrawn: bool | Collection[Any], names: pd.Index, subjects: pd.DataFrame | None, column: str
) -> Flags:
    """Whose last onset counts. If there is `subjects`, `names` are in its order."""
    if isinstance(impute_withdrawn, bool):
        if impute_withdrawn and subjects is not None:
            return flags(subjects, "subjects", column)
        return np.zeros(len(names), dtype=bool)
    for subject in impute_withdrawn:
        if subject not in names:
            raise DataError(f"impute_withdrawn lists {subject!r}, who is not a subject of visits.")
    return names.isin(list(impute_withdrawn))


def _assessments_to_cutoff(rows: AssessmentRows, exits: Exits) -> AssessmentRows:
    too_late = rows.day > exits.cutoff_time[rows.subject]  # false where there is no cut-off
    return AssessmentRows._make(column[~too_late] for column in rows)


def _relapses_to_cutoff(relapses: RelapseWindows, exits: Exits, relapse_days: float) -> RelapseWindows:
    too_late = relapses.day > exits.cutoff_time[relapses.subject]
    return RelapseWindows(relapses.subject[~too_late], relapses.day[~too_late], relapse_days)


def _warn_of_no_baseline(names: pd.Index, baseline: Floats) -> None:
    lacking = names[np.isnan(baseline)].tolist()
    if lacking:
        warn(
            f"{len(lacking)} of {len(names)} subjects, the first being {lacking[0]!r}, have no "
            "value on or before day 0, and so can have no event. A study day is 1 more than `day`."
        )
