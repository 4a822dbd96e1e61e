"""Warn where leaving `confirmation.follow_up` or `terminal_within` unset biases the primary estimates."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from pseudomcf.arrays import Floats
from pseudomcf.config.endpoints import Confirmation, Endpoint
from pseudomcf.derive.components import known_at_cutoff
from pseudomcf.derive.endpoint import derive_endpoint
from pseudomcf.derive.exits import assessed_of, exits_of
from pseudomcf.derive.follow_up import Assessed, Clock, Exits, visit_follow_up
from pseudomcf.derive.progression import DAY_ROUNDING, first_of_each
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.estimate.counting import risk_table
from pseudomcf.estimate.estimands import Estimand, largest_tau, point_estimate, time_kernel
from pseudomcf.estimate.survival import survival_at
from pseudomcf.ingest.tables import EndpointData
from pseudomcf.review import combine, finding, findings
from pseudomcf.units import SAME_TIME

_MATTERS = 0.02  # of an arm's estimate; for the risk of a terminal event, of all its subjects
_BY_CHANCE = 0.01


class _Arms(NamedTuple):
    """What one choice of the settings gives, by arm."""

    estimate: pd.Series
    risk: pd.Series
    largest_tau: float
    terminal: pd.Series  # by subject


class LateDeaths(NamedTuple):
    gap: int  # the days that 19 in 20 gaps between assessments do not exceed
    unseen: Floats  # for each subject, the days from the last assessment to a terminal event
    unexplained: bool  # whether they are too many or too late to be put down to missed visits


def review_unset_follow_up(
    name: str,
    endpoint: Endpoint,
    data: EndpointData,
    subjects: pd.DataFrame,
    origin: float,
    target: tuple[Estimand, float],
) -> pd.DataFrame:
    """Review rows. The arguments are those of `derive_endpoint`, then the primary estimand and tau."""
    rule, reviews = endpoint.confirmation, []

    @cache
    def arms(**settings: object) -> _Arms:
        changed = endpoint.model_copy(update={"confirmation": rule.model_copy(update=settings)})
        follow_up, events, _ = derive_endpoint(name, changed, data, subjects, origin)
        return _by_arm(follow_up, events, subjects["arm"], target)

    if endpoint.has_progression and rule.follow_up is None:
        reviews += _review_lag(arms(), arms(follow_up="confirmable"), rule, target)
    if endpoint.has_progression and rule.terminal_within is None and subjects["terminal_time"].notna().any():
        reviews += _review_deaths(arms, data, subjects, rule, target)
    return combine(reviews).assign(endpoint=name)


def _review_lag(
    now: _Arms, other: _Arms, rule: Confirmation, target: tuple[Estimand, float]
) -> list[pd.DataFrame]:
    unreached = other.largest_tau * SAME_TIME < target[1] <= now.largest_tau * SAME_TIME
    if not (unreached or _moves(now, other)):
        return []
    lower = (
        f", and lower tau: in some arm no onset after {other.largest_tau:.6g} could be confirmed"
        if unreached
        else ""
    )
    message = (
        f"Subjects count as at risk up to their last assessment, though an onset takes {rule.days:g} days to "
        f"confirm. {_both(target, now, other)} if follow-up ends while an onset could still be confirmed. "
        f"Add `follow_up: confirmable` under `confirmation`{lower}. `follow_up: last_assessment` keeps the "
        "present rule."
    )
    return [finding("follow_up_unset", "warning", message)]


def _review_deaths(
    arms: Callable[..., _Arms],
    data: EndpointData,
    subjects: pd.DataFrame,
    rule: Confirmation,
    target: tuple[Estimand, float],
) -> list[pd.DataFrame]:
    data, cut, _ = known_at_cutoff(data, subjects.set_index("subject"))
    late = late_deaths(assessed_of(data, cut, Confirmation()), exits_of(cut))
    has_horizon = rule.follow_up == "confirmable" and cut["cutoff_day"].notna().any()
    if late is None or not (has_horizon or (late.unseen > late.gap).any()):
        return []
    now, other = arms(), arms(terminal_within=float(late.gap))
    lost = (now.terminal & ~other.terminal).to_numpy()
    matters = late.unexplained or _moves(now, other) or (abs(other.risk - now.risk) > _MATTERS).any()
    message = (
        "Terminal events were counted at times when a survivor would already have been censored. "
        f"{_both(target, now, other)} without them; the risk of a terminal event is {_listed(now.risk)}, "
        f"against {_listed(other.risk)}. Add `terminal_within: {late.gap}` under `confirmation`, or your own "
        "longest planned gap between visits, in days. `terminal_within: unlimited` counts them all."
    )
    return [findings("terminal_within_unset", "warning", message, subjects[lost & matters])]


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


def _by_arm(
    follow_up: pd.DataFrame, events: pd.DataFrame, arm: pd.Series, target: tuple[Estimand, float]
) -> _Arms:
    cohort = Cohort.from_arrays(
        follow_up["time"].to_numpy(float),
        follow_up["terminal"].to_numpy(bool),
        pd.Index(follow_up["subject"]).get_indexer(pd.Index(events["subject"])),
        events["time"].to_numpy(float),
        events["weight"].to_numpy(float),
    )
    codes, names = pd.factorize(arm, sort=True)
    rows = []
    for _, own in cohort.split(codes):
        table = risk_table(own)
        estimate = point_estimate(table, time_kernel(own.times, *target))
        rows.append((estimate, 1 - survival_at(own, table, target[1])[0], largest_tau(own)))
    found = pd.DataFrame(rows, index=list(names))
    return _Arms(found[0], found[1], found[2].min(), follow_up["terminal"])


def _moves(now: _Arms, other: _Arms) -> bool:
    return bool((abs(other.estimate - now.estimate) > _MATTERS * now.estimate).any())


def _both(target: tuple[Estimand, float], now: _Arms, other: _Arms) -> str:
    estimand, tau = target
    return f"The {estimand.upper()} at {tau:g} is {_listed(now.estimate)}, against {_listed(other.estimate)}"


def _listed(values: pd.Series) -> str:
    named = len(values) > 1
    return " and ".join(f"{value:.4g} ({arm})" if named else f"{value:.4g}" for arm, value in values.items())
