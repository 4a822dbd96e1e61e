"""The events table and the review of one progression component."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pseudomcf.arrays import Indices
from pseudomcf.config.endpoints import Component
from pseudomcf.config.progression import Confirmation, Progression
from pseudomcf.derive.assessments import (
    AssessmentRows,
    Baselines,
    Days,
    RelapseWindows,
    find_baselines,
    find_progressions,
)
from pseudomcf.derive.progression import BASELINE, Search, is_worse
from pseudomcf.derive.ranges import NONE, spread
from pseudomcf.derive.tables import as_events, list_rows
from pseudomcf.derive.times import exit_time, is_after, subject_codes
from pseudomcf.review import findings


class Scale(NamedTuple):
    """One component's search, with all that its positions point into. The rows are those that it used."""

    subjects: pd.Index
    assessments: pd.DataFrame
    days: Days
    baselines: Baselines
    relapse_rows: pd.DataFrame
    relapses: RelapseWindows | None
    search: Search

    def at(self, positions: Indices) -> pd.DataFrame:
        """An assessment row for each of these days."""
        return self.assessments.iloc[self.days.first_row(positions)].drop(columns="value")

    def rows_of(self, first: int, stop: int) -> pd.DataFrame:
        """All the assessment rows of a range of days."""
        bounds = self.days.bounds
        return self.assessments.iloc[self.days.order[bounds[first] : bounds[stop]]]


def search_scale(
    component: Component,
    confirmation: Confirmation,
    assessments: pd.DataFrame,
    relapses: pd.DataFrame,
    subjects: pd.DataFrame,
) -> Scale:
    """`subjects` is indexed by subject, as the strategies leave them. All tables stand at the cut-off."""
    assert component.progression is not None
    if not confirmation.after_end:
        left = exit_time(subjects)
        assessments = assessments[~is_after(assessments, left)]
        relapses = relapses[~is_after(relapses, left)]

    rows = AssessmentRows(
        subject_codes(assessments, subjects),
        assessments["day"].to_numpy(),
        assessments["value"].to_numpy(),
        assessments["confirms"].to_numpy(),
    )
    days = Days.merge(rows)
    if component.baseline.rule == "column":
        given = assessments.groupby("subject")["baseline"].first().reindex(subjects.index)
        no_days = np.zeros(len(subjects), dtype=np.intp)
        baselines = Baselines(given.to_numpy(float), first=no_days, stop=no_days)
    else:
        baselines = find_baselines(days, len(subjects), component.baseline.rule)
    windows = None
    if confirmation.relapses:
        codes = subject_codes(relapses, subjects)
        windows = RelapseWindows(codes, relapses["day"].to_numpy(), confirmation.relapses.days)
    found = find_progressions(
        days, baselines, subjects["withdrew"].to_numpy(), windows, component.progression, confirmation
    )
    return Scale(subjects.index, assessments, days, baselines, relapses, windows, found)


def scale_events(scale: Scale) -> pd.DataFrame:
    days = scale.days
    found = scale.search.events
    sorted_rows = scale.assessments["row"].to_numpy()[days.order]

    def rows(first: Indices, stop: Indices) -> pd.Series:
        return list_rows(sorted_rows, days.bounds[first], days.bounds[stop])

    from_baseline = found.reference == BASELINE
    reference_first = np.where(from_baseline, scale.baselines.first[found.subject], found.reference)
    reference_stop = np.where(from_baseline, scale.baselines.stop[found.subject], found.reference + 1)
    # An imputed event has no confirmation, and so an empty range.
    confirming_first = np.where(found.imputed, 0, found.suited_confirmation)
    confirming_stop = np.where(found.imputed, 0, found.suited_confirmation + 1)
    confirming_time = scale.assessments["time"].to_numpy()[days.first_row(confirming_first)]

    onsets = scale.at(found.onset).reset_index(drop=True)
    events = onsets.assign(
        rows=rows(found.onset, found.onset + 1),
        reference_rows=rows(reference_first, reference_stop),
        confirmation_rows=rows(confirming_first, confirming_stop),
        reference_value=found.reference_value,
        onset_value=days.value[found.onset],
        confirmation_time=np.where(found.imputed, np.nan, confirming_time),
        imputed=found.imputed,
    )
    return as_events(events)


