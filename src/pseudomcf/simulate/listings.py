"""A synthetic trial as the tables that ingest gives, for the studies that derive it just as a run does."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.strategies import Strategies
from pseudomcf.derive.bias.comparison import Primary
from pseudomcf.derive.bias.review import review_bias
from pseudomcf.derive.endpoint import derive_endpoint
from pseudomcf.infer.contrasts import ArmEstimate
from pseudomcf.infer.trial import Trial
from pseudomcf.ingest import tables
from pseudomcf.review import combine
from pseudomcf.simulate.generator import ARMS

_ROWS = {
    "records": tables.RECORDS,
    "occurrences": tables.OCCURRENCES,
    "assessments": tables.ASSESSMENTS,
    "relapses": tables.RELAPSES,
    "intercurrent": tables.INTERCURRENT,
}
_NO_ROWS = {name: tables.empty_table(columns) for name, columns in _ROWS.items()}
_USUAL: dict[str, Any] = {"file": "", "weight": 1.0, "confirms": True, "is_exit": False, "withdrew": False}


class Analysed(NamedTuple):
    control: ArmEstimate
    active: ArmEstimate
    warnings: set[str]  # the kinds that the derivation raises


class Listings(NamedTuple):
    """Subjects are numbered from 0, and all times are in days."""

    active: Flags
    end: Floats
    # By the names in EndpointData. Each has `subject`, `day`, and what else is particular to it.
    rows: Mapping[str, pd.DataFrame]

    def analyse(self, endpoint: Endpoint, strategies: Strategies, tau: float) -> Analysed:
        """The arms' MCFs at tau."""
        arm = pd.Categorical.from_codes(self.active.astype(int), pd.Index(ARMS))
        ends = pd.DataFrame({"subject": range(len(arm)), "end_day": self.end, "end_time": self.end})
        subjects = _typed(ends, tables.SUBJECTS).assign(arm=arm)
        rows = dict(_NO_ROWS)
        for name, own in self.rows.items():
            rows[name] = _typed(own.assign(time=own["day"]), _ROWS[name])
        data = tables.EndpointData(**rows, review=combine([]))

        derived = derive_endpoint("synthetic", endpoint, data, subjects, 0.0, strategies)
        review = combine([derived.review, review_bias(derived, Primary("mcf", tau))])
        trial = Trial.from_tables(derived.follow_up, derived.events, ARMS).with_ties("exact")
        control, active = (group.estimate(("mcf", tau)) for group in trial.by_arm)
        return Analysed(control, active, set(review.loc[review["severity"] == "warning", "kind"]))


def _typed(rows: pd.DataFrame, columns: dict[str, str]) -> pd.DataFrame:
    filled = rows.reset_index(drop=True).assign(row=np.arange(len(rows)), **_USUAL)
    return filled.reindex(columns=list(columns)).astype(columns)


def poisson_rows(per_day: Floats, days: float, rng: np.random.Generator) -> pd.DataFrame:
    """The `subject` and `day` of events at each subject's own rate."""
    subject = np.repeat(np.arange(len(per_day)), rng.poisson(per_day * days))
    return pd.DataFrame({"subject": subject, "day": np.ceil(rng.uniform(0, days, len(subject)))})


def seen_by(rows: pd.DataFrame, end: Floats) -> pd.DataFrame:
    return rows[rows["day"] <= end[rows["subject"]]]


def stops(day: Floats, days_after: float = 0, past_end: str | None = None) -> pd.DataFrame:
    """The intercurrent event `stop`, on each subject's day."""
    effect = day + days_after
    rows = pd.DataFrame({"subject": range(len(day)), "day": day, "effect_day": effect, "effect_time": effect})
    return rows.assign(component="stop", past_end=past_end)
