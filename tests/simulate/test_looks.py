import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm, t

import pseudomcf
from pseudomcf.config.simulation import PowerPlan
from pseudomcf.infer.decisions.sequential import look_correlation
from pseudomcf.infer.decisions.spending import spending_boundaries
from pseudomcf.report.model import Table, find
from pseudomcf.report.simulation.planning import conclusions, power_document
from pseudomcf.simulate.generator import draw_trials
from pseudomcf.simulate.looks import Courses, first_of, follow_looks
from pseudomcf.simulate.planning import power_at, size_trial

POCOCK_THIRDS = np.array([2.279428, 2.294911, 2.295940])  # rpact 3.3.4
THIRDS = [{"time": k, "fraction": k / 3, "tau": k} for k in (1, 2, 3)]
HALVES = [{"time": 1.5, "fraction": 0.5, "tau": 1}, {"time": 3, "fraction": 1}]


def plan_with(trial=(), **changes):
    model = {"events": {"rate": 1, "arm_ratio": 0.7}, "duration": 3} | dict(trial)
    plan = {"trial": model, "tau": 2, "subjects": 120, "looks": HALVES, "spending": "pocock"}
    return PowerPlan.model_validate(plan | {"replicates": 100} | changes)


def test_the_chances_of_stopping_are_those_of_two_poisson_processes():
    """All enter at once, so counts have independent increments, and variances equal to their means."""
    plan = plan_with(looks=THIRDS, estimand="mcf", replicates=1000, target_power=0.99)
    sizing = size_trial(plan, power_at(plan, 120))
    times = np.array([1, 2, 3])
    to_boundary = POCOCK_THIRDS - 0.3 * times / np.sqrt(1.7 * times / 60)
    correlation = np.sqrt(np.minimum.outer(times, times) / np.maximum.outer(times, times))
    by_look = [1 - multivariate_normal.cdf(to_boundary[:k], cov=correlation[:k, :k]) for k in times]

    (table,) = [one for one in find(power_document(plan, sizing).sections, Table) if one.name == "stopping"]
    printed = np.array([row.cells for row in table.rows[:3]], dtype=float)
    assert printed[:, 4] == pytest.approx(-0.3 * times)
    assert printed[:, 6] == pytest.approx(np.diff(by_look, prepend=0), abs=0.04)
    assert printed[:, 8] == pytest.approx(by_look, abs=0.04)
    assert sizing.curve["power"][0] == pytest.approx(printed[2, 8])


def test_a_look_is_the_real_analysis_of_those_who_have_entered():
    plan = plan_with({"accrual": 2, "death": 0.3, "dropout": 0.2, "frailty": 0.5}, margin=0.1)
    trials = draw_trials(plan.trial, 120, 1, np.random.default_rng(3))
    records, subjects = pseudomcf.simulate_trial(120, **plan.trial.model_dump(), seed=3)
    followed = 1.5 - subjects.set_index("subject")["entry"]
    limit = records["subject"].map(followed)
    is_later = records["time"] > limit
    cut = records.assign(time=np.minimum(records["time"], limit), status=records["status"].mask(is_later, 0))
    known = cut[limit > 0].drop_duplicates()
    real = pseudomcf.compare(known, subjects[subjects["entry"] < 1.5], tau=1, reference="Control")
    row = real.set_index("method").loc["unadjusted"]

    courses = follow_looks(plan, trials)["unadjusted"]
    statistic = (0.1 - row["estimate"]) / row["se"]
    assert courses.z[0, 0] == pytest.approx(norm.ppf(t.cdf(statistic, (followed > 0).sum() - 2)))
    assert np.linalg.norm(courses.parts[0, 0]) == pytest.approx(row["se"])
    assert list(courses.parts[0, 0] != 0) == list(followed > 0)


def test_trials_that_share_a_batch_are_analysed_as_they_are_alone():
    plan = plan_with({"accrual": 1.6, "death": 0.3})
    trials = draw_trials(plan.trial, 30, 12, np.random.default_rng(1))
    together = follow_looks(plan, trials)["adjusted"]
    for trial in range(12):
        members = np.zeros((12, 30), dtype=bool)
        members[trial] = True
        alone = follow_looks(plan, trials.cut_at(3, members))["adjusted"]
        assert alone.z[0] == pytest.approx(together.z[trial], nan_ok=True)
        assert alone.parts[0] == pytest.approx(together.parts[trial])


def test_solving_only_the_open_boundaries_changes_no_decision():
    rng = np.random.default_rng(1)
    fractions = np.array([0.4, 0.7, 1])
    z = rng.normal(2.2, 0.4, (40, 3))
    z[::4, 0] = np.nan
    parts = rng.normal(size=(40, 3, 10)).cumsum(axis=1)
    crosses = np.zeros(z.shape, dtype=bool)
    for trial, used in enumerate(~np.isnan(z)):
        correlation = look_correlation(parts[trial, used])
        boundaries = spending_boundaries(fractions[used], correlation, 0.025, "pocock")
        crosses[trial, used] = z[trial, used] >= boundaries
    assert (Courses(z, parts, fractions, 0.025, "pocock").first_crossings() == first_of(crosses)).all()


def test_a_look_that_cannot_be_analysed_passes_on_its_level():
    """With one look left, the design is that without looks."""
    trial = {"events": {"rate": 1, "arm_ratio": 0.3}, "accrual": 1}
    early = {"time": 0.01, "fraction": 0.5, "tau": 0.005}
    plan = plan_with(trial, looks=[early, HALVES[1]], subjects=40, target_power=0.5)
    once = plan_with(trial, looks=[], spending=None, subjects=40, target_power=0.5)
    sizing = size_trial(plan, power_at(plan, 40))
    assert sizing.sizes.equals(size_trial(once, power_at(once, 40)).sizes)
    first, _, warning = (one.text for one in conclusions(plan, sizing))
    assert first.endswith(f"0.0% at look 1, {100 * sizing.sizes['power'][0]:.1f}% at look 2.")
    assert "at look 1, up to 100% of trials" in warning


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"spending": None}, "add `spending"),
        ({"looks": []}, "no looks"),
        ({"looks": HALVES[:1]}, "the trial ends at 3"),
        ({"looks": HALVES[::-1]}, "fractions that rise"),
        ({"looks": [HALVES[0] | {"time": 3}, HALVES[1]]}, "times that rise"),
        ({"looks": [HALVES[0] | {"tau": None}, HALVES[1]]}, "up to tau, 2, by the look at 1.5"),
    ],
)
def test_looks_that_do_not_fit_are_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        plan_with(**change)
