"""Warn where an unset `follow_up`, `terminal_within` or `past_end` leaves a bias in the primary estimates."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from pseudomcf.arrays import Floats
from pseudomcf.config.progression import Confirmation
from pseudomcf.config.strategies import under
from pseudomcf.derive.bias.comparison import Comparison, Derivation, Primary, by_arm
from pseudomcf.derive.exits import Assessed, Clock, Exits, visit_follow_up
from pseudomcf.derive.follow_up import assessed_of, clock_of, exits_of
from pseudomcf.derive.progression import DAY_ROUNDING, first_of_each
from pseudomcf.derive.standing import standing_of
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.ingest.tables import EndpointData
from pseudomcf.review import finding, findings
from pseudomcf.units import SAME_TIME
from pseudomcf.wording import listed

_BY_CHANCE = 0.01


class LateDeaths(NamedTuple):
    gap: int  # the days that 19 in 20 gaps between assessments do not exceed
    unseen: Floats  # for each subject, the days from the last assessment to a terminal event
    unexplained: bool  # whether they are too many or too late to be put down to missed visits


def review_past_end(
    trial: Derivation, data: EndpointData, subjects: pd.DataFrame, primary: Primary
) -> list[pd.DataFrame]:
    """`data` and `subjects` are as ingest gives them."""
    rows, strategies = data.intercurrent, trial.standing.strategies
    acting = [name for name, chosen in strategies.items() if "treatment_policy" not in chosen]
    unset = rows["past_end"].isna() & rows["component"].isin(acting) & (rows["effect_day"] > rows["day"])
    if not unset.any():
        return []
    at_end = data._replace(intercurrent=rows.assign(past_end=rows["past_end"].mask(unset, "at_end")))
    other = trial.starting_from(standing_of(trial.endpoint, at_end, subjects, strategies))
    both = Comparison.of(trial, other, primary)
    if not both.moves:
        return []
    names = listed(f"`intercurrent.{name}`" for name in rows.loc[unset, "component"].unique())
    message = (
        "The strategy misses subjects who left the study within the `days_after` of their intercurrent "
        f"event. They are censored, as under the hypothetical strategy. {both.estimates} if it takes effect "
        f"when they leave. Add `past_end: at_end` under {names}. `past_end: ignored` keeps the present rule."
    )
    return [finding("past_end_unset", "warning", message)]


def review_confirmation(trial: Derivation, primary: Primary) -> list[pd.DataFrame]:
    rule, standing, reviews = trial.endpoint.confirmation, trial.standing, []
    if rule.follow_up is None:
        reviews += _review_lag(trial, primary)
    exits = exits_of(standing.stopped)
    has_deaths = standing.subjects["terminal_time"].notna().any()
    if not (has_deaths or under(standing.strategies, "while_on_treatment")):
        return reviews
    assessed = assessed_of(standing.known, standing.stopped, rule)
    if rule.terminal_within is None:
        reviews += _review_late_deaths(trial, assessed, exits, primary)
    if rule.follow_up == "confirmable":
        clock = clock_of(standing.known, standing.stopped, trial.origin)
        reviews += _review_last_deaths(trial, assessed, exits, clock, primary)
    return reviews


def _review_lag(trial: Derivation, primary: Primary) -> list[pd.DataFrame]:
    other = trial.under(follow_up="confirmable")
    both = Comparison.within_reach(trial, other, primary)
    if not (both.moves or (both.lowered and primary.tau <= trial.reach() * SAME_TIME)):
        return []
    message = (
        "Subjects count as at risk up to their last assessment, though an onset takes "
        f"{trial.endpoint.confirmation.days:g} days to confirm. {both.estimates} if follow-up ends while an "
        f"onset could still be confirmed. Add `follow_up: confirmable` under `confirmation`{both.lowered}. "
        "`follow_up: last_assessment` keeps the present rule."
    )
    return [finding("follow_up_unset", "warning", message)]


def _review_late_deaths(
    trial: Derivation, assessed: Assessed, exits: Exits, primary: Primary
) -> list[pd.DataFrame]:
    late = late_deaths(assessed, exits)
    has_horizon = trial.endpoint.confirmation.follow_up == "confirmable" and (exits.cutoff_time >= 0).any()
    if late is None or not (has_horizon or (late.unseen > late.gap).any()):
        return []
    other = trial.under(terminal_within=float(late.gap))
    both = Comparison.within_reach(trial, other, primary)
    # Past the other setting's reach there is nothing to compare with, and its deaths are all in doubt.
    lost = trial.cohort.terminal & ~other.cohort.terminal
    in_doubt = both.lowered and (lost & (trial.cohort.exit_time <= primary.tau)).any()
    if not (late.unexplained or both.moves or both.risk_moves or in_doubt):
        return []
    message = (
        "Terminal events were counted at times when any other subject would already have been censored. "
        f"{both.estimates} without them. {both.risks}. Add `terminal_within: {late.gap}` under "
        f"`confirmation`, or your own longest planned gap between visits, in days{both.lowered}. "
        "`terminal_within: unlimited` counts them all."
    )
    return [
        findings("terminal_within_unset", "warning", message, trial.standing.subjects[lost].reset_index())
    ]


def _review_last_deaths(
    trial: Derivation, assessed: Assessed, exits: Exits, clock: Clock, primary: Primary
) -> list[pd.DataFrame]:
    """The horizon guards a cut-off only. At any other common end, the dead stay at risk alone."""
    found = visit_follow_up(assessed, exits, trial.endpoint.confirmation, clock)
    left = ~found.terminal & ~(exits.end_time >= exits.cutoff_time)
    seen = np.where(left, np.fmin(np.fmax(found.last_assessment, found.time), found.horizon), found.time)
    none = np.empty(0, dtype=np.intp), np.empty(0), np.empty(0)
    now, other = (
        by_arm(Cohort.from_arrays(time, found.terminal, *none), trial.arm, primary)
        for time in (found.time, seen)
    )
    both = Comparison(now, other, primary)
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
