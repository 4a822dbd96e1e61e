"""The study as it stood on the day of the data cut-off."""

import numpy as np
import pandas as pd

from pseudomcf.review import Severity, findings


def rows_at_cutoff(rows: pd.DataFrame, subjects: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Split rows into those known at the cut-off and the later ones; `subjects` is indexed by subject."""
    later = rows["day"].to_numpy() > subjects["cutoff_day"].reindex(rows["subject"]).to_numpy()
    return rows[~later].reset_index(drop=True), rows[later]


def review_later_rows(later: pd.DataFrame, what: str) -> pd.DataFrame:
    keys = [name for name in ("component", "row", "day") if name in later]
    items = later.drop(columns="value", errors="ignore").drop_duplicates(keys)
    return findings("after_cutoff", "note", f"{what} after the cut-off were removed.", items)


def subjects_at_cutoff(subjects: pd.DataFrame) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """End follow-up at the cut-off for those still in the study, and undo what happened to them later."""
    cutoff = subjects["cutoff_day"]
    died = subjects["terminal_day"] <= cutoff
    open_ended = subjects["end_day"].isna() & cutoff.notna() & ~died
    ends_later = subjects["end_day"] > cutoff
    ongoing = ends_later | open_ended
    dies_later = subjects["terminal_day"] > cutoff
    cut = subjects.assign(
        end_day=subjects["end_day"].mask(ongoing, cutoff),
        end_time=subjects["end_time"].mask(ongoing, subjects["cutoff_time"]),
        terminal_day=subjects["terminal_day"].mask(dies_later, np.nan),
        terminal_time=subjects["terminal_time"].mask(dies_later, np.nan),
        withdrew=subjects["withdrew"] & ~ends_later,
        end_is_cutoff=ongoing,
    )

    def review(kind: str, severity: Severity, chosen: pd.Series, message: str) -> pd.DataFrame:
        return findings(kind, severity, message, listed[chosen.to_numpy()])

    listed = subjects.reset_index()
    return cut, [
        review(
            "ongoing_at_cutoff",
            "note",
            ends_later,
            "Subjects whose end date follows the cut-off were taken as still in the study.",
        ),
        review(
            "no_end_date",
            "note",
            open_ended,
            "Subjects without an end date were taken as still in the study at the cut-off.",
        ),
        review(
            "terminal_after_cutoff", "note", dies_later, "Terminal events after the cut-off were removed."
        ),
        review(
            "undated_withdrawal",
            "warning",
            open_ended & cut["withdrew"],
            "Subjects who withdrew but have no end date were taken to have withdrawn by the cut-off.",
        ),
    ]
