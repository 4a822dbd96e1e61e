"""Progression independent of relapse, when treatment prevents only relapses that do no harm."""

from collections.abc import Iterator

import numpy as np

from pseudomcf.config.simulation import Rate, TrialModel
from pseudomcf.infer.contrasts import difference
from pseudomcf.infer.intervals import ratio_row
from pseudomcf.simulate.checks import Check, interval, study_of
from pseudomcf.simulate.listings import Listings, poisson_rows, seen_by
from pseudomcf.simulate.scenarios import Scenario
from pseudomcf.simulate.visits import draw_visits, edss_endpoint
from pseudomcf.units import DAYS_IN

_LEAD = (
    "The EDSS rises by one point at 0.4 a year in both arms, with a frailty of variance 0.5, and is rated "
    "every 84 ± 7 days. Progression may repeat, and takes 84 days to confirm. Dropout is 0.05 a year. "
    "Controls relapse at 0.4 a year, with another frailty of variance 1, and no relapse affects the EDSS. "
    "The estimand is the ratio of the MCFs at 3 years, which is 1 for disability. For a warning, coverage is "
    "the share of trials without it."
)
_YEAR = DAYS_IN["years"]
_MODEL = TrialModel(events=Rate(rate=0.4), dropout=Rate(rate=0.05), frailty=0.5, duration=4)
_CONTROL_RELAPSES = 0.4


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    trial = draw_visits(scenario.model, scenario.subjects, rng)
    rate = np.where(trial.active, scenario.labels["active_relapse_rate"], _CONTROL_RELAPSES)
    frailty = rng.standard_exponential(scenario.subjects)
    relapses = poisson_rows(rate * frailty / _YEAR, scenario.model.duration * _YEAR, rng)
    end = trial.exits.end_time
    rows = {"assessments": trial.assessments(), "relapses": seen_by(relapses, end)}
    for name, keep in {"All progression": "all", "PIRA": "independent"}.items():
        endpoint = edss_endpoint(relapses={"time": "day", "keep": keep})
        found = Listings(trial.active, end, rows).analyse(endpoint, {}, 3 * _YEAR)
        log_ratio, log_se = difference(found.active.log(), found.control.log())
        yield interval(name, 1.0, ratio_row(log_ratio, log_se, 0.95))
        yield Check(f"{name}, any warning", not found.warnings)


STUDY = study_of(
    checks,
    [
        Scenario({"n_per_arm": size, "active_relapse_rate": rate}, _MODEL, 2 * size, trials)
        for size, rate, trials in [(50, 0.4, 50), (50, 0.1, 25), (5000, 0.1, 10)]
    ],
    "PIRA",
    _LEAD,
    cost=2000,
)
