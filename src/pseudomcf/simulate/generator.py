"""Synthetic two-arm trials, many at once."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pseudomcf.arrays import Flags, Floats, Indices
from pseudomcf.config.simulation import Rate, TrialModel
from pseudomcf.errors import ConfigError
from pseudomcf.estimate.cohort import Cohort

ARMS = ["Control", "Active"]

# A batch this small stays in the processor's cache. Changing it changes which trials a seed gives.
_SUBJECTS_PER_BATCH = 10_000
_MOST_EVENTS = 50_000_000


@dataclass(frozen=True)
class Trials:
    """B trials of n subjects, with the control arm first."""

    active: Flags  # (n,)
    covariate: Floats  # (B, n)
    entry: Floats  # (B, n), since the start of accrual
    exit_time: Floats  # (B, n), since entry
    terminal: Flags  # (B, n)
    event_subject: Indices  # (E,) increasing flat positions in (B, n)
    event_time: Floats  # (E,)

    def cohort(self, members: Flags | None = None) -> Cohort:
        """The batch of everyone, or of the `members` (n,) of each trial."""
        if members is None:
            return Cohort.from_batch(self.exit_time, self.terminal, self.event_subject, self.event_time)
        kept = np.tile(members, len(self.exit_time))
        position_among_kept = np.cumsum(kept) - 1
        kept_events = kept[self.event_subject]
        return Cohort.from_batch(
            self.exit_time[:, members],
            self.terminal[:, members],
            position_among_kept[self.event_subject[kept_events]],
            self.event_time[kept_events],
        )

    def with_events(self, kept: Flags) -> "Trials":
        return replace(self, event_subject=self.event_subject[kept], event_time=self.event_time[kept])

    def cut_at(self, time: float, members: Flags) -> "Trials":
        """What is known of the `members` (B, n) at a time since the start of accrual.

        Trials without members are left out. The others must have equally many in each arm.
        """
        rows = np.flatnonzero(members.any(axis=1))
        shape = (len(rows), -1)
        followed = time - self.entry
        events = members.take(self.event_subject) & (self.event_time <= followed.take(self.event_subject))
        position_among_members = np.cumsum(members) - 1
        return Trials(
            active=self.active[members[rows[0]]],
            covariate=self.covariate[members].reshape(shape),
            entry=self.entry[members].reshape(shape),
            exit_time=np.minimum(self.exit_time, followed)[members].reshape(shape),
            terminal=(self.terminal & (self.exit_time <= followed))[members].reshape(shape),
            event_subject=position_among_members[self.event_subject[events]],
            event_time=self.event_time[events],
        )

    def single_cohort(self) -> Cohort:
        """The cohort of a batch of one trial, without the batch's axis."""
        (exit_time,) = self.exit_time
        (terminal,) = self.terminal
        weight = np.ones(len(self.event_time))
        return Cohort.from_arrays(exit_time, terminal, self.event_subject, self.event_time, weight)


def active_arm(model: TrialModel, subjects: int) -> Flags:
    controls, _ = model.arm_sizes(subjects)
    return np.arange(subjects) >= controls


def hazard(rate: Rate, active: Flags, covariate: Floats) -> Floats:
    """rate * arm_ratio^A * covariate_ratio^Z * interaction_ratio^(A Z), where A is 1 in the active arm."""
    slope = np.log(rate.covariate_ratio) + active * np.log(rate.interaction_ratio)
    return np.asarray(rate.rate * rate.arm_ratio**active * np.exp(slope * covariate))


def draw_trials(model: TrialModel, subjects: int, count: int, rng: np.random.Generator) -> Trials:
    shape = (count, subjects)
    active = active_arm(model, subjects)
    covariate = rng.standard_normal(shape)
    frailty = rng.gamma(1 / model.frailty, model.frailty, shape) if model.frailty else 1.0
    entry = rng.uniform(0, model.accrual, shape)
    death = waiting_time(hazard(model.death, active, covariate) * frailty, rng)
    dropout = waiting_time(hazard(model.dropout, active, covariate), rng)
    censoring = np.minimum(dropout, model.duration - entry)
    exit_time = np.minimum(death, censoring)

    # Given their number, the events of a Poisson process are uniform over follow-up.
    expected = hazard(model.events, active, covariate) * frailty * exit_time
    if expected.sum() > _MOST_EVENTS:
        raise ConfigError(
            f"These settings give {expected.mean():,.0f} events a subject, too many to simulate. "
            "Are the rates and `duration` in the same unit of time?"
        )
    subject = np.repeat(np.arange(exit_time.size), rng.poisson(expected).ravel())
    event_time = rng.random(len(subject)) * exit_time.take(subject)
    return Trials(active, covariate, entry, exit_time, death < censoring, subject, event_time)


def batches(model: TrialModel, subjects: int, count: int, rng: np.random.Generator) -> Iterator[Trials]:
    step = max(1, _SUBJECTS_PER_BATCH // subjects)
    for done in range(0, count, step):
        yield draw_trials(model, subjects, min(step, count - done), rng)


def waiting_time(rate: Floats, rng: np.random.Generator) -> Floats:
    """Exponential, and infinite where the rate is 0."""
    with np.errstate(divide="ignore", over="ignore"):
        return rng.standard_exponential(rate.shape) / rate
