"""The generator and the truth against closed forms; batches against one trial at a time."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import pseudomcf
from pseudomcf.infer.model.regression import fit
from pseudomcf.simulate.analysis import batch_pseudo_values, design_matrix, fit_batches, measures
from pseudomcf.simulate.generator import draw_trials
from pseudomcf.simulate.paper import paper_model
from pseudomcf.simulate.truth import TERMS, true_coefficients


def test_truth_is_the_closed_form():
    # A lognormal rate has E[exp(bZ)] = exp(b^2 / 2) and E[Z exp(bZ)] = b exp(b^2 / 2).
    model = paper_model(events={"rate": 2, "arm_ratio": 0.5, "covariate_ratio": 1.5, "interaction_ratio": 2})
    b, c, alive = np.log(1.5), np.log(3), 4 * (1 - np.exp(-0.75))
    control, active = 2 * np.exp(b * b / 2), np.exp(c * c / 2)
    shape = np.array([control, active - control, b * control, c * active - b * control])
    for estimand, time in {"mcf": alive, "aumcf": 4 * (3 - alive)}.items():
        assert list(true_coefficients(model, estimand, 3).values()) == pytest.approx(shape * time, rel=1e-10)


def test_truth_with_frailty_is_events_per_death_times_the_chance_of_dying():
    expected = 4 * (1 - (1 + 2 * 0.25 * 3) ** -0.5)
    assert true_coefficients(paper_model(frailty=2), "mcf", 3)["intercept"] == pytest.approx(
        expected, rel=1e-10
    )


def test_generated_trials_have_the_true_coefficients():
    effects = {"arm_ratio": 0.7, "covariate_ratio": 1.3, "interaction_ratio": 0.8}
    death = {"rate": 0.3, "arm_ratio": 1.5, "covariate_ratio": 0.7}
    model = paper_model(events={"rate": 1, **effects}, death=death, frailty=1, allocation=2, accrual=2)
    rows = fit_batches(
        [draw_trials(model, 90_000, 1, np.random.default_rng(1))], [("mcf", 3)], se_types=["hc3"]
    )
    assert (abs(rows["estimate"] - list(true_coefficients(model, "mcf", 3).values())) < 4 * rows["se"]).all()


def test_allocation_accrual_and_dropout():
    dropout = {"rate": 0.1, "arm_ratio": 5}
    records, subjects = pseudomcf.simulate_trial(
        60_000, events=0, dropout=dropout, duration=4, accrual=2, allocation=2, seed=1
    )
    assert subjects["arm"].value_counts().to_dict() == {"Active": 40_000, "Control": 20_000}
    assert (records["time"] + subjects["entry"]).max() == pytest.approx(4)
    followed = (records["time"] > 3).groupby(subjects["arm"]).mean()
    assert list(followed) == pytest.approx([np.exp(-1.5) / 2, np.exp(-0.3) / 2], abs=0.012)


@pytest.mark.parametrize("within_arm", [False, True])
@pytest.mark.parametrize("method", ["influence", "jackknife"])
def test_a_batch_with_ties_gives_what_each_trial_gives(method, within_arm):
    trials = draw_trials(paper_model(), 30, 6, np.random.default_rng(1))
    trials = replace(trials, exit_time=trials.exit_time.round(1), event_time=trials.event_time.round(1))
    values = batch_pseudo_values(trials, [("mcf", 1.5)], method, within_arm)[0]
    for k, found in enumerate(values):
        own = trials.event_subject // 30 == k
        events = pd.DataFrame(
            {"subject": trials.event_subject[own] % 30, "time": trials.event_time[own], "status": 1}
        )
        exits = pd.DataFrame(
            {"subject": range(30), "time": trials.exit_time[k], "status": 2 * trials.terminal[k]}
        )
        within = pd.Series(trials.active) if within_arm else None
        expected = pseudomcf.pseudo_values(pd.concat([events, exits]), 1.5, "mcf", method, within=within)
        np.testing.assert_allclose(found, expected, atol=1e-10)


def test_batched_fits_agree_with_statsmodels():
    trials, targets = draw_trials(paper_model(), 40, 3, np.random.default_rng(1)), [("mcf", 2), ("aumcf", 3)]
    rows = fit_batches([trials], targets).query("estimand == 'aumcf'")
    for se_type, kind in {"model": "nonrobust", "hc3": "HC3"}.items():
        pairs = zip(batch_pseudo_values(trials, targets)[1], design_matrix(trials), strict=True)
        expected = np.concatenate([sm.OLS(*pair).fit(cov_type=kind, use_t=True).pvalues for pair in pairs])
        np.testing.assert_allclose(rows.loc[rows["se_type"] == se_type, "p_value"], expected, rtol=1e-8)


def test_one_collinear_trial_refuses_the_batch():
    matrix = design_matrix(draw_trials(paper_model(), 20, 3, np.random.default_rng(1)))
    matrix[2, :, 3] = matrix[2, :, 2]
    with pytest.raises(pseudomcf.AnalysisError, match="is collinear with Z"):
        fit(np.arange(20.0), matrix, TERMS)


def test_measures_of_two_replicates():
    rows = pd.DataFrame(
        {"estimate": [1.0, 5], "se": [1.0, 7], "lower": [0, 3], "upper": [3, 7], "p_value": 0.01}
    )
    expected = {
        "bias": 1,
        "bias_mcse": 2,
        "empirical_se": 8**0.5,
        "rms_se": 5,
        "coverage": 0.5,
        "rejection": 1,
    }
    assert {name: measures(rows, 2)[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"events": -1}, "events.rate"),
        ({"death": {"rate": 1, "ratio": 2}}, "death.ratio"),
        ({"accrual": 9}, "cannot exceed"),
        ({"subjects": 1}, "both arms"),
        ({"seed": -1}, "seed"),
        ({"events": 1e9}, "same unit"),
    ],
)
def test_bad_settings_are_named(change, cause):
    with pytest.raises(pseudomcf.ConfigError, match=cause):
        pseudomcf.simulate_trial(**{"subjects": 10, "events": 1, "duration": 4} | change)
