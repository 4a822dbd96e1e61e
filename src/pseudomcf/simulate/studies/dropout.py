"""The analyses of `dropout`, where withdrawers really go on as they assume."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from pseudomcf.arrays import Floats
from pseudomcf.config.simulation import TrialModel
from pseudomcf.config.strategies import OTHER, TERMINAL, WITHDREW
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.estimate.estimands import time_kernel
from pseudomcf.infer.dropout.effect import sensitivities
from pseudomcf.infer.intervals import wald_row
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator, PseudoValueOptions
from pseudomcf.infer.resampling.replicates import Replicator
from pseudomcf.infer.trial import Trial
from pseudomcf.labels import ARM
from pseudomcf.simulate.checks import ADJUSTED, TARGET, Z_RATIO, Check, interval, study_of
from pseudomcf.simulate.generator import draw_trials, hazard
from pseudomcf.simulate.paper import paper_model
from pseudomcf.simulate.scenarios import Scenario

_LEAD = (
    "300 subjects an arm enter over 2 of the trial's 4 years. A year, 0.1 of the control arm and 0.2 of the "
    "active arm withdraw, and about 0.15 die. The rate ratio is 0.4, and the effect is on the AUMCF at 3, "
    "adjusted for Z. Each trial has 100 bootstrap replicates. Each row is judged against the truth when "
    "withdrawers really go on as it says; the last is the ordinary analysis, against that of the first."
)
_REPLICATES = 100
_MODELS = {"difference": ADJUSTED, "log ratio": replace(ADJUSTED, link="log", variance="mean")}
# The active arm's delta, the control arm's, and whether the active arm's withdrawers go on like controls.
ASSUMPTIONS = {
    "active withdrawers at 3 times their arm's rate": (3, 1, False),
    "all withdrawers at 3 times their arm's rate": (3, 3, False),
    "withdrawers at the reference arm's rate": (1, 1, True),
}


def _scenario(scale: str, frailty: float, death_ratio: float, trials: int) -> Scenario:
    model = paper_model(
        events={"rate": 1, "arm_ratio": 0.4, "covariate_ratio": Z_RATIO},
        death={"rate": 0.15, "arm_ratio": death_ratio},
        dropout={"rate": 0.1, "arm_ratio": 2},
        frailty=frailty,
        accrual=2,
    )
    return Scenario({"scale": scale, "frailty": frailty, "death_ratio": death_ratio}, model, 600, trials)


@cache
def true_area(model: TrialModel, active: bool, delta: float, then_active: bool) -> float:
    """An arm's AUMCF if withdrawers keep their frailty, and take the rates of arm `then_active`.

    Their events are then `delta` times as frequent. Z must act on the events alone.
    """
    tau, (nodes, weights) = TARGET[1], np.polynomial.legendre.leggauss(48)
    nodes, weights = (nodes + 1) / 2, weights / 2
    time, left = tau * nodes, np.outer(tau * nodes, nodes)  # of an event, and of a withdrawal before it
    (events, later_events), (death, later_death), (withdrawal, _) = (
        hazard(rate, np.array([active, then_active]), np.zeros(2))
        for rate in (model.events, model.death, model.dropout)
    )

    def alive(exposure: Floats) -> Floats:
        """The mean of frailty times survival."""
        variance = model.frailty
        return np.exp(-(1 + 1 / variance) * np.log1p(variance * exposure) if variance else -exposure)

    staying = events * np.exp(-withdrawal * time) * alive(death * time)
    gone = (
        withdrawal * np.exp(-withdrawal * left) * alive(death * left + later_death * (time[:, None] - left))
    )
    rate = staying + delta * later_events * time * (gone @ weights)
    over_z = np.exp(np.log(model.events.covariate_ratio) ** 2 / 2)
    return float(over_z * tau * (rate * time_kernel(time, *TARGET)) @ weights)


def _draw(scenario: Scenario, rng: np.random.Generator) -> Trial:
    one = draw_trials(scenario.model, scenario.subjects, 1, rng)
    withdrew = one.exit_time[0] < scenario.model.duration - one.entry[0]
    reason = np.select([one.terminal[0], withdrew], [TERMINAL, WITHDREW], OTHER)
    weight, baseline = np.ones(len(one.event_time)), pd.DataFrame({"Z": one.covariate[0]})
    cohort = Cohort.from_arrays(one.exit_time[0], one.terminal[0], one.event_subject, one.event_time, weight)
    arm, arms = one.active.astype(np.intp), ["Control", "Active"]
    return Trial(baseline.index, arm, arms, cohort, baseline, reason=pd.Categorical(reason))


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    """What follows withdrawal is never seen, so one trial serves every assumption."""
    estimator = PseudoValueEstimator(_draw(scenario, rng), PseudoValueOptions(within=(ARM,)))
    replicator = Replicator(estimator, TARGET, _MODELS[scenario.labels["scale"]])
    found = sensitivities(replicator, _REPLICATES, int(rng.integers(2**31))).by_arm["Active"]

    def check(name: str, assumed: tuple[int, int, bool], real: tuple[int, int, bool]) -> Check:
        delta, control_delta, switch = real
        active = true_area(scenario.model, True, delta, not switch)
        control = true_area(scenario.model, False, control_delta, False)
        effect, se = found.at(*assumed)
        truth = float(np.log(active / control)) if found.ratio else active - control
        return interval(name, truth, wald_row(float(effect), float(se), 0.95, found.df))

    for name, assumed in ASSUMPTIONS.items():
        yield check(name, assumed, assumed)
    yield check("ordinary analysis, if the first holds", (1, 1, False), (3, 1, False))


STUDY = study_of(
    checks,
    [_scenario("difference", 0.0, 0.75, 2000), _scenario("log ratio", 0.5, 1.0, 1600)],
    "Assumptions about withdrawers",
    _LEAD,
    cost=150,
)
