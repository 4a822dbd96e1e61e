from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.trials import records_of

import pseudomcf
from pseudomcf.api.subjects import trial_from_frames
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator, PseudoValueOptions
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.trial import targets
from pseudomcf.infer.warnings.assumptions import review_assumptions, review_counts
from pseudomcf.infer.warnings.dependent_censoring import dependences
from pseudomcf.mention import resolved

ARMS = np.arange(400) % 2
Z = stats.norm.ppf((np.arange(400) + 0.5) / 400)


def trial_of(ends, arms=None, with_events=None, **baseline):
    """Subjects are censored at `ends`, and those `with_events` (default: all) have two events at 0."""
    subjects = range(len(ends))
    events = [(i, 0.0, 1) for i in (subjects if with_events is None else with_events)] * 2
    arms = np.arange(len(ends)) % 2 if arms is None else arms
    table = pd.DataFrame({"subject": subjects, "arm": np.array(["x", "y"])[arms]})
    trial = trial_from_frames(records_of(*events, *((i, ends[i], 0) for i in subjects)), table, "x")
    return replace(trial, baseline=pd.DataFrame(baseline, index=trial.subjects))


def warnings_of(trial, **scheme):
    return review_assumptions(
        PseudoValueEstimator(trial, PseudoValueOptions(**scheme)), targets([3]), Model(), list(trial.baseline)
    )


def dropout(log_ratio):
    return np.minimum(np.random.default_rng(1).exponential(6 * np.exp(-log_ratio)), 4)


def test_ten_at_risk_and_five_with_events_are_enough():
    assert warnings_of(trial_of([3.0] * 20, with_events=range(10))).empty


def test_nine_at_risk_are_too_few_and_the_tau_that_leaves_ten_is_named():
    review = review_counts(trial_of([3.0] * 19 + [2.567]).by_arm, targets([2, 3]))
    assert review.kind.tolist() == ["few_at_risk"]
    assert "at tau = 3 in arm y (9)," in review.message[0]
    assert review.message[0].endswith("10 remain up to 2.56.")


def test_events_are_counted_by_subject():
    review = warnings_of(trial_of([3.0] * 20, with_events=[0, 2, 4, 6]))
    assert review.kind.tolist() == ["arm_without_events", "few_events"]
    assert review.message[0].startswith("Arm y has no events before tau = 3.")
    assert "in arm x (4)," in review.message[1]


def test_censoring_by_arm_quotes_the_pooled_effect_and_that_within_arms():
    rate = {"rate": 1, "arm_ratio": 0.5}
    dropping = {"rate": 0.1, "arm_ratio": 6}
    records, subjects = pseudomcf.simulate_trial(300, events=rate, dropout=dropping, duration=4, seed=1)
    arm = subjects.set_index("subject")["arm"]
    means = pseudomcf.pseudo_values(records, 3).groupby(arm).mean()
    own = pseudomcf.arm_estimates(records, subjects, tau=3).set_index(["estimand", "arm"])["estimate"]
    pooled = means["Active"] - means["Control"]
    within = own["aumcf", "Active"] - own["aumcf", "Control"]
    with pytest.warns(
        UserWarning, match=f"AUMCF at 3 is {pooled:.3g} with them, and {within:.3g} within arms"
    ):
        pseudomcf.compare(records, subjects, tau=3, reference="Control")


def test_censoring_by_arm_gives_no_effects_where_the_model_cannot_be_fitted():
    trial = trial_of(dropout(1.0 * ARMS), with_events=range(0, 400, 2), z=Z, twin=Z)
    review = review_assumptions(PseudoValueEstimator(trial), targets([3]), Model(covariates=("z", "twin")))
    message = review.set_index("kind").message["censoring_differs"]
    assert message.endswith("may be biased. Set `within: [arm]` under `analysis`.")


def test_censoring_by_arm_warns_only_if_arms_are_pooled_and_blames_no_column():
    trial = trial_of(dropout(1.0 * ARMS), like_arm=ARMS + Z / 10)
    assert warnings_of(trial).kind.tolist() == ["censoring_differs"]
    assert warnings_of(trial, within=("arm",)).empty


def test_the_p_value_is_binomial_times_the_number_of_tests():
    """Four of twenty leave at once, all of the five with the flag: each has chance 1/4 of being flagged."""
    trial = trial_of([1.0] * 4 + [3.0] * 16, np.zeros(20, int), flag=np.arange(20) < 5, other=ARMS[:20])
    found, _ = dependences(PseudoValueEstimator(trial), ["flag", "other"], 3)
    assert (resolved(found.level), found.censored, found.expected) == ("flag True", 4, pytest.approx(1))
    assert found.p_value == pytest.approx(2 * 2 * 0.25**4)


def test_a_late_region_is_named_with_a_remedy_that_can_work():
    region = np.resize(np.repeat(["Asia", "EU", "US", None], 2), 400)
    ends = np.where(region == "Asia", np.minimum(dropout(0 * Z), 2.5), dropout(0 * Z))
    review = warnings_of(trial_of(ends, region=region, age=Z), within=("arm",))
    assert review[["kind", "column"]].to_numpy().tolist() == [["censoring_depends", "region"]]
    assert "100 subjects with region Asia were censored" in review.message[0]
    assert "no follow-up past 2.5," in review.message[0]


@pytest.mark.parametrize("slope", [1, 2 * ARMS - 1, ARMS], ids=["common", "opposed", "one arm"])
def test_a_covariate_is_found_whichever_way_it_acts_in_each_arm(slope):
    review = warnings_of(trial_of(dropout(slope * Z), z=Z), within=("arm",))
    assert review.column.tolist() == ["z"]
    assert "Add z to `censoring_covariates`" in review.message[0]


@pytest.mark.parametrize("values", [np.maximum(Z, 0.7), np.minimum(Z, -0.7), np.where(ARMS, Z, np.nan)])
def test_a_covariate_is_found_though_most_values_are_tied_or_missing(values):
    assert warnings_of(trial_of(dropout(1.5 * Z), z=values), within=("arm",)).column.tolist() == ["z"]


def test_the_remedy_ends_the_warning_for_correlated_columns_too():
    trial = trial_of(dropout(0.8 * Z), z=Z, high=1.0 * (Z > 0), constant=np.ones(400))
    assert warnings_of(trial, within=("arm",)).column.tolist() == ["z", "high"]
    assert warnings_of(trial, censoring_covariates=("z",)).empty
    assert "high" not in warnings_of(trial, within=("arm", "high")).column.tolist()
