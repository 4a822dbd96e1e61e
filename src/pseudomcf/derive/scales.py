"""The events table and the review of one progression component."""

import numpy as np
import pandas as pd

from pseudomcf.arrays import Indices
from pseudomcf.config.endpoints import Component
from pseudomcf.config.progression import Confirmation
from pseudomcf.derive.assessments import Baselines, Days, Relapses, Rows, find_baselines, find_progressions
from pseudomcf.derive.exits import is_after
from pseudomcf.derive.progression import UNCONFIRMED
from pseudomcf.derive.tables import as_events, list_rows
from pseudomcf.review import findings


def scale_events(
    name: str,
    component: Component,
    confirmation: Confirmation,
    assessments: pd.DataFrame,
    relapses: pd.DataFrame,
    subjects: pd.DataFrame,
) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """`subjects` is indexed by subject, and all tables stand at the cut-off."""
    assert component.progression is not None
    assessments, reviews = _after_the_end(assessments, subjects, confirmation.after_end)

    def codes(rows: pd.DataFrame) -> Indices:
        return subjects.index.get_indexer(pd.Index(rows["subject"]))

    day, value = assessments["day"].to_numpy(), assessments["value"].to_numpy()
    days = Days.merge(Rows(codes(assessments), day, value, assessments["confirms"].to_numpy()))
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

    averaged = assessments.iloc[days.first_row(np.flatnonzero(np.diff(days.bounds) > 1))].drop(
        columns="value"
    )
    unreferenced = pd.DataFrame({"subject": subjects.index[np.isnan(baselines.value)]})
    message = "Subjects without a baseline value can have no event of this component."
    return _as_table(found, days, assessments), [
        *reviews,
        findings("averaged_same_day", "note", "Days with several values were given their mean.", averaged),
        findings("no_baseline", "warning", message, unreferenced, component=name),
    ]


def _after_the_end(
    assessments: pd.DataFrame, subjects: pd.DataFrame, used: bool
) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    late, posthumous = (
        is_after(assessments, subjects["end_time"]),
        is_after(assessments, subjects["terminal_time"]),
    )
    use = "may confirm or refute an earlier onset, but do not extend follow-up" if used else "were left out"

    def listed(chosen: pd.Series) -> pd.DataFrame:
        return assessments[chosen].drop(columns="value").drop_duplicates("row")

    return assessments if used else assessments[~late & ~posthumous], [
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


def _as_table(found: pd.DataFrame, days: Days, assessments: pd.DataFrame) -> pd.DataFrame:
    sorted_rows = assessments["row"].to_numpy()[days.order]

    def rows(first: Indices, stop: Indices) -> pd.Series:
        return list_rows(sorted_rows, days.bounds[first], days.bounds[stop])

    onset, imputed = found["onset"].to_numpy(), found["confirmation"].to_numpy() == UNCONFIRMED
    confirming = np.where(imputed, 0, found["confirmation"])
    return as_events(
        assessments.iloc[days.first_row(onset)]
        .reset_index(drop=True)
        .assign(
            rows=rows(onset, onset + 1),
            reference_rows=rows(found["reference_first"].to_numpy(), found["reference_stop"].to_numpy()),
            confirmation_rows=rows(confirming, confirming + ~imputed),
            reference_value=found["reference_value"],
            onset_value=days.value[onset],
            confirmation_time=np.where(
                imputed, np.nan, assessments["time"].to_numpy()[days.first_row(confirming)]
            ),
            imputed=imputed,
        )
    )
