"""Events up to the last dose plus 30 days, when subjects leave the study within those days."""

from collections.abc import Iterator

import numpy as np

from pseudomcf.arrays import Floats
from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.simulation import Rate, TrialModel
from pseudomcf.simulate.checks import Check, arm_check, study_of
from pseudomcf.simulate.listings import Listings, poisson_rows, seen_by, stops
from pseudomcf.simulate.scenarios import Scenario
from pseudomcf.units import DAYS_IN

_LEAD = (
    "Events come at 0.9 a year in both arms, with a frailty of variance 0.5. Controls stop treatment at 0.2 "
    "a year and the active arm at 0.6, and 90% of them leave the study at some time in the next 30 days. "
    "Other dropout is 0.05 a year. The estimand is the MCF at 2 years, while on treatment to the last dose "
    "plus 30 days. Complete follow-up is that of the same subjects, had none left because they stopped. For "
    "a warning, coverage is the share of trials without it."
)
_YEAR = DAYS_IN["years"]
_MODEL = TrialModel(events=Rate(rate=0.9), dropout=Rate(rate=0.05), frailty=0.5, duration=3)
_STOPPING = {"Control": 0.2, "Active": 0.6}
_DAYS_AFTER = 30
_LEAVING = 0.9
_TAU = 2.0
_ENDPOINT = Endpoint.model_validate({"components": {"event": {"time": "day"}}})


def _true_mcf(model: TrialModel, stopping: float) -> float:
    """The rate of events times E min(stop + delay, tau), for an exponential time to the stop."""
    delay = _DAYS_AFTER / _YEAR
    return float(model.events.rate * (delay - np.expm1(-stopping * (_TAU - delay)) / stopping))


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    model = scenario.model
    size = scenario.subjects
    active = np.arange(size) >= size // 2
    rate = model.events.rate * rng.gamma(1 / model.frailty, model.frailty, size)
    events = poisson_rows(rate / _YEAR, model.duration * _YEAR, rng).assign(component="event")
    last_dose = rng.exponential(_YEAR / np.where(active, _STOPPING["Active"], _STOPPING["Control"]))
    complete = _YEAR * np.minimum(model.duration, rng.exponential(1 / model.dropout.rate, size))
    leaves = rng.random(size) < _LEAVING
    leaving = np.where(leaves, last_dose + rng.uniform(0, _DAYS_AFTER, size), np.inf)
    observed = np.minimum(complete, leaving)

    analyses: dict[str, tuple[Floats, str | None]] = {
        "Complete follow-up": (complete, None),
        "past_end unset": (observed, None),
        "past_end: at_end": (observed, "at_end"),
    }
    for name, (end, past_end) in analyses.items():
        rows = {"occurrences": events, "intercurrent": stops(last_dose, _DAYS_AFTER, past_end)}
        listings = Listings(active, end, {table: seen_by(own, end) for table, own in rows.items()})
        found = listings.analyse(_ENDPOINT, {"stop": ["while_on_treatment"]}, _TAU * _YEAR)
        for arm, estimate in {"Control": found.control, "Active": found.active}.items():
            yield arm_check(f"{name}, {arm.lower()} arm", _true_mcf(model, _STOPPING[arm]), estimate)
        yield Check(f"{name}, any warning", not found.warnings)


STUDY = study_of(
    checks,
    [Scenario({"n_per_arm": size}, _MODEL, 2 * size, trials) for size, trials in [(50, 50), (5000, 10)]],
    "On treatment",
    _LEAD,
    cost=2000,
)
