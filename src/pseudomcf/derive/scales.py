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
    Relapses,
    find_baselines,
    find_progressions,
)
from pseudomcf.derive.follow_up import exit_time, is_after
from pseudomcf.derive.progression import BASELINE, NONE, Search, is_worse, spread
from pseudomcf.derive.tables import as_events, list_rows
from pseudomcf.review import findings


class Scale(NamedTuple):
    """One component's search, with all that its positions point into."""

    assessments: pd.DataFrame
    days: Days
    baselines: Baselines
    relapse_rows: pd.DataFrame
    relapses: Relapses | None
    search: Search

    def at(self, positions: Indices) -> pd.DataFrame:
        """An assessment row for each of these days."""
        return self.assessments.iloc[self.days.first_row(positions)].drop(columns="value")


def scale_events(
    name: str,
    component: Component,
    confirmation: Confirmation,
    assessments: pd.DataFrame,
    relapses: pd.DataFrame,
    subjects: pd.DataFrame,
) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """`subjects` is indexed by subject, as the strategies leave them. All tables stand at the cut-off."""
    assert component.progression is not None
    scale = search_scale(component, confirmation, assessments, relapses, subjects)
    averaged = scale.at(np.flatnonzero(np.diff(scale.days.bounds) > 1))
    unreferenced = pd.DataFrame({"subject": subjects.index[np.isnan(scale.baselines.value)]})
    message = "Subjects without a baseline value can have no event of this component."
    return _as_table(scale), [
        findings("averaged_same_day", "note", "Days with several values were given their mean.", averaged),
        findings("no_baseline", "warning", message, unreferenced, component=name),
        *_review_worsenings(scale, component.progression, confirmation),
        *_review_references(scale, name, subjects.index),
    ]


def search_scale(
    component: Component,
    confirmation: Confirmation,
    assessments: pd.DataFrame,
    relapses: pd.DataFrame,
    subjects: pd.DataFrame,
) -> Scale:
    assert component.progression is not None
    if not confirmation.after_end:
        left = exit_time(subjects)
        assessments = assessments[~is_after(assessments, left)]
        relapses = relapses[~is_after(relapses, left)]

    def codes(rows: pd.DataFrame) -> Indices:
        return subjects.index.get_indexer(pd.Index(rows["subject"]))

    day, value = assessments["day"].to_numpy(), assessments["value"].to_numpy()
    days = Days.merge(AssessmentRows(codes(assessments), day, value, assessments["confirms"].to_numpy()))
    if component.baseline.rule == "column":
        given = assessments.groupby("subject")["baseline"].first().reindex(subjects.index).to_numpy(float)
        baselines = Baselines(given, *np.zeros((2, len(subjects)), dtype=np.intp))
    else:
        baselines = find_baselines(days, len(subjects), component.baseline.rule)
    windows = None
    if confirmation.relapses:
        windows = Relapses(codes(relapses), relapses["day"].to_numpy(), confirmation.relapses.days)
    found = find_progressions(
        days, baselines, subjects["withdrew"].to_numpy(), windows, component.progression, confirmation
    )
    return Scale(assessments, days, baselines, relapses, windows, found)


def review_after_the_end(assessments: pd.DataFrame, subjects: pd.DataFrame, used: bool) -> list[pd.DataFrame]:
    late, posthumous = (
        is_after(assessments, subjects["end_time"]),
        is_after(assessments, subjects["terminal_time"]),
    )
    use = "may confirm or refute an earlier onset, but do not extend follow-up" if used else "were left out"

    def listed(chosen: pd.Series) -> pd.DataFrame:
        return assessments[chosen].drop(columns="value").drop_duplicates("row")

    return [
        findings(
            "assessment_after_end",
            "note",
            f"Assessments after the end date {use}.",
            listed(late & ~posthumous),
        ),
        findings(
            "assessment_after_terminal",
            "warning",
            f"Assessments after a terminal event {use}.",
            listed(posthumous),
        ),
    ]


def _review_worsenings(scale: Scale, rule: Progression, confirmation: Confirmation) -> list[pd.DataFrame]:
    tried, value = scale.search.worsenings, scale.days.value
    notes = {
        "confirmed_too_late": (
            tried.onset[tried.late_confirmation != NONE],
            "Worsenings were not taken as onsets, since the first assessment that could confirm them came "
            f"more than {confirmation.most_days or 0:g} days later.",
        ),
        "other_kind_of_progression": (
            tried.onset[tried.holds & ~tried.is_event],
            "Progressions were left out that were not "
            f"{'associated with' if confirmation.keep == 'associated' else 'independent of'} a relapse.",
        ),
    }
    if confirmation.rebaseline == "confirmation":
        due = scale.search.references.due
        due = due[due != BASELINE]
        held = tried.onset[tried.holds]
        onset = held[np.searchsorted(held, due, "right") - 1]
        owner, passed = spread(onset + 1, due + 1)
        notes["worsening_before_rebaseline"] = (
            passed[is_worse(value[passed], value[onset[owner]], rule)],
            "Further worsenings between an onset and its confirmation were not taken as onsets, since the "
            "search resumes after the confirmation.",
        )
    return [
        findings(kind, "note", message, scale.at(days))
        for kind, (days, message) in notes.items()
        if len(days)
    ]


def _review_references(scale: Scale, name: str, subjects: pd.Index) -> list[pd.DataFrame]:
    subject, due, taken = scale.search.references
    moved = due != taken
    if not moved.any():
        return []
    subject, due, lost = subject[moved], due[moved], taken[moved] == NONE
    # A baseline from a column has no day among the assessments, and so no row to point to.
    has_row = (due != BASELINE) | (scale.baselines.first < scale.baselines.stop)[subject]
    position = np.where(due == BASELINE, scale.baselines.stop[subject] - 1, due)
    items = scale.at(np.maximum(position, 0)).assign(subject=subjects[subject], component=name)
    items["row"] = items["row"].where(has_row)
    message = "References that lay in a relapse "
    return [
        findings("reference_in_relapse", "note", message + "gave way to a later assessment.", items[~lost]),
        findings("reference_lost", "note", message + "had no assessment to give way to.", items[lost]),
    ]


def _as_table(scale: Scale) -> pd.DataFrame:
    days, found = scale.days, scale.search.events
    sorted_rows = scale.assessments["row"].to_numpy()[days.order]

    def rows(first: Indices, stop: Indices) -> pd.Series:
        return list_rows(sorted_rows, days.bounds[first], days.bounds[stop])

    imputed, from_baseline = found.imputed, found.reference == BASELINE
    confirming = np.where(imputed, 0, found.suited_confirmation)
    return as_events(
        scale.at(found.onset)
        .reset_index(drop=True)
        .assign(
            rows=rows(found.onset, found.onset + 1),
            reference_rows=rows(
                np.where(from_baseline, scale.baselines.first[found.subject], found.reference),
                np.where(from_baseline, scale.baselines.stop[found.subject], found.reference + 1),
            ),
            confirmation_rows=rows(confirming, confirming + ~imputed),
            reference_value=found.reference_value,
            onset_value=days.value[found.onset],
            confirmation_time=np.where(
                imputed, np.nan, scale.assessments["time"].to_numpy()[days.first_row(confirming)]
            ),
            imputed=imputed,
        )
    )
