"""What a comparison of two sets of results found. Columns come in pairs, NAME_old and NAME_new."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from pseudomcf.analyses.registry import TABLES
from pseudomcf.marks import Marks

MAIN_TABLES = ("arms", "comparison", "ratios", "coefficients")
ESTIMATE_TABLES = {name: TABLES[name] for name in [*MAIN_TABLES, *TABLES] if TABLES[name].keys is not None}


class Side(NamedTuple):
    name: str
    study: str
    cutoff: str
    time_unit: str
    confidence: float
    se: str
    marks: Marks


class Change(NamedTuple):
    """Of a setting, file or version. None where a side does not have it."""

    name: str
    old: str | None
    new: str | None


@dataclass(frozen=True)
class AnalysisChanges:
    """Times and estimates are in the new time unit. An analysis that one side lacks has only estimates."""

    name: str
    title: str  # its label, with the name
    kind: str  # "Endpoint", or "Analysis" if it is a named one
    old: Side
    new: Side
    status: str  # "added", "removed", or empty
    event_counts: tuple[int, int]
    subjects: pd.DataFrame  # as those of a cut; none for an endpoint, whose subjects are the cut's
    follow_up: pd.DataFrame  # subject, change, and pairs of time and terminal
    events: pd.DataFrame  # subject, component, change, detail, days_moved, file, rows; pairs of time, weight
    # table, estimand, estimand_name, tau, label, is_regression, primary, shift, changed, spread; value pairs
    estimates: pd.DataFrame
    relabelled: bool = False  # the unit changed but the numbers did not, so nothing was converted


@dataclass(frozen=True)
class CutChanges:
    cut: str  # empty unless cuts are compared name by name
    old: Side
    new: Side
    subject_counts: tuple[int, int]
    settings: Sequence[Change]
    files: Sequence[Change]
    subjects: pd.DataFrame  # subject, change, and the pair of arm
    covariates: pd.DataFrame  # subject, covariate, and the pair of value
    analyses: Sequence[AnalysisChanges]
    decisions: Sequence[Change] | None  # None if neither side has `testing`


@dataclass(frozen=True)
class Changes:
    cuts: Sequence[CutChanges]
    cuts_added: Sequence[str]
    cuts_removed: Sequence[str]
    software: Sequence[Change]

    @property
    def banner(self) -> str:
        """With the marks of either side."""
        marks = [side.marks for cut in self.cuts for side in (cut.old, cut.new)]
        synthetic = any(one.synthetic for one in marks)
        dummy_arms = any(one.dummy_arms for one in marks)
        return Marks(synthetic, dummy_arms).banner
