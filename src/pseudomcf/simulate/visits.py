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
from pseudomcf.infer.trial import Trial
from pseudomcf.simulate.generator import ARMS, active_arm, hazard, waiting_time
from pseudomcf.simulate.truth import chance_of_any
from pseudomcf.units import DAYS_IN

_YEAR = DAYS_IN["years"]
INTERVAL = 84  # days between planned visits
_WINDOW = 7  # days by which a visit may be early or late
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
        days = self.days
        size = len(self.active)
        baselines = find_baselines(days, size, "last")
        found = find_progressions(days, baselines, self.exits.withdrew, None, _EDSS, rule).events
        assessed = Assessed(days.subject, days.day, days.day, days.confirms)
        followed = visit_follow_up(assessed, self.exits, rule, Clock())

        onset_day = days.day[found.onset]
        in_follow_up = onset_day <= followed.time[found.subject]
        subject = found.subject[in_follow_up]
        day = onset_day[in_follow_up]
        if death_counts:
            dead = np.flatnonzero(followed.terminal)
            subject = np.append(subject, dead)
            day = np.append(day, followed.time[dead])
        cohort = Cohort.from_arrays(
            followed.time / _YEAR, followed.terminal, subject, day / _YEAR, np.ones(len(day))
        )
        arm = self.active.astype(np.intp)
        return Trial(pd.RangeIndex(size), arm, ARMS, cohort, pd.DataFrame())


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
    active = active_arm(model, subjects)
    no_covariate = np.zeros(subjects)
    death = np.ceil(_YEAR * waiting_time(hazard(model.death, active, no_covariate), rng))
    dropout = np.ceil(_YEAR * waiting_time(hazard(model.dropout, active, no_covariate), rng))
    entry = rng.uniform(0, model.accrual, subjects)
    close = np.floor(_YEAR * (model.duration - entry))

    end = np.minimum(close, death)
    withdrew = dropout < end
    if not traced:
        end = np.minimum(end, dropout)
    terminal = np.where(death == end, death, np.nan)
    cutoff = close if model.accrual else np.full(subjects, np.nan)
    exits = Exits(end, terminal, terminal, cutoff, withdrew)

    day = _schedule(model.duration, subjects, rng)
    frailty = rng.gamma(1 / model.frailty, model.frailty, subjects)
    rate = hazard(model.events, active, no_covariate) * frailty
    expected_steps = rate[:, None] * np.diff(day, prepend=0) / _YEAR
    steps = rng.poisson(expected_steps).cumsum(axis=1)
    error = rng.choice([-0.5, 0.0, 0.5], day.shape, p=[noise / 2, 1 - noise, noise / 2])
    baseline = rng.integers(6, 14, (subjects, 1)) / 2  # from 3 to 6.5
    value = baseline + steps + error

    seen = day <= np.minimum(end, dropout)[:, None]
    subject, _ = np.nonzero(seen)
    confirms = np.ones(len(subject), dtype=bool)
    rows = AssessmentRows(subject, day[seen], value[seen], confirms)
    return VisitTrial(active, Days.merge(rows), exits)


def _schedule(years: float, subjects: int, rng: np.random.Generator) -> Floats:
    """The days of the visits, shape (subjects, visits). The first is on day 0."""
    planned = np.arange(0.0, years * _YEAR + _WINDOW, INTERVAL)
    days_late = rng.integers(-_WINDOW, _WINDOW, (subjects, len(planned)), endpoint=True)
    return np.where(planned == 0, 0.0, planned + days_late)


@cache
def complete_aumcf(model: TrialModel, days: float, tau: float) -> float:
    """The control arm's AUMCF of repeated progression, with exact ratings and nobody censored.

    A visit is an onset if a step came since the one before, and is confirmed if the subject lives to the
    first visit `days` later. Only the mean over the visit days is taken by simulation.
    """
    day = _schedule(tau + (days + 2 * LONGEST_GAP) / _YEAR, 4000, np.random.default_rng(0))
    expected_steps = model.events.rate * np.diff(day, prepend=0) / _YEAR
    onset = chance_of_any(expected_steps, model.frailty)

    # The number of visits too early to confirm an onset is the position of the one that does.
    too_early = day[:, None, :] < day[:, :, None] + days
    confirming = too_early.sum(axis=2).clip(max=day.shape[1] - 1)
    confirming_day = np.take_along_axis(day, confirming, axis=1)
    alive = np.exp(-model.death.rate * (confirming_day - 1) / _YEAR)  # a death on that day follows the visit

    time_to_tau = np.maximum(tau - day / _YEAR, 0)
    return float((time_to_tau * onset * alive).sum(axis=1).mean())
