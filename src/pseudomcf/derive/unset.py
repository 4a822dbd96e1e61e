"""Warn where an unset `follow_up`, `terminal_within` or `past_end` leaves a bias in the primary estimates."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from pseudomcf.arrays import Floats
from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.progression import Confirmation
from pseudomcf.config.strategies import Strategies, under
from pseudomcf.derive.components import known_at_cutoff
from pseudomcf.derive.endpoint import derive_endpoint
from pseudomcf.derive.exits import assessed_of, clock_of, exits_of
from pseudomcf.derive.follow_up import Assessed, Clock, Exits, visit_follow_up
from pseudomcf.derive.intercurrent import earliest, with_strategies
from pseudomcf.derive.progression import DAY_ROUNDING, first_of_each
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.estimate.counting import risk_table
from pseudomcf.estimate.estimands import Estimand, point_estimate, time_kernel
from pseudomcf.estimate.survival import survival_at
from pseudomcf.ingest.tables import EndpointData
from pseudomcf.review import combine, finding, findings
from pseudomcf.units import SAME_TIME, rounded_down
from pseudomcf.wording import listed

_MATTERS = 0.02  # of an arm's estimate; for the risk of a terminal event, of all its subjects
_BY_CHANCE = 0.01


class LateDeaths(NamedTuple):
    gap: int  # the days that 19 in 20 gaps between assessments do not exceed
    unseen: Floats  # for each subject, the days from the last assessment to a terminal event
    unexplained: bool  # whether they are too many or too late to be put down to missed visits


@dataclass(frozen=True)
class _Trial:
    """An endpoint under one choice of the settings, derived when first needed."""

    name: str
    endpoint: Endpoint
    data: EndpointData
    subjects: pd.DataFrame
    origin: float
    strategies: Strategies
    derived: tuple[pd.DataFrame, pd.DataFrame] | None  # its follow-up and events, if they are at hand

    def under(self, **settings: object) -> "_Trial":
        rule = self.endpoint.confirmation.model_copy(update=settings)
        return replace(self, endpoint=self.endpoint.model_copy(update={"confirmation": rule}), derived=None)

    @cached_property
    def cohort(self) -> Cohort:
        given = (self.name, self.endpoint, self.data, self.subjects, self.origin, self.strategies)
        follow_up, events = self.derived or derive_endpoint(*given)[:2]
        return Cohort.from_arrays(
            follow_up["time"].to_numpy(float),
            follow_up["terminal"].to_numpy(bool),
            pd.Index(follow_up["subject"]).get_indexer(pd.Index(events["subject"])),
            events["time"].to_numpy(float),
            events["weight"].to_numpy(float),
        )

    def reach(self) -> float:
        """The last time to which every arm has a survivor followed."""
        times = pd.Series(self.cohort.exit_time).mask(self.cohort.terminal)
        return float(times.groupby(self.subjects["arm"].to_numpy()).max().fillna(np.inf).min())


def review_unset_follow_up(
    name: str,
    endpoint: Endpoint,
    data: EndpointData,
    subjects: pd.DataFrame,
    origin: float,
    target: tuple[Estimand, float],
    strategies: Strategies,
    derived: tuple[pd.DataFrame, pd.DataFrame],
) -> pd.DataFrame:
    """Review rows. `derived` is the follow-up and events that `derive_endpoint` made of the rest."""
    rule, reviews = endpoint.confirmation, []
    trial = _Trial(name, endpoint, data, subjects, origin, strategies, derived)
    reviews += _review_past_end(trial, target)
    if endpoint.has_progression and rule.follow_up is None:
        reviews += _review_lag(trial, target)
    deaths = subjects["terminal_time"].notna().any() or under(trial.strategies, "while_on_treatment")
    if (
        endpoint.has_progression
        and deaths
        and (rule.terminal_within is None or rule.follow_up == "confirmable")
    ):
        data, cut, _ = known_at_cutoff(data, subjects.set_index("subject"))
        cut, _ = with_strategies(cut, earliest(data.intercurrent, cut)[0], trial.strategies)
        assessed, exits = assessed_of(data, cut, rule), exits_of(cut)
        if rule.terminal_within is None:
            reviews += _review_late_deaths(trial, assessed, exits, target)
        if rule.follow_up == "confirmable":
            reviews += _review_last_deaths(trial, assessed, exits, clock_of(data, cut, origin), target)
    return combine(reviews).assign(endpoint=name)


def _review_past_end(trial: _Trial, target: tuple[Estimand, float]) -> list[pd.DataFrame]:
    rows = trial.data.intercurrent
    acting = [name for name, chosen in trial.strategies.items() if "treatment_policy" not in chosen]
    unset = rows["past_end"].isna() & rows["component"].isin(acting) & (rows["effect_day"] > rows["day"])
    if not unset.any():
        return []
    at_end = rows.assign(past_end=rows["past_end"].mask(unset, "at_end"))
    other = replace(trial, data=trial.data._replace(intercurrent=at_end), derived=None)
    both = _Comparison.within_reach(trial, other, target)
    if not both.moves:
        return []
    names = listed(f"`intercurrent.{name}`" for name in rows.loc[unset, "component"].unique())
    message = (
        "The strategy misses subjects who left the study within the `days_after` of their intercurrent "
        "event. They are censored, as under the hypothetical strategy. "
        f"{both.estimates} if it takes effect when they leave. Add `past_end: at_end` under {names}"
        f"{both.lowered}. `past_end: ignored` keeps the present rule."
    )
    return [finding("past_end_unset", "warning", message)]


def _review_lag(trial: _Trial, target: tuple[Estimand, float]) -> list[pd.DataFrame]:
    other = trial.under(follow_up="confirmable")
    both = _Comparison.within_reach(trial, other, target)
    if not (both.moves or (both.lowered and target[1] <= trial.reach() * SAME_TIME)):
        return []
    message = (
        "Subjects count as at risk up to their last assessment, though an onset takes "
        f"{trial.endpoint.confirmation.days:g} days to confirm. {both.estimates} if follow-up ends while an "
        f"onset could still be confirmed. Add `follow_up: confirmable` under `confirmation`{both.lowered}. "
        "`follow_up: last_assessment` keeps the present rule."
    )
    return [finding("follow_up_unset", "warning", message)]


def _review_late_deaths(
    trial: _Trial, assessed: Assessed, exits: Exits, target: tuple[Estimand, float]
) -> list[pd.DataFrame]:
    late = late_deaths(assessed, exits)
    has_horizon = trial.endpoint.confirmation.follow_up == "confirmable" and (exits.cutoff_time >= 0).any()
    if late is None or not (has_horizon or (late.unseen > late.gap).any()):
        return []
    other = trial.under(terminal_within=float(late.gap))
    both = _Comparison.within_reach(trial, other, target)
    # Past the other setting's reach there is nothing to compare with, and its deaths are all in doubt.
    lost = trial.cohort.terminal & ~other.cohort.terminal
    in_doubt = both.lowered and (lost & (trial.cohort.exit_time <= target[1])).any()
    if not (late.unexplained or both.moves or both.risk_moves or in_doubt):
        return []
    message = (
        "Terminal events were counted at times when any other subject would already have been censored. "
        f"{both.estimates} without them. {both.risks}. Add `terminal_within: {late.gap}` under "
        f"`confirmation`, or your own longest planned gap between visits, in days{both.lowered}. "
        "`terminal_within: unlimited` counts them all."
    )
    return [findings("terminal_within_unset", "warning", message, trial.subjects[lost])]


def _review_last_deaths(
    trial: _Trial, assessed: Assessed, exits: Exits, clock: Clock, target: tuple[Estimand, float]
) -> list[pd.DataFrame]:
    """The horizon guards a cut-off only. At any other common end, the dead stay at risk alone."""
    found = visit_follow_up(assessed, exits, trial.endpoint.confirmation, clock)
    left = ~found.terminal & ~(exits.end_time >= exits.cutoff_time)
    seen = np.where(left, np.fmin(np.fmax(found.last_assessment, found.time), found.horizon), found.time)
    none = np.empty(0, dtype=np.intp), np.empty(0), np.empty(0)
    now, other = (
        _by_arm(Cohort.from_arrays(time, found.terminal, *none), trial.subjects["arm"], target)
        for time in (found.time, seen)
    )
    both = _Comparison(now, other, target)
    message = (
        f"`follow_up: confirmable` censors subjects early, while terminal events count on. {both.risks} "
        "with the censored followed to their last assessment. If the trial closed on one day for all, "
        "set `cutoff` to that day; otherwise lower tau."
    )
    return [finding("terminal_past_survivors", "warning", message)] if both.risk_moves else []


def late_deaths(assessed: Assessed, exits: Exits) -> LateDeaths | None:
    """How the terminal events lie to the visit schedule; None if the assessments show no schedule."""
    order = np.lexsort((assessed.day, assessed.subject))
    day = np.maximum(assessed.day[order], 0)
    gaps = np.where(first_of_each(assessed.subject[order]), day, np.diff(day, prepend=0))
    gaps = gaps[gaps > 0]
    if not len(gaps):
        return None
    gap = math.ceil(np.quantile(gaps, 0.95, method="higher") - DAY_ROUNDING)
    unseen = visit_follow_up(assessed, exits, Confirmation(), Clock()).unseen
    # Among those who still attend, a death is as likely to be so late as any day between two visits is.
    latest, long = np.sort(unseen[unseen > gap])[::-1], gaps[gaps > gap]
    share = np.array([np.maximum(long - days, 0).sum() for days in latest]) / gaps.sum()
    chance = special.bdtrc(np.arange(len(latest)), int(exits.died.sum()), share)
    return LateDeaths(gap, unseen, bool((chance < _BY_CHANCE).any()))


class _Comparison(NamedTuple):
    """The arms' estimates and risks as they are, and as they would be."""

    now: pd.DataFrame
    other: pd.DataFrame
    target: tuple[Estimand, float]
    lowered: str = ""  # the advice, if the other setting does not reach the tau that was asked for

    @classmethod
    def within_reach(cls, now: _Trial, other: _Trial, target: tuple[Estimand, float]) -> "_Comparison":
        lowered, reach = "", other.reach()
        if reach * SAME_TIME < target[1]:
            target = target[0], rounded_down(reach, 4)
            lowered = f", and lower tau to {target[1]:g} or less: in some arm nobody is then censored later"
        arms = (_by_arm(one.cohort, one.subjects["arm"], target) for one in (now, other))
        return cls(next(arms), next(arms), target, lowered)

    @property
    def moves(self) -> bool:
        return bool((abs(self.other - self.now)["estimate"] > _MATTERS * self.now["estimate"]).any())

    @property
    def risk_moves(self) -> bool:
        return bool((abs(self.other - self.now)["risk"] > _MATTERS).any())

    @property
    def estimates(self) -> str:
        return f"The {self.target[0].upper()} at {self.target[1]:g} is {self._both('estimate')}"

    @property
    def risks(self) -> str:
        return f"The risk of a terminal event by {self.target[1]:g} is {self._both('risk')}"

    def _both(self, column: str) -> str:
        form = "{1:.4g} ({0})" if len(self.now) > 1 else "{1:.4g}"
        sides = (side[column].items() for side in (self.now, self.other))
        return ", against ".join(" and ".join(form.format(*arm) for arm in side) for side in sides)


def _by_arm(cohort: Cohort, arm: pd.Series, target: tuple[Estimand, float]) -> pd.DataFrame:
    codes, names = pd.factorize(arm, sort=True)
    rows = []
    for _, own in cohort.split(codes):
        table = risk_table(own)
        estimate = point_estimate(table, time_kernel(own.times, *target))
        rows.append((estimate, 1 - survival_at(own, table, target[1])[0]))
    return pd.DataFrame(rows, index=list(names), columns=["estimate", "risk"])