def review_scale(
    name: str, scale: Scale, rule: Progression, confirmation: Confirmation
) -> list[pd.DataFrame]:
    rows_a_day = np.diff(scale.days.bounds)
    averaged = scale.at(np.flatnonzero(rows_a_day > 1))
    unreferenced = pd.DataFrame({"subject": scale.subjects[np.isnan(scale.baselines.value)]})
    message = "Subjects without a baseline value can have no event of this component."
    return [
        findings("averaged_same_day", "note", "Days with several values were given their mean.", averaged),
        findings("no_baseline", "warning", message, unreferenced, component=name),
        *_review_worsenings(scale, rule, confirmation),
        *_review_references(scale, name),
    ]


def review_after_the_end(assessments: pd.DataFrame, subjects: pd.DataFrame, used: bool) -> list[pd.DataFrame]:
    def listed(chosen: pd.Series) -> pd.DataFrame:
        return assessments[chosen].drop(columns="value").drop_duplicates("row")

    posthumous = is_after(assessments, subjects["terminal_time"])
    late = is_after(assessments, subjects["end_time"]) & ~posthumous
    use = "may confirm or refute an earlier onset, but do not extend follow-up" if used else "were left out"
    after_end = f"Assessments after the end date {use}."
    after_terminal = f"Assessments after a terminal event {use}."
    return [
        findings("assessment_after_end", "note", after_end, listed(late)),
        findings("assessment_after_terminal", "warning", after_terminal, listed(posthumous)),
    ]


def _review_worsenings(scale: Scale, rule: Progression, confirmation: Confirmation) -> list[pd.DataFrame]:
    tried = scale.search.worsenings
    wanted = "associated with" if confirmation.keep == "associated" else "independent of"
    notes = {
        "confirmed_too_late": (
            tried.onset[tried.late_confirmation != NONE],
            "Worsenings were not taken as onsets, since the first assessment that could confirm them came "
            f"more than {confirmation.most_days or 0:g} days later.",
        ),
        "other_kind_of_progression": (
            tried.onset[tried.holds & ~tried.is_event],
            f"Progressions were left out that were not {wanted} a relapse.",
        ),
    }
    if confirmation.rebaseline == "confirmation":
        notes["worsening_before_rebaseline"] = (
            _worse_before_rebaseline(scale, rule),
            "Further worsenings between an onset and its confirmation were not taken as onsets, since the "
            "search resumes after the confirmation.",
        )
    return [
        findings(kind, "note", message, scale.at(days))
        for kind, (days, message) in notes.items()
        if len(days)
    ]


def _worse_before_rebaseline(scale: Scale, rule: Progression) -> Indices:
    """The days after an onset, up to the reference that it made due, that are worse than the onset itself."""
    references, tried = scale.search
    due = references.due[references.due != BASELINE]
    held = tried.onset[tried.holds]
    onset = held[np.searchsorted(held, due, "right") - 1]  # the last that held, up to each reference
    owner, passed = spread(onset + 1, due + 1)
    value = scale.days.value
    return passed[is_worse(value[passed], value[onset[owner]], rule)]


def _review_references(scale: Scale, name: str) -> list[pd.DataFrame]:
    references = scale.search.references
    subject, due, taken = references.take(references.due != references.taken)
    if not len(subject):
        return []
    lost = taken == NONE
    # A baseline from a column has no day among the assessments, and so no row to point to.
    baseline_has_row = scale.baselines.first < scale.baselines.stop
    has_row = (due != BASELINE) | baseline_has_row[subject]
    position = np.where(due == BASELINE, scale.baselines.stop[subject] - 1, due)
    items = scale.at(np.maximum(position, 0)).assign(subject=scale.subjects[subject], component=name)
    items["row"] = items["row"].where(has_row)
    message = "References that lay in a relapse "
    return [
        findings("reference_in_relapse", "note", message + "gave way to a later assessment.", items[~lost]),
        findings("reference_lost", "note", message + "had no assessment to give way to.", items[lost]),
    ]
