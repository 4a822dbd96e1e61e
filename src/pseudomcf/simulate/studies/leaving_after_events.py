"""What leaving after an event does to the risk of a single event, and what `first_only` mends."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pseudomcf.arrays import Floats
from pseudomcf.config.simulation import Rate, TrialModel
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.infer.trial import Group, Target
from pseudomcf.infer.warnings.censoring_after_events import review_groups
from pseudomcf.simulate.checks import Check, arm_check, study_of
from pseudomcf.simulate.scenarios import Scenario

_LEAD = (
    "Each of 300 subjects can have one event, at 0.25 a year, with which death competes at 0.05. Dropout is "
    "0.05 a year, and a share of those with an event leave after a mean of 0.25 years. The estimand is the "
    "risk at 3. Complete follow-up is that of the same subjects, had nobody left. In the last row, coverage "
    "is the share of trials without the warning."
)
_MODEL = TrialModel(events=Rate(rate=0.25), death=Rate(rate=0.05), dropout=Rate(rate=0.05), duration=4)
_TARGET: Target = ("mcf", 3.0)
_MEAN_STAY = 0.25


def _true_risk(model: TrialModel, tau: float) -> float:
    either = model.events.rate + model.death.rate
    return float(model.events.rate / either * -np.expm1(-either * tau))


def _followed(event: Floats, death: Floats, end: Floats) -> Group:
    exit_time = np.minimum(death, end)
    seen = np.flatnonzero(event <= exit_time)
    cohort = Cohort.from_arrays(exit_time, death < end, seen, event[seen], np.ones(len(seen)))
    return Group("the trial", np.arange(len(end)), cohort)


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    model = scenario.model
    size = scenario.subjects
    event = rng.exponential(1 / model.events.rate, size)
    death = rng.exponential(1 / model.death.rate, size)
    dropout = rng.exponential(1 / model.dropout.rate, size)
    leaves = rng.random(size) < scenario.labels["percent_leaving"] / 100
    leaving = np.where(leaves, event + rng.exponential(_MEAN_STAY, size), np.inf)
    close = np.full(size, model.duration)

    observed = _followed(event, death, np.minimum.reduce([close, dropout, leaving]))
    analyses = {
        "Complete follow-up": _followed(event, death, close),
        "Without first_only": observed,
        "With first_only": replace(observed, cohort=observed.cohort.to_first_event()),
    }
    for name, group in analyses.items():
        yield arm_check(name, _true_risk(model, _TARGET[1]), group.estimate(_TARGET))
    yield Check("No warning without first_only", review_groups([observed], _TARGET[1]).empty)


STUDY = study_of(
    checks,
    [Scenario({"percent_leaving": percent}, _MODEL, 300, 2000) for percent in (0, 60)],
    "Leaving after an event",
    _LEAD,
    cost=10,
)
