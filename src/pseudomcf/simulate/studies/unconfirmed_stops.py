"""Confirmed progression while on treatment, when the visits end with the treatment."""

from collections.abc import Iterator

import numpy as np

from pseudomcf.config.simulation import Rate, TrialModel
from pseudomcf.infer.contrasts import difference
from pseudomcf.infer.intervals import wald_row
from pseudomcf.simulate.checks import Check, interval, study_of
from pseudomcf.simulate.listings import Listings, seen_by, stops
from pseudomcf.simulate.scenarios import Scenario
from pseudomcf.simulate.truth import chance_of_any
from pseudomcf.simulate.visits import INTERVAL, draw_visits, edss_endpoint
from pseudomcf.units import DAYS_IN

_LEAD = (
    "The EDSS rises by one point at 0.4 a year in both arms, with a frailty of variance 0.5, and is rated "
    "every 84 ± 7 days. Progression may repeat, and takes 84 days to confirm. At each visit 3% of controls "
    "and 8% of the active arm stop treatment. Other dropout is 0.05 a year. The estimand is the difference "
    "in the MCF after 12 visits, while on treatment. Complete follow-up is that of the same subjects, had "
    "their visits gone on. For a warning, coverage is the share of trials without it."
)
_MODEL = TrialModel(events=Rate(rate=0.4), dropout=Rate(rate=0.05), frailty=0.5, duration=4)
_CONTROL_STOPS = 0.03
_ACTIVE_STOPS = 0.08
_VISITS = 12
_TAU = (_VISITS + 0.5) * INTERVAL  # halfway to the next visit, so that one that is late still counts


def _true_mcf(model: TrialModel, stopping: float) -> float:
    """A visit is an onset if a step came since the last one. The visit of the stop is on treatment."""
    expected_steps = model.events.rate * INTERVAL / DAYS_IN["years"]
    onset = chance_of_any(expected_steps, model.frailty)
    on_treatment = (1 - stopping) ** np.arange(_VISITS)
    return float(onset * on_treatment.sum())


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    model = scenario.model
    trial = draw_visits(model, scenario.subjects, rng)
    visits = trial.assessments()
    last_on_treatment = rng.geometric(np.where(trial.active, _ACTIVE_STOPS, _CONTROL_STOPS))
    visit_number = visits.groupby("subject").cumcount()
    is_stop = visit_number == last_on_treatment[visits["subject"]]
    stop = np.full(scenario.subjects, np.inf)
    stop[visits.loc[is_stop, "subject"]] = visits.loc[is_stop, "day"]

    truth = _true_mcf(model, _ACTIVE_STOPS) - _true_mcf(model, _CONTROL_STOPS)
    complete = trial.exits.end_time
    for name, end in {"Complete follow-up": complete, "Visits end": np.minimum(complete, stop)}.items():
        rows = {"assessments": seen_by(visits, end), "intercurrent": seen_by(stops(stop), end)}
        listings = Listings(trial.active, end, rows)
        found = listings.analyse(edss_endpoint(), {"stop": ["while_on_treatment"]}, _TAU)
        yield interval(name, truth, wald_row(*difference(found.active, found.control), 0.95))
        yield Check(f"{name}, unconfirmed_at_stop", "unconfirmed_at_stop" not in found.warnings)
        yield Check(f"{name}, any warning", not found.warnings)


STUDY = study_of(
    checks,
    [Scenario({"n_per_arm": size}, _MODEL, 2 * size, trials) for size, trials in [(50, 50), (5000, 10)]],
    "Unconfirmed at the stop",
    _LEAD,
    cost=2000,
)
