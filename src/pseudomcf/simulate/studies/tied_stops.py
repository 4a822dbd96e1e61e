"""The size of each method's test when many subjects stop treatment at the same visit."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pseudomcf.arrays import Floats
from pseudomcf.config.simulation import TrialModel
from pseudomcf.estimate.cohort import TIES, Cohort
from pseudomcf.infer.intervals import wald_row
from pseudomcf.infer.model.effects import (
    INFLUENCE_SE,
    Effect,
    marginal_effects,
    nonparametric_effects,
    stratified_effects,
)
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator, PseudoValueOptions
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.model.strata import Strata
from pseudomcf.infer.trial import Target, Trial
from pseudomcf.infer.warnings.default_bias import review_ties
from pseudomcf.labels import ARM
from pseudomcf.simulate.checks import Check, interval, study_of
from pseudomcf.simulate.generator import ARMS
from pseudomcf.simulate.scenarios import Scenario

_LEAD = (
    "There are 12 visits, with a Poisson count of events at each, of mean 1. Of those on treatment, 40% stop "
    "at the second visit and 2% at each other, which is terminal. The arms are alike, and the estimand is "
    "the MCF at 12, with pseudo-values within arm. A covariate and two strata affect nothing. Dropout is a "
    "chance at each visit. The first row is the same subjects' complete follow-up, without dropout. "
    "For the warning, coverage is the share of trials without it."
)
_VISITS = np.arange(1.0, 13.0)
_STOPPING = np.where(_VISITS == 2, 0.4, 0.02)
_TARGET: Target = ("mcf", 12.0)
_MODEL = Model(("Z",), strata=("stratum",), marginal=True)
_WITHIN_ARM = PseudoValueOptions(within=(ARM,))


def _first_visit(chance: Floats | float, subjects: int, rng: np.random.Generator) -> Floats:
    """When something with this chance at each visit first happens; infinite if it never does."""
    happens = rng.random((subjects, len(_VISITS))) < chance
    return np.asarray(np.where(happens, _VISITS, np.inf).min(axis=1))


def _draw(scenario: Scenario, rng: np.random.Generator) -> tuple[Trial, Floats]:
    """The trial as it is observed, and each subject's count had nobody dropped out."""
    size = scenario.subjects
    stop = _first_visit(_STOPPING, size, rng)
    last_seen = np.minimum(_first_visit(scenario.model.dropout.rate, size, rng), _VISITS[-1])
    counts = rng.poisson(scenario.model.events.rate, (size, len(_VISITS)))
    counts[stop[:, None] < _VISITS] = 0
    seen = last_seen[:, None] >= _VISITS
    subject, visit = np.nonzero(seen & (counts > 0))
    weight = counts[subject, visit].astype(float)
    exit_time = np.minimum(stop, last_seen)
    cohort = Cohort.from_arrays(exit_time, stop <= last_seen, subject, _VISITS[visit], weight)
    baseline = pd.DataFrame({"Z": rng.standard_normal(size), "stratum": rng.integers(2, size=size)})
    trial = Trial(pd.RangeIndex(size), np.arange(size) % 2, ARMS, cohort, baseline)
    return trial, counts.sum(axis=1).astype(float)


def _effects(trial: Trial) -> Iterator[Effect]:
    """Every method of `comparison`, without the tables that would take most of the time."""
    arms = [group.estimate(_TARGET) for group in trial.by_arm]
    outcome = PseudoValueEstimator(trial, _WITHIN_ARM).at(_TARGET)
    yield from nonparametric_effects(trial, arms, _MODEL.covariate_design(trial))
    yield from stratified_effects(trial, Strata.of(trial, _MODEL.strata).by_arm(_TARGET))
    yield from marginal_effects(trial, arms, outcome, _TARGET, _MODEL)
    for name, design in _MODEL.designs(trial).items():
        fitted = _MODEL.fit(outcome, design, name, _TARGET)
        yield Effect(
            "Active", name, "difference", fitted.estimate[1], {"hc3": fitted.se("hc3")[1]}, fitted.df
        )


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    trial, complete = _draw(scenario, rng)
    control, active = (complete[group.members] for group in trial.by_arm)
    complete_difference = active.mean() - control.mean()
    complete_se = np.sqrt(sum(arm.var(ddof=1) / len(arm) for arm in (active, control)))
    row = wald_row(complete_difference, complete_se, 0.95, len(complete) - 2)
    yield interval("complete follow-up", 0.0, row)
    for ties in TIES:
        for effect in _effects(trial.with_ties(ties)):
            if effect.scale == "difference":
                se_type = "hc3" if "hc3" in effect.se else INFLUENCE_SE
                se = effect.se[se_type]
                yield interval(f"{ties}, {effect.method}", 0.0, wald_row(effect.value, se, 0.95, effect.df))
    review = review_ties(PseudoValueEstimator(trial, _WITHIN_ARM), [_TARGET], Model())
    yield Check("ties unset: no warning", review.empty)


def _scenario(dropout: float) -> Scenario:
    model = TrialModel.model_validate({"events": 1, "dropout": dropout, "duration": 12})
    return Scenario({"dropout": dropout}, model, subjects=400, replicates=3000)


STUDY = study_of(checks, [_scenario(0.0), _scenario(0.03)], "Tied stops", _LEAD, cost=50)
