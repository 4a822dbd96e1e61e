"""The analyses of `dropout`, where withdrawers really go on as they assume."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from pseudomcf.config.simulation import TrialModel
from pseudomcf.config.strategies import OTHER, TERMINAL, WITHDREW
from pseudomcf.estimate.estimands import time_kernel
from pseudomcf.infer.dropout.effect import sensitivities
from pseudomcf.infer.intervals import wald_row
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator, PseudoValueOptions
from pseudomcf.infer.resampling.replicates import Replicator
from pseudomcf.infer.trial import Trial
from pseudomcf.labels import ARM
from pseudomcf.simulate.checks import ADJUSTED, TARGET, Z_RATIO, Check, interval, study_of
from pseudomcf.simulate.generator import ARMS, draw_trials, hazard
from pseudomcf.simulate.paper import paper_model
from pseudomcf.simulate.scenarios import Scenario
from pseudomcf.simulate.truth import frailty_times_survival

_LEAD = (
    "300 subjects an arm enter over 2 of the trial's 4 years. A year, 0.1 of the control arm and 0.2 of the "
    "active arm withdraw, and about 0.15 die. The rate ratio is 0.4, and the effect is on the AUMCF at 3, "
    "adjusted for Z. Each trial has 100 bootstrap replicates. Each row is judged against the truth when "
    "withdrawers really go on as it says; the last is the ordinary analysis, against that of the first."
)
_REPLICATES = 100
_MODELS = {"difference": ADJUSTED, "log ratio": replace(ADJUSTED, link="log", variance="mean")}


class _Assumption(NamedTuple):
    delta: float = 1  # of the active arm
    control_delta: float = 1
    reference_based: bool = False  # the active arm's withdrawers go on like controls


_ASSUMPTIONS = {
    "active withdrawers at 3 times their arm's rate": _Assumption(delta=3),
    "all withdrawers at 3 times their arm's rate": _Assumption(delta=3, control_delta=3),
    "withdrawers at the reference arm's rate": _Assumption(reference_based=True),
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
    before_and_after = np.array([active, then_active])
    events, later_events = hazard(model.events, before_and_after, np.zeros(2))
    death, later_death = hazard(model.death, before_and_after, np.zeros(2))
    withdrawal, _ = hazard(model.dropout, before_and_after, np.zeros(2))

    # Gauss-Legendre on (0, 1), for the time of an event and for that of a withdrawal before it.
    tau = TARGET[1]
    nodes, weights = np.polynomial.legendre.leggauss(48)
    nodes = (nodes + 1) / 2
    weights = weights / 2
    time = tau * nodes
    left = np.outer(time, nodes)

    rate_if_staying = (
        events * np.exp(-withdrawal * time) * frailty_times_survival(death * time, model.frailty)
    )
    exposure = death * left + later_death * (time[:, None] - left)
    gone_and_alive = withdrawal * np.exp(-withdrawal * left) * frailty_times_survival(exposure, model.frailty)
    rate_if_gone = delta * later_events * time * (gone_and_alive @ weights)
    rate = rate_if_staying + rate_if_gone

    mean_over_z = np.exp(np.log(model.events.covariate_ratio) ** 2 / 2)  # E exp(b Z)
    return float(mean_over_z * tau * (rate * time_kernel(time, *TARGET)) @ weights)


def _draw(scenario: Scenario, rng: np.random.Generator) -> Trial:
    one = draw_trials(scenario.model, scenario.subjects, 1, rng)
    withdrew = one.exit_time[0] < scenario.model.duration - one.entry[0]
    reason = np.select([one.terminal[0], withdrew], [TERMINAL, WITHDREW], OTHER)
    baseline = pd.DataFrame({"Z": one.covariate[0]})
    arm = one.active.astype(np.intp)
    return Trial(baseline.index, arm, ARMS, one.single_cohort(), baseline, reason=pd.Categorical(reason))


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    """What follows withdrawal is never seen, so one trial serves every assumption."""
    estimator = PseudoValueEstimator(_draw(scenario, rng), PseudoValueOptions(within=(ARM,)))
    replicator = Replicator(estimator, TARGET, _MODELS[scenario.labels["scale"]])
    found = sensitivities(replicator, _REPLICATES, int(rng.integers(2**31))).by_arm["Active"]

    def check(name: str, assumed: _Assumption, real: _Assumption) -> Check:
        active = true_area(
            scenario.model, active=True, delta=real.delta, then_active=not real.reference_based
        )
        control = true_area(scenario.model, active=False, delta=real.control_delta, then_active=False)
        effect, se = found.at(*assumed)
        truth = float(np.log(active / control)) if found.ratio else active - control
        return interval(name, truth, wald_row(float(effect), float(se), 0.95, found.df))

    for name, assumed in _ASSUMPTIONS.items():
        yield check(name, assumed, assumed)
    yield check("ordinary analysis, if the first holds", assumed=_Assumption(), real=_Assumption(delta=3))


STUDY = study_of(
    checks,
    [_scenario("difference", 0.0, 0.75, 2000), _scenario("log ratio", 0.5, 1.0, 1600)],
    "Assumptions about withdrawers",
    _LEAD,
    cost=150,
)
