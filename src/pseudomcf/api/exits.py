"""The follow-up that `confirmed_progression` adds to its events. All times are in days."""

import numpy as np
import pandas as pd

from pseudomcf.api.frames import CENSORED, EVENT, TERMINAL, numbers, refuse_rows, warn
from pseudomcf.arrays import Flags
from pseudomcf.config.progression import Confirmation
from pseudomcf.derive.assessments import Days, RelapseWindows, follows_relapse
from pseudomcf.derive.bias.default_bias import late_deaths
from pseudomcf.derive.cutoff import subjects_at_cutoff
from pseudomcf.derive.exits import Assessed, Clock, Exits, visit_follow_up
from pseudomcf.derive.follow_up import exits_of
from pseudomcf.errors import DataError

_DAYS = ("end", "terminal", "cutoff")


def subject_index(subjects: pd.DataFrame) -> pd.Index:
    names = subjects["subject"]
    wrong = (names.isna() | names.duplicated()).to_numpy()
    refuse_rows(subjects, "subjects", "subject", wrong, "must be present and unique")
    index: pd.Index = pd.Index(names)
    return index


def exits_from(subjects: pd.DataFrame | None, withdrew: Flags) -> Exits:
    if subjects is not None and not any(name in subjects for name in _DAYS):
        raise DataError(f"subjects has none of the columns {', '.join(_DAYS)}.")
    table = pd.DataFrame({"withdrew": withdrew})
    for name in _DAYS:
        day = np.full(len(withdrew), np.nan)
        if subjects is not None and name in subjects and subjects[name].notna().any():
            day = numbers(subjects, "subjects", name, "days since time zero")
            wrong = (day < 0) | np.isinf(day)
            refuse_rows(subjects, "subjects", name, wrong, "must be finite and not negative")
        table[f"{name}_day"] = day
        table[f"{name}_time"] = day
    return exits_of(subjects_at_cutoff(table)[0])


def as_records(
    events: pd.DataFrame, days: Days, exits: Exits, relapses: RelapseWindows | None, rule: Confirmation
) -> pd.DataFrame:
    """The events during follow-up, and a closing row for each subject. Subjects are numbered from 0."""
    confirms = days.confirms
    if relapses:
        confirms = confirms & ~follows_relapse(days.subject, days.day, relapses)
    assessed = Assessed(days.subject, days.day, days.day, confirms)
    found = visit_follow_up(assessed, exits, rule, Clock(event_times=np.unique(events["day"])))
    _warn_of_lost_deaths(exits)
    if rule.terminal_within is None and exits.died.any():
        _warn_of_late_deaths(assessed, exits)

    during_follow_up = events["day"] <= found.time[events["subject"]]
    kept = events[during_follow_up].assign(status=EVENT)
    status = np.where(found.terminal, TERMINAL, CENSORED)
    closing = pd.DataFrame(
        {"subject": range(len(status)), "day": found.time, "imputed": False, "status": status}
    )
    records = pd.concat([kept, closing]).sort_values(["subject", "day"], kind="stable", ignore_index=True)
    return records.assign(time=records["day"])


def to_first_event(records: pd.DataFrame) -> pd.DataFrame:
    """`records` are in order of time, and have a closing row for each subject."""
    is_event = records["status"] == EVENT
    first_events = records[is_event].drop_duplicates("subject")
    closing = records[~is_event]
    first_day = closing["subject"].map(first_events.set_index("subject")["day"])
    end = first_day.fillna(closing["day"])
    status = closing["status"].mask(first_day.notna(), TERMINAL)
    closing = closing.assign(day=end, time=end, status=status)
    return pd.concat([first_events, closing]).sort_values("subject", kind="stable", ignore_index=True)


def _warn_of_lost_deaths(exits: Exits) -> None:
    lost = np.count_nonzero(~np.isnan(exits.terminal_time) & ~exits.died)
    if lost:
        warn(f"Terminal events after `end` were left out, and those subjects censored ({lost} of them).")


def _warn_of_late_deaths(assessed: Assessed, exits: Exits) -> None:
    late = late_deaths(assessed, exits)
    if late and late.unexplained:
        warn(
            "Terminal events were counted long after the last assessment, where a survivor would have been "
            f"censored. Pass terminal_within={late.gap}, or your own longest planned gap between visits. "
            "terminal_within='unlimited' counts them all."
        )
