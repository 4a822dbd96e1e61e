"""Where follow-up should end when an onset takes time to confirm, and what imputing withdrawers costs."""

from collections.abc import Iterator

import numpy as np

from pseudomcf.config.progression import Confirmation
from pseudomcf.config.simulation import Rate, TrialModel
from pseudomcf.simulate.checks import TARGET, Check, arm_check, no_difference, study_of
from pseudomcf.simulate.scenarios import Scenario
from pseudomcf.simulate.visits import complete_aumcf, draw_visits

_LEAD = (
    "The EDSS rises by one point at 0.4 a year in both arms, with a frailty of variance 0.5, and is rated "
    "every 84 ± 7 days for 4 years. Progression may repeat, and takes 168 days to confirm. Of 350 subjects "
    "an arm, controls withdraw at 0.05 a year and the active arm at 0.25. The estimand is the AUMCF at 3, "
    "within arm. Of noisy ratings, 40% are half a point off."
)
_MODEL = TrialModel(events=Rate(rate=0.4), dropout=Rate(rate=0.05, arm_ratio=5), frailty=0.5, duration=4)
_NOISE = {"exact ratings": 0.0, "noisy ratings": 0.4}
_DAYS = 168
_RULES = {
    "last_assessment": Confirmation(days=_DAYS, repeat=True),
    "confirmable": Confirmation(days=_DAYS, repeat=True, follow_up="confirmable"),
    "confirmable and impute_withdrawn": Confirmation(
        days=_DAYS, repeat=True, follow_up="confirmable", impute_withdrawn=True
    ),
}


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    noise = _NOISE[scenario.labels["ratings"]]
    visits = draw_visits(scenario.model, scenario.subjects, rng, noise)
    for name, rule in _RULES.items():
        control, active = (arm.estimate(TARGET) for arm in visits.derive(rule).by_arm)
        yield no_difference(f"Difference, {name}", control, active)
        if not noise:
            yield arm_check(f"Active arm, {name}", complete_aumcf(scenario.model, _DAYS, TARGET[1]), active)


STUDY = study_of(
    checks,
    [Scenario({"ratings": name}, _MODEL, 700, 4000) for name in _NOISE],
    "Confirmation lag",
    _LEAD,
    cost=40,
)
