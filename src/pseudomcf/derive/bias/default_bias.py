"""Warn where an unset `follow_up`, `terminal_within` or `past_end` leaves a bias in the primary estimates."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from pseudomcf.arrays import Floats
from pseudomcf.config.strategies import heeded, under
from pseudomcf.derive.bias.comparison import BothWays, Primary, Variant, by_arm
from pseudomcf.derive.endpoint import derive_endpoint
from pseudomcf.derive.exits import Assessed, Exits, days_unseen
from pseudomcf.derive.ranges import first_of_each
from pseudomcf.derive.times import DAY_ROUNDING
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.review import finding, findings
from pseudomcf.units import SAME_TIME
from pseudomcf.wording import listed

_BY_CHANCE = 0.01


class LateDeaths(NamedTuple):
    gap: int  # the days that 19 in 20 gaps between assessments do not exceed
    unseen: Floats  # for each subject, the days from the last assessment to a terminal event
    unexplained: bool  # whether they are too many or too late to be put down to missed visits


def review_past_end(trial: Variant, primary: Primary) -> list[pd.DataFrame]:
    given = trial.derived.given
    rows = given.data.intercurrent
    acts_later = rows["component"].isin(heeded(given.strategies)) & (rows["effect_day"] > rows["day"])
    unset = acts_later & rows["past_end"].isna()
    if not unset.any():
        return []
    at_end = rows.assign(past_end=rows["past_end"].mask(unset, "at_end"))
    other_given = given._replace(data=given.data._replace(intercurrent=at_end))
    other = Variant(derive_endpoint(*other_given))
    both = BothWays.of(trial, other, primary)
    if not both.moves:
        return []
    names = listed(f"`intercurrent.{name}`" for name in rows.loc[unset, "component"].unique())
    fact = (
        "The strategy misses subjects who left the study after their intercurrent event, but before it took "
        f"effect. They are censored, as under the hypothetical strategy. {both.estimates} if it takes effect "
        "when they leave."
    )
    remedy = f"Add `past_end: at_end` under {names}. `past_end: ignored` keeps the present rule."
    return [finding("past_end_unset", "warning", fact, remedy=remedy)]


def review_confirmation(trial: Variant, primary: Primary) -> list[pd.DataFrame]:
    reviews = []
    if trial.rule.follow_up is None:
        reviews += _review_lag(trial, primary)
    has_deaths = trial.derived.standing.subjects["terminal_time"].notna().any()
    if not (has_deaths or under(trial.derived.given.strategies, "while_on_treatment")):
        return reviews
    if trial.rule.terminal_within is None:
        reviews += _review_late_deaths(trial, primary)
    if trial.rule.confirmable:
        reviews += _review_last_deaths(trial, primary)
    return reviews


def _review_lag(trial: Variant, primary: Primary) -> list[pd.DataFrame]:
    other = trial.under(follow_up="confirmable")
    both = BothWays.within_reach(trial, other, primary)
    loses_tau = both.lowered and primary.tau <= trial.reach() * SAME_TIME
    if not (both.moves or loses_tau):
        return []
    fact = (
        "Subjects count as at risk up to their last assessment, though an onset takes "
        f"{trial.rule.days:g} days to confirm. {both.estimates} if follow-up ends while an "
        "onset could still be confirmed."
    )
    remedy = (
        f"Add `follow_up: confirmable` under `confirmation`{both.lowered}. "
        "`follow_up: last_assessment` keeps the present rule."
    )
    return [finding("follow_up_unset", "warning", fact, remedy=remedy)]


def _review_late_deaths(trial: Variant, primary: Primary) -> list[pd.DataFrame]:
    late = late_deaths(trial.visited.assessed, trial.visited.exits)
    if late is None:
        return []
    has_horizon = not np.isnan(trial.visited.found.horizon).all()
    if not (has_horizon or (late.unseen > late.gap).any()):
        return []
    other = trial.under(terminal_within=float(late.gap))
    both = BothWays.within_reach(trial, other, primary)
    # Past the other setting's reach there is nothing to compare with, and its deaths are all in doubt.
    lost = trial.cohort.terminal & ~other.cohort.terminal
    in_doubt = both.lowered and (lost & (trial.cohort.exit_time <= primary.tau)).any()
    if not (late.unexplained or both.moves or both.risk_moves or in_doubt):
        return []
    fact = (
        "Terminal events were counted at times when any other subject would already have been censored. "
        f"{both.estimates} without them. {both.risks}."
    )
    remedy = (
        f"Add `terminal_within: {late.gap}` under `confirmation`, or your own longest planned gap between "
        f"visits, in days{both.lowered}. `terminal_within: unlimited` counts them all."
    )
    subjects = trial.derived.standing.subjects[lost].reset_index()
    return [findings("terminal_within_unset", "warning", fact, subjects, remedy=remedy)]


def _review_last_deaths(trial: Variant, primary: Primary) -> list[pd.DataFrame]:
    """The horizon guards a cut-off only. At any other common end, the dead stay at risk alone."""
    found = trial.visited.found
    exits = trial.visited.exits

    def arms_followed_to(time: Floats) -> pd.DataFrame:
        no_owners = np.empty(0, dtype=np.intp)
        without_events = Cohort.from_arrays(time, found.terminal, no_owners, np.empty(0), np.empty(0))
        return by_arm(without_events, trial.arm, primary)

    reached_cutoff = exits.end_time >= exits.cutoff_time
    left = ~found.terminal & ~reached_cutoff
    last_seen = np.fmin(np.fmax(found.last_assessment, found.time), found.horizon)
    followed_longer = np.where(left, last_seen, found.time)
    both = BothWays(arms_followed_to(found.time), arms_followed_to(followed_longer), primary)
    if not both.risk_moves:
        return []
    fact = (
        "Subjects are censored early, while an onset could still be confirmed, but terminal events count on. "
        f"{both.risks} with the censored followed to their last assessment."
    )
    remedy = (
        "That comes of `follow_up: confirmable`. If the trial closed on one day for all, set `cutoff` to "
        "that day; otherwise lower tau."
    )
    return [finding("terminal_past_survivors", "warning", fact, remedy=remedy)]


def late_deaths(assessed: Assessed, exits: Exits) -> LateDeaths | None:
    """How the terminal events lie to the visit schedule; None if the assessments show no schedule."""
    gaps = _gaps_between(assessed)
    if not len(gaps):
        return None
    gap = math.ceil(np.quantile(gaps, 0.95, method="higher") - DAY_ROUNDING)
    unseen = days_unseen(assessed, exits)

    # Among those who still attend, a death is as likely to be so late as any day between two visits is.
    # The share of days that lie over d after a visit is p(d) = sum(max(gap - d, 0)) / sum(gap). Of n deaths,
    # the k-th latest is then as late as its d with the chance P(Binomial(n, p(d)) >= k).
    latest_first = np.sort(unseen[unseen > gap])[::-1]
    long_gaps = gaps[gaps > gap]
    days_as_late = np.array([np.maximum(long_gaps - days, 0).sum() for days in latest_first])
    later_deaths = np.arange(len(latest_first))  # k - 1, as bdtrc gives the chance of more than that
    chance = special.bdtrc(later_deaths, int(exits.died.sum()), days_as_late / gaps.sum())
    return LateDeaths(gap, unseen, unexplained=bool((chance < _BY_CHANCE).any()))


def _gaps_between(assessed: Assessed) -> Floats:
    """The days to each visit from the subject's previous one, or from the start."""
    order = np.lexsort((assessed.day, assessed.subject))
    day = np.maximum(assessed.day[order], 0)
    gaps = np.where(first_of_each(assessed.subject[order]), day, np.diff(day, prepend=0))
    return gaps[gaps > 0]
