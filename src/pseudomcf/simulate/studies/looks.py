"""The type I error of a trial that is tested at three data cuts, with and without alpha spending."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pseudomcf.arrays import Flags
from pseudomcf.config.simulation import PowerPlan
from pseudomcf.infer.decisions.testing import adjusted_p_values
from pseudomcf.simulate.analysis import LEVEL, groups, proportion
from pseudomcf.simulate.checks import Z_RATIO
from pseudomcf.simulate.generator import Trials
from pseudomcf.simulate.looks import Courses, follow_looks
from pseudomcf.simulate.paper import paper_model
from pseudomcf.simulate.scenarios import Scenario, SimulationStudy, StudyTables

_LEAD = (
    "400 subjects enter over 3 years, and have events at the rate U exp(0.5 Z), death at 0.1 U and dropout "
    "at 0.1, where U is a gamma frailty of variance 0.5. The looks are at 2, 3 and 4 years, with the "
    "fractions 0.5, 0.75 and 1, and O'Brien-Fleming spending of a one-sided 2.5%. Each compares the AUMCF, "
    "adjusted for Z, with the defaults of edition 2. Tau is 1.5, or grows from 1.5 to 2.5 and 3.5. Of two "
    "hypotheses, the first is of all events and the second of the 80% that are severe. Where the first is "
    "false, treatment prevents the other 20%."
)
_SUBJECTS = 400
_MODEL = paper_model(
    events={"rate": 1, "covariate_ratio": Z_RATIO}, death=0.1, dropout=0.1, frailty=0.5, accrual=3
)
_SEVERE_SHARE = 0.8
_FULL_LEVEL_Z = -special.ndtri(LEVEL / 2)
_STEPS = {"holm": np.array([1, 1]), "fixed_sequence": np.array([1, 2])}


def _plan(taus: Sequence[float], **analysis: Any) -> PowerPlan:
    looks = [
        {"time": time, "fraction": fraction, "tau": tau}
        for time, fraction, tau in zip([2, 3, 4], [0.5, 0.75, 1], taus, strict=True)
    ]
    design = {"trial": _MODEL, "subjects": _SUBJECTS, "looks": looks, "spending": "obrien_fleming"}
    return PowerPlan.model_validate({"edition": 2, "tau": taus[-1], "alpha": LEVEL, **design, **analysis})


_ONE_TAU = _plan([1.5, 1.5, 1.5])
_DESIGNS = {
    "One tau": _ONE_TAU,
    "Growing tau": _plan([1.5, 2.5, 3.5]),
    "Log link, one tau": _plan([1.5, 1.5, 1.5], link="log"),
}


def _follow(plan: PowerPlan, trials: Trials) -> Courses:
    return follow_looks(plan, trials, ["adjusted"])["adjusted"]


def _at_any_look(rejects: Flags) -> Flags:
    return np.asarray(rejects.any(axis=1))


def _errors(trials: Trials, rng: np.random.Generator) -> Iterator[tuple[str, str, Flags]]:
    """For each design and test, the trials in which a true hypothesis is rejected."""
    all_events = {design: _follow(plan, trials) for design, plan in _DESIGNS.items()}
    for design, courses in all_events.items():
        yield design, "spending", _at_any_look(courses.first_crossings())
        yield design, "each look at the full level", _at_any_look(courses.z >= _FULL_LEVEL_Z)

    is_severe = rng.random(len(trials.event_time)) < _SEVERE_SHARE
    is_treated = trials.active[trials.event_subject % len(trials.active)]
    severe = _follow(_ONE_TAU, trials.with_events(is_severe))
    fewer_events = _follow(_ONE_TAU, trials.with_events(is_severe | ~is_treated))

    for method, errs in _familywise_errors([all_events["One tau"], severe], true=[0, 1]).items():
        yield "Two true hypotheses", method, errs
    for method, errs in _familywise_errors([fewer_events, severe], true=[1]).items():
        yield "The first false, the second true", method, errs
    shown_with_first = fewer_events.first_crossings() & (severe.z >= _FULL_LEVEL_Z)
    test = "the second at the full level, when the first is shown"
    yield "The first false, the second true", test, _at_any_look(shown_with_first)


def _familywise_errors(family: Sequence[Courses], true: list[int]) -> dict[str, Flags]:
    """By method. What is shown stays shown, so the last look's p-values tell of every look."""
    could_err = np.any([family[index].within_reach for index in true], axis=(0, 2))
    errors = {method: np.zeros(len(could_err), dtype=bool) for method in _STEPS}
    for trial in np.flatnonzero(could_err).tolist():
        p_values = np.array([courses.final_p_value(trial) for courses in family])
        for method, steps in _STEPS.items():
            shown = adjusted_p_values(p_values, steps, LEVEL) < LEVEL
            errors[method][trial] = shown[true].any()
    return errors


def replicate(scenario: Scenario, count: int, rng: np.random.Generator) -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame({"design": design, "test": test, "errs": errs})
        for trials in scenario.trials(count, rng)
        for design, test, errs in _errors(trials, rng)
    )


def summarise(_: Scenario, rows: pd.DataFrame) -> StudyTables:
    summary = pd.DataFrame(
        {**key, "replicates": len(part), **proportion("rejection", part["errs"])}
        for key, part in groups(rows, ["design", "test"])
    )
    return {"summary": summary}


STUDY = SimulationStudy(
    [Scenario({"n_per_arm": _SUBJECTS // 2}, _MODEL, _SUBJECTS, 20_000)],
    replicate,
    summarise,
    "Looks",
    _LEAD,
    chunk_size=500,
    quick_replicates=10,
    cost=30,
)
