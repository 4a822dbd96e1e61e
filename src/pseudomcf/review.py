"""The data review: one row for each thing that was left out, merged, imputed or odd."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, Literal

import pandas as pd

from pseudomcf import mention
from pseudomcf.errors import AnalysisError, with_remedy

Severity = Literal["warning", "note"]

NOT_ESTIMATED = "not_estimated"
_NOT_ESTIMATED_LEAD = "Not estimated. "
DROPPED = "dropped_incomplete"
ARM_NOT_STARTED = "arm_not_started"

REVIEW_COLUMNS = {
    "endpoint": "str",
    "component": "str",
    "severity": "str",
    "kind": "str",
    "message": "str",
    "subject": "str",
    "file": "str",
    "row": "Int64",
    "column": "str",
    "value": "str",
    "fact": "str",
}
_MARKED = "marked"
_NOTHING = pd.DataFrame(columns=list(REVIEW_COLUMNS)).astype(REVIEW_COLUMNS)


def findings(
    kind: str, severity: Severity, fact: str, items: pd.DataFrame, *, remedy: str = "", **shared: str
) -> pd.DataFrame:
    """Make a review row of each row of `items`, keeping the review columns that it has.

    `fact` is for a clinician: it names no setting, and the report's body prints it alone. `remedy` is for the
    analyst, in the config's words. They are printed with a count, so must tell nothing of one subject.
    A fact with mentions is also kept as it came, in the further column `marked`, for `labelled`.
    """
    if not len(items):
        return _NOTHING.copy(deep=False)  # most checks find nothing, and there are hundreds
    given: dict[Any, Any] = {name: items[name].array for name in REVIEW_COLUMNS if name in items}
    plain = mention.resolved(fact)
    given |= {
        "kind": kind,
        "severity": severity,
        "message": with_remedy(plain, mention.resolved(remedy)),
        "fact": plain,
        **shared,
    }
    rows = pd.RangeIndex(len(items))
    columns = {name: pd.Series(given.get(name), rows, dtype) for name, dtype in REVIEW_COLUMNS.items()}
    if fact != plain:
        columns[_MARKED] = pd.Series(fact, rows, "str")
    return pd.DataFrame(columns)


def finding(kind: str, severity: Severity, fact: str, *, remedy: str = "", **shared: str) -> pd.DataFrame:
    """Make one review row about a whole file or analysis."""
    return findings(kind, severity, fact, pd.DataFrame(index=[0]), remedy=remedy, **shared)


def combine(reviews: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Stack reviews; the result has the review's columns even when there is nothing to say."""
    filled = [review for review in reviews if len(review)]
    return pd.concat([_NOTHING, *filled], ignore_index=True) if filled else _NOTHING.copy(deep=False)


def labelled(review: pd.DataFrame, in_labels: Callable[[str], str]) -> pd.DataFrame:
    """Each fact as `in_labels` words it. Remedies stay in the data's words, which the analyst must type."""
    if _MARKED not in review:
        return review
    facts = []
    messages = []
    for marked, fact, message in zip(review[_MARKED], review["fact"], review["message"], strict=True):
        shown = fact if pd.isna(marked) else in_labels(marked)
        facts.append(shown)
        messages.append(shown + message.removeprefix(fact))
    return review.drop(columns=_MARKED).assign(fact=facts, message=messages).astype(REVIEW_COLUMNS)


def review_among(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """All that the jobs of one analysis found."""
    return combine(tables[name] for name in tables if name.endswith("_review"))


def count_findings(review: pd.DataFrame) -> pd.DataFrame:
    """Aggregate a review to `rows` and `subjects` per finding, warnings first."""
    keys = ["severity", "endpoint", "component", "file", "column", "kind", "message", "fact"]
    counts = (
        review.fillna(dict.fromkeys(keys, ""))
        .groupby(keys)
        .agg(rows=("kind", "size"), subjects=("subject", "nunique"))
        .reset_index()
    )
    return counts.sort_values("severity", ascending=False, kind="stable", ignore_index=True)


def describe_warnings(review: pd.DataFrame) -> list[str]:
    """One line for each kind of warning, with its place and count."""
    # Searching or counting nothing takes longer than some analyses do.
    if len(review) == 0:
        return []
    is_warning = review["severity"] == "warning"
    if not is_warning.any():
        return []
    warnings = count_findings(review[is_warning])
    return [_describe(found) for found in warnings.to_dict("records")]


def _describe(found: Mapping[Any, Any]) -> str:
    line: str = found["message"]
    place = [found[key] for key in ("endpoint", "component", "file", "column") if found[key]]
    if place:
        line = f"{', '.join(place)}: {line}"
    if found["subjects"] or found["rows"] > 1:
        line += f" ({found['rows']} in the data review)"
    return line


def not_estimated(error: AnalysisError) -> pd.DataFrame:
    """The warning that takes the place of an error in any analysis but the primary one."""
    return finding(NOT_ESTIMATED, "warning", _NOT_ESTIMATED_LEAD + error.marked, remedy=error.remedy)


def reasons_not_estimated(review: pd.DataFrame) -> list[str]:
    facts = review.loc[review["kind"] == NOT_ESTIMATED, "fact"].unique()
    return [fact.removeprefix(_NOT_ESTIMATED_LEAD) for fact in facts]


def gather(
    of_study: Iterable[pd.DataFrame | None],
    by_analysis: Mapping[str, Iterable[pd.DataFrame]],
    named: Collection[str],
) -> pd.DataFrame:
    """One cut's review. A named analysis reads rows again, and what was found in them is not told twice."""
    parts = [combine(own for own in of_study if own is not None)]
    for name, reviews in by_analysis.items():
        own = combine(reviews)[list(REVIEW_COLUMNS)].assign(endpoint=name)
        # Every step of an analysis that the data do not support may give the same reason.
        same_reason = own.duplicated() & (own["kind"] == NOT_ESTIMATED)
        own = own[~same_reason]
        if name in named:
            own = without_rows_told(own, parts)
        parts.append(own)
    return combine(parts)


def without_rows_told(review: pd.DataFrame, earlier: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Less the findings about a subject or a file that an earlier review has, under any endpoint."""
    about_data = review[["subject", "file"]].notna().any(axis="columns")
    if not about_data.any():
        return review
    told = combine(earlier).drop(columns="endpoint").drop_duplicates()
    matches = review.merge(told, "left", indicator=True)
    is_told = matches["_merge"].eq("both").to_numpy()
    return review[~(about_data & is_told)]
