"""How often the warnings about assumptions are raised, when the assumptions hold and when they fail."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf.analyses.registry import Context, run_analysis, settings_of
from pseudomcf.arrays import Floats
from pseudomcf.config.analysis import Analysis
from pseudomcf.config.simulation import Rate, TrialModel
from pseudomcf.config.study import Study
from pseudomcf.derive.scope import derive_scope
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.infer.trial import Target, Trial
from pseudomcf.ingest.all_files import ingest_study
from pseudomcf.review import combine
from pseudomcf.simulate.checks import EFFECT, Check, draw, study_of
from pseudomcf.simulate.paper import paper_model
from pseudomcf.simulate.scenarios import Scenario
from pseudomcf.simulate.truth import true_effects
from pseudomcf.simulate.visits import LONGEST_GAP, draw_visits
from pseudomcf.units import DAYS_IN

_LEAD = (
    "Here coverage is the share of trials without the warning, so it should be at least 90% where censoring "
    "is independent, and low elsewhere. Dropout is 0.1 a year, and τ is 3. The columns examined are Z, a "
    "region, and noise: normal, skewed, a flag of 3% of subjects, and 30 sites, in turn. The late region is "
    "the 30% with the highest Z, followed for 1 to 3.5 years. Bias is that of the nonparametric "
    "difference in the MCF. The trials with visits are read from files and derived as in a run, and all of "
    "their data review counts: confirmed progression at a cut-off, with deaths, equal relapse rates, and "
    "visits that go on after treatment stops. Their τ is 2, and their dropout 0.05 a year."
)
_TARGET: Target = ("mcf", 3.0)
_ANALYSES: dict[str, dict[str, Any]] = {
    "default": {},
    "weighted ratio": {"censoring_covariates": ["Z"], "covariates": ["Z"], "link": "log"},
}
_LATE_Z = 0.5244  # the 70th percentile

_YEAR = DAYS_IN["years"]
_STOP_RATE = 0.1
_RELAPSE_RATE = 0.3
_VISIT_MODEL = TrialModel(
    events=Rate(rate=0.4, arm_ratio=0.75),
    death=Rate(rate=0.03),
    dropout=Rate(rate=0.05),
    frailty=0.5,
    accrual=1,
    duration=4,
)
_VISIT_STUDY: dict[str, Any] = {
    "edition": 2,
    "time_unit": "years",
    "input_time_unit": "days",
    "cutoff": "2024-01-01",
    "subjects": {
        "path": "subjects.csv",
        "id": "id",
        "arm": "arm",
        "reference": "Control",
        "start": "start",
        "end": "end",
        "terminal": "death",
    },
    "intercurrent": {"stop": {"time": "stop", "days_after": 30}},
    "analysis": {"tau": [2], "covariates": ["age"]},
}


def _progression(first_only: bool = False, **confirmation: Any) -> dict[str, Any]:
    edss = {"path": "visits.csv", "time": "day", "value": "edss", "progression": "edss"}
    rule = {"terminal_within": LONGEST_GAP, **confirmation}
    endpoint = {"components": {"edss": edss}, "confirmation": rule, "first_only": first_only}
    return {"endpoints": {"progression": endpoint}}


_PIRA = {"path": "relapses.csv", "time": "day", "keep": "independent"}
_ON_TREATMENT = {"analysis": _VISIT_STUDY["analysis"] | {"strategies": {"stop": "while_on_treatment"}}}
_VISIT_ANALYSES = {
    "visits, edition 1": _progression(repeat=True, follow_up="confirmable") | {"edition": 1},
    "visits, PIRA": _progression(repeat=True, relapses=_PIRA),
    "visits, first event on treatment": _progression(first_only=True, after_end=True) | _ON_TREATMENT,
}


def _scenario(
    censoring: str, size: int, columns: int, replicates: int, analysis: str = "default", **dropout: float
) -> Scenario:
    model = paper_model(events=EFFECT.events, death=0.1, frailty=0.5, dropout={"rate": 0.1, **dropout})
    labels = {"censoring": censoring, "analysis": analysis, "n_per_arm": size, "columns": columns}
    return Scenario(labels, model, 2 * size, replicates)


def _trial(scenario: Scenario, rng: np.random.Generator) -> Trial:
    size = scenario.subjects
    trial = draw(scenario.model, size, rng)
    z = trial.baseline["Z"].to_numpy()
    in_late_region = z > _LATE_Z
    noise: list[Callable[[], object]] = [
        lambda: rng.standard_normal(size),
        lambda: np.floor(rng.lognormal(-1, 1.5, size)),
        lambda: (rng.random(size) < 0.03).astype(float),
        lambda: rng.integers(30, size=size).astype(str),
    ]
    columns: dict[str, object] = {"Z": z, "region": np.where(in_late_region, "B", "A")}
    for number in range(scenario.labels["columns"] - len(columns)):
        draw_column = noise[number % len(noise)]
        columns[f"noise{number}"] = draw_column()

    cohort = trial.cohort
    if scenario.labels["censoring"] == "late region":
        cohort = _cut(cohort, np.where(in_late_region, rng.uniform(1, 3.5, size), np.inf))
    return replace(trial, cohort=cohort, baseline=pd.DataFrame(columns))


def _cut(cohort: Cohort, end: Floats) -> Cohort:
    kept = cohort.event_time <= end[cohort.event_subject]
    return Cohort.from_arrays(
        np.minimum(cohort.exit_time, end),
        cohort.terminal & (cohort.exit_time <= end),
        cohort.event_subject[kept],
        cohort.event_time[kept],
        cohort.event_weight[kept],
    )


def _from_events(scenario: Scenario, rng: np.random.Generator) -> tuple[Trial, pd.DataFrame]:
    trial = _trial(scenario, rng)
    analysis = Analysis(tau=[_TARGET[1]], estimand=_TARGET[0], **_ANALYSES[scenario.labels["analysis"]])
    return trial, _review(trial, analysis, first_only=False)


def _from_visits(scenario: Scenario, rng: np.random.Generator) -> pd.DataFrame:
    """The whole data review of a run, from the files on."""
    study = Study.model_validate(_VISIT_STUDY | _VISIT_ANALYSES[scenario.labels["analysis"]])
    with TemporaryDirectory() as folder:
        for name, table in _visit_files(scenario, rng).items():
            table.to_csv(Path(folder, name), index=False)
        data = ingest_study(study, Path(folder))
    (scope,) = study.scopes().values()
    tables, derivation = derive_scope(scope, data)
    trial = Trial.of_analysis(tables, scope.components)
    assumptions = _review(trial, scope.analysis, scope.endpoint.first_only)
    return combine([data.subjects.review, data.covariates.review, derivation, assumptions])


def _visit_files(scenario: Scenario, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    size = scenario.subjects
    active, days, exits = draw_visits(scenario.model, size, rng, noise=0.2)
    stop = np.ceil(rng.exponential(_YEAR / _STOP_RATE, size))
    subjects = {
        "id": np.arange(size),
        "arm": np.where(active, "Active", "Control"),
        "start": np.datetime64(_VISIT_STUDY["cutoff"]) - exits.cutoff_time.astype("timedelta64[D]"),
        "end": exits.end_time,
        "death": exits.terminal_time,
        "stop": np.where(stop < exits.end_time, stop, np.nan),
        "age": rng.normal(45, 8, size),
    }
    relapsing = np.repeat(np.arange(size), rng.poisson(_RELAPSE_RATE * exits.end_time / _YEAR))
    relapse_day = np.ceil(rng.random(len(relapsing)) * exits.end_time[relapsing])
    return {
        "subjects.csv": pd.DataFrame(subjects),
        "visits.csv": pd.DataFrame({"id": days.subject, "day": days.day, "edss": days.value.clip(max=9.5)}),
        "relapses.csv": pd.DataFrame({"id": relapsing, "day": relapse_day}).drop_duplicates(),
    }


def _review(trial: Trial, analysis: Analysis, first_only: bool) -> pd.DataFrame:
    settings = settings_of("assumptions", analysis, Context((analysis.estimand,), first_only=first_only))
    return run_analysis("assumptions", trial, settings, {})["review"]


def checks(scenario: Scenario, rng: np.random.Generator) -> Iterator[Check]:
    if scenario.labels["analysis"] in _VISIT_ANALYSES:
        review = _from_visits(scenario, rng)
        truth = np.nan
        estimate = np.nan
    else:
        trial, review = _from_events(scenario, rng)
        control, active = (group.estimate(_TARGET).value for group in trial.by_arm)
        truth = true_effects(scenario.model, *_TARGET)["difference"]
        estimate = active - control
    kinds = set(review.loc[review["severity"] == "warning", "kind"])
    yield Check("any warning", not kinds, truth, estimate)
    yield Check("censoring depends on a column", "censoring_depends" not in kinds)
    yield Check("censoring follows events", "censoring_follows_events" not in kinds)


def _visit_scenario(analysis: str) -> Scenario:
    labels = {"censoring": "independent", "analysis": analysis, "n_per_arm": 150, "columns": 1}
    return Scenario(labels, _VISIT_MODEL, 300, 300)


_SCENARIOS = [
    *(_scenario("independent", size, columns, 2000) for size, columns in [(50, 6), (300, 2), (300, 30)]),
    _scenario("independent", 300, 6, 1000, "weighted ratio"),
    *map(_visit_scenario, _VISIT_ANALYSES),
    *(_scenario("late region", size, 30, 500) for size in (50, 300)),
    _scenario("hazard ratio 1.5 per unit of Z", 300, 6, 500, covariate_ratio=1.5),
    _scenario("hazard ratio 2.2 per unit of Z, in one arm", 300, 6, 500, interaction_ratio=2.2),
]
STUDY = study_of(checks, _SCENARIOS, "False alarms", _LEAD, cost=700)
