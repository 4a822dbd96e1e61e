"""Deaths that are known at times when a survivor would have been censored."""

from collections.abc import Iterator

import numpy as np

from pseudomcf.config.progression import Confirmation
from pseudomcf.config.simulation import Rate, TrialModel
from pseudomcf.estimate.survival import survival_at
from pseudomcf.infer.contrasts import ArmEstimate
from pseudomcf.simulate.checks import TARGET, Check, arm_check, no_difference, study_of
from pseudomcf.simulate.scenarios import Scenario
from pseudomcf.simulate.visits import LONGEST_GAP, complete_aumcf, draw_visits

_LEAD = (
    "The EDSS rises by one point at 0.4 a year in both arms, with a frailty of variance 0.5, and is rated "
    "every 84 ± 7 days. Progression may repeat, and takes 84 days to confirm. There are 350 subjects an arm. "
    "Where visits stop, they do so at 0.05 a year in controls and 0.25 in the active arm, deaths (0.1 a "
    "year) are known up to 4 years, and the estimand is the AUMCF of progression or death at 3. At the "
    "interim cut, 2.5 years after two years of accrual began, the death rate is 0.25 a year, and both "
    "arms together give the AUMCF of progression and the risk of death at 1.5. Dropout there is 0.1 a year."
)
_SHARED = {"events": 0.4, "frailty": 0.5}
_CUT = _SHARED | {"death": 0.25, "accrual": 2, "duration": 2.5}
_MODELS = {
    "visits stop": _SHARED | {"death": 0.1, "dropout": Rate(rate=0.05, arm_ratio=5), "duration": 4},
    "interim cut": _CUT,
    "interim cut with dropout": _CUT | {"dropout": 0.1},
}
_DAYS = 84
_CUT_TAU = 1.5
_RULES = {
    "neither setting": Confirmation(days=_DAYS, repeat=True),
    "confirmable": Confirmation(days=_DAYS, repeat=True, follow_up="confirmable"),
    "terminal_within": Confirmation(days=_DAYS, repeat=True, terminal_within=LONGEST_GAP),
    "both settings": Confirmation(
        days=_DAYS, repeat=True, follow_up="confirmable", terminal_within=LONGEST_GAP
    ),
}


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    model = scenario.model
    is_interim_cut = model.accrual > 0
    visits = draw_visits(model, scenario.subjects, rng, traced=not is_interim_cut)
    for name, rule in _RULES.items():
        if is_interim_cut:
            (trial,) = visits.derive(rule).groups([])
            alive, influence = survival_at(trial.cohort, trial.table, _CUT_TAU)
            risk = -np.expm1(-model.death.rate * _CUT_TAU)
            area = complete_aumcf(model, _DAYS, _CUT_TAU)
            yield arm_check(f"Risk of death, {name}", risk, ArmEstimate(1 - alive, -influence))
            yield arm_check(f"AUMCF, {name}", area, trial.estimate(("aumcf", _CUT_TAU)))
        else:
            arms = visits.derive(rule, death_counts=True).by_arm
            control, active = (arm.estimate(TARGET) for arm in arms)
            yield no_difference(f"Difference, {name}", control, active)


STUDY = study_of(
    checks,
    [
        Scenario({"trial": name}, TrialModel.model_validate(model), 700, 2000)
        for name, model in _MODELS.items()
    ],
    "Late deaths",
    _LEAD,
    cost=40,
)
