"""Synthetic trials whose events are EDSS progressions, derived from visits as in a run."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.progression import Confirmation, Progression
from pseudomcf.config.simulation import TrialModel
from pseudomcf.derive.assessments import AssessmentRows, Days, find_baselines, find_progressions
from pseudomcf.derive.exits import Assessed, Clock, Exits, visit_follow_up
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.infer.contrasts import ArmEstimate, difference
from pseudomcf.infer.intervals import wald_row
from pseudomcf.infer.trial import Trial
from pseudomcf.simulate.checks import Check, interval
from pseudomcf.simulate.generator import hazard
from pseudomcf.units import DAYS_IN

_YEAR = DAYS_IN["years"]
INTERVAL, _WINDOW = 84, 7
LONGEST_GAP = INTERVAL + 2 * _WINDOW
_EDSS = Progression.model_validate("edss")


class VisitTrial(NamedTuple):
    """All times are in days."""

    active: Flags
    days: Days
    exits: Exits

    def assessments(self) -> pd.DataFrame:
        days = self.days
        return pd.DataFrame(
            {"subject": days.subject, "day": days.day, "value": days.value, "component": "edss"}
        )

    def derive(self, rule: Confirmation, death_counts: bool = False) -> Trial:
        """The trial in years, with each confirmed progression as an event, and maybe death too."""
        days, size = self.days, len(self.active)
        baselines = find_baselines(days, size, "last")
        found = find_progressions(days, baselines, self.exits.withdrew, None, _EDSS, rule).events
        assessed = Assessed(days.subject, days.day, days.day, days.confirms)
        followed = visit_follow_up(assessed, self.exits, rule, Clock())
        subject, day = found.subject, days.day[found.onset]
        kept, dead = day <= followed.time[subject], np.flatnonzero(followed.terminal & death_counts)
        subject, day = np.append(subject[kept], dead), np.append(day[kept], followed.time[dead])
        cohort = Cohort.from_arrays(
            followed.time / _YEAR, followed.terminal, subject, day / _YEAR, np.ones(len(day))
        )
        arm = self.active.astype(np.intp)
        return Trial(pd.RangeIndex(size), arm, ["Control", "Active"], cohort, pd.DataFrame())


def edss_endpoint(**confirmation: object) -> Endpoint:
    """Repeated progression in `VisitTrial.assessments`, with the safe rules of follow-up."""
    edss = {"time": "day", "value": "value", "progression": "edss"}
    rule = {"repeat": True, "follow_up": "confirmable", "terminal_within": LONGEST_GAP, **confirmation}
    return Endpoint.model_validate({"components": {"edss": edss}, "confirmation": rule})


def draw_visits(
    model: TrialModel, subjects: int, rng: np.random.Generator, noise: float = 0.0, traced: bool = False
) -> VisitTrial:
    """The EDSS rises in one-point steps at the rate of `model.events`, on which alone the frailty acts.

    A share `noise` of the ratings is half a point off. The deaths of those who drop out are known if they
    are `traced`. With accrual, the trial's end is a cut-off.
    """
    active, zero = np.arange(subjects) >= model.arm_sizes(subjects)[0], np.zeros(subjects)
    with np.errstate(divide="ignore"):
        death, dropout = (
            np.ceil(_YEAR * rng.standard_exponential(subjects) / hazard(rate, active, zero))
            for rate in (model.death, model.dropout)
        )
    close = np.floor(_YEAR * (model.duration - rng.uniform(0, model.accrual, subjects)))
    end = np.minimum(close, death if traced else np.minimum(death, dropout))
    terminal = np.where(death == end, death, np.nan)
    cutoff = close if model.accrual else zero + np.nan
    exits = Exits(end, terminal, terminal, cutoff, dropout < np.minimum(close, death))

    day = _schedule(model.duration, subjects, rng)
    rate = hazard(model.events, active, zero) * rng.gamma(1 / model.frailty, model.frailty, subjects)
    steps = rng.poisson(rate[:, None] * np.diff(day, prepend=0) / _YEAR).cumsum(axis=1)
    error = rng.choice([-0.5, 0.0, 0.5], day.shape, p=[noise / 2, 1 - noise, noise / 2])
    value = rng.integers(6, 14, (subjects, 1)) / 2 + steps + error
    seen = day <= np.minimum(end, dropout)[:, None]
    rows = AssessmentRows(np.nonzero(seen)[0], day[seen], value[seen], seen[seen])
    return VisitTrial(active, Days.merge(rows), exits)


def _schedule(years: float, subjects: int, rng: np.random.Generator) -> Floats:
    planned = np.arange(0.0, years * _YEAR + _WINDOW, INTERVAL)
    return planned + (planned > 0) * rng.integers(-_WINDOW, _WINDOW, (subjects, len(planned)), endpoint=True)


@cache
def complete_aumcf(model: TrialModel, days: float, tau: float) -> float:
    """The control arm's AUMCF of repeated progression, with exact ratings and nobody censored.

    A visit is an onset if a step came since the one before, and is confirmed if the subject lives to the
    first visit `days` later. Only the mean over the visit days is taken by simulation.
    """
    day = _schedule(tau + (days + 2 * LONGEST_GAP) / _YEAR, 4000, np.random.default_rng(0))
    expected_steps = model.events.rate * np.diff(day, prepend=0) / _YEAR
    onset = 1 - (1 + model.frailty * expected_steps) ** (-1 / model.frailty)
    confirming = (day[:, None, :] < day[:, :, None] + days).sum(axis=2).clip(max=day.shape[1] - 1)
    alive = np.exp(-model.death.rate * (np.take_along_axis(day, confirming, axis=1) - 1) / _YEAR)
    return float((np.maximum(tau - day / _YEAR, 0) * onset * alive).sum(axis=1).mean())


def arm_check(quantity: str, truth: float, arm: ArmEstimate) -> Check:
    return interval(quantity, truth, wald_row(arm.value, arm.se, 0.95))


def no_difference(quantity: str, control: ArmEstimate, active: ArmEstimate) -> Check:
    return interval(quantity, 0.0, wald_row(*difference(active, control), 0.95))
