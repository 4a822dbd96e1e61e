import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.stats import norm

import pseudomcf
from pseudomcf.cli import main
from pseudomcf.config.simulation import PowerPlan
from pseudomcf.report.simulation.planning import conclusions, power_document
from pseudomcf.simulate.effects import estimate_effects
from pseudomcf.simulate.generator import draw_trials
from pseudomcf.simulate.planning import Sizing, _p_value, power_at, search, size_trial

TRIAL = {"events": {"rate": 1, "arm_ratio": 0.7}, "duration": 2}


def plan_with(trial=(), **changes):
    return PowerPlan.model_validate(
        {"trial": TRIAL | dict(trial), "tau": 2, "subjects": 100, "replicates": 500} | changes
    )


def test_the_command_finds_the_size_for_two_poisson_means(tmp_path):
    (tmp_path / "plan.yaml").write_text(f"trial: {TRIAL}\ntau: 2\nestimand: mcf\nsubjects: 400\n")
    result = CliRunner().invoke(main, ["power", str(tmp_path / "plan.yaml")])
    assert result.exit_code == 0, result.output
    sizes = pd.read_parquet(tmp_path / "power/sample_size.parquet")
    expected = 2 * (norm.ppf(0.975) + norm.ppf(0.8)) ** 2 * (2 + 1.4) / 0.6**2
    assert list(sizes["subjects"]) == pytest.approx([expected] * 2, rel=0.1)
    assert (sizes["power"] >= 0.8).all()
    refused = CliRunner().invoke(main, ["simulate", "--output", str(tmp_path / "power")])
    assert "not from `pseudomcf simulate`" in refused.output


@pytest.mark.parametrize("sizes", [[100, 2000], [5000], [700, 800]])
def test_the_search_inverts_a_known_curve(sizes):
    def power(size):
        return norm.cdf(0.1 * np.sqrt(size) - norm.ppf(0.975))

    plan = plan_with(replicates=100_000)
    found, _ = search(plan, pd.DataFrame({"subjects": sizes, "power": power(sizes)}), power)
    assert 785 <= found <= 788  # (2.8016 / 0.1)^2 is 784.9


@pytest.mark.parametrize(
    ("changes", "distance", "variance"),
    [
        ({"margin": 0.5}, 0.5, 2 + 2),
        ({"margin": 1.3, "link": "log", "variance": "mean"}, np.log(1.3), 1 / 2 + 1 / 2),
    ],
)
def test_power_against_a_margin_is_that_of_two_equal_poisson_means(changes, distance, variance):
    plan = plan_with({"events": 1}, estimand="mcf", target_power=0.5, subjects=200, replicates=400, **changes)
    curve = power_at(plan, 200)
    expected = norm.cdf(distance / np.sqrt(variance / 100) - norm.ppf(0.975))
    assert list(curve["power"]) == pytest.approx([expected] * 2, abs=0.06)
    sizes = pd.DataFrame({"model": ["adjusted"], "difference": 0.0, "ratio": 1.0, "subjects": None})
    (line,) = conclusions(plan, Sizing(curve, sizes))
    assert (
        f"to show non-inferiority at a {'ratio of 1.3' if plan.link == 'log' else 'difference of 0.5'}"
        in line.text
    )


@pytest.mark.parametrize(("variance", "ties"), [("constant", "continuous"), ("mean", "exact")])
def test_a_simulated_trial_is_tested_as_a_real_one(variance, ties):
    trial = {"events": {"rate": 1, "covariate_ratio": 2}, "death": 0.2, "dropout": 0.2}
    plan = plan_with(trial, link="log", variance=variance, ties=ties)
    trials = draw_trials(plan.trial, 100, 1, np.random.default_rng(3))
    real = pseudomcf.compare(
        *pseudomcf.simulate_trial(100, **plan.trial.model_dump(), seed=3),
        **{"tau": 2, "reference": "Control", "covariates": ["Z"], "scale": "ratio", "variance": variance},
        ties=ties,
    )
    expected = real.set_index("method").p_value[["unadjusted", "adjusted"]]
    simulated = [_p_value(plan, effects)[0] for effects in estimate_effects(plan, trials, 2).values()]
    assert simulated == pytest.approx(list(expected))


def test_the_log_link_needs_events_in_both_arms_and_a_true_ratio_below_the_margin():
    plan = plan_with({"events": {"rate": 0.01, "arm_ratio": 2}}, link="log", margin=2, replicates=200)
    curve = power_at(plan, 100)
    assert curve["not_analysable"][0] == pytest.approx(1 - (1 - np.exp(-1)) * (1 - np.exp(-2)), abs=0.09)
    sizing = size_trial(plan, curve)
    assert ("True ratio", "2") in power_document(plan, sizing).facts
    assert "not below the margin" in " ".join(one.text for one in conclusions(plan, sizing))


def test_a_strong_covariate_adds_power():
    power = power_at(plan_with({"events": {"rate": 2, "arm_ratio": 0.7, "covariate_ratio": 2}}), 150)["power"]
    assert power[1] > power[0] + 0.1


def test_trials_without_events_are_failures_and_no_size_is_made_up():
    plan = plan_with({"events": {"rate": 0.005, "arm_ratio": 1}})
    curve = power_at(plan, 100)
    assert curve["not_analysable"][0] == pytest.approx(np.exp(-1), abs=0.07)
    text = " ".join(one.text for one in conclusions(plan, size_trial(plan, curve)))
    assert all(part in text for part in ("no listed size", "type I error", "count as failures"))


def test_trials_not_followed_up_to_tau_are_failures():
    assert list(power_at(plan_with({"dropout": 20}), 20)["not_analysable"]) == [1, 1]


@pytest.mark.parametrize(("change", "cause"), [({"tau": 3}, "followed up"), ({"subjects": 6}, "fewer than")])
def test_plans_that_cannot_be_analysed_are_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        plan_with(**change)
