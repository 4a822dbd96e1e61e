from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.further import THREE_ARMS, of_subjects
from support.trials import records_of

import pseudomcf
from pseudomcf.api.subjects import trial_from_frames
from pseudomcf.estimate.cox import Cox
from pseudomcf.estimate.estimands import time_kernel
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator, PseudoValueOptions

RECORDS, SUBJECTS = THREE_ARMS


def weigh(records=RECORDS, subjects=SUBJECTS, **options):
    return pseudomcf.censoring_weights(
        records, subjects, **{"tau": 3, "censoring_covariates": ["age"]} | options
    )


def test_the_censoring_model_is_that_of_r_survival():
    """coxph(~ age + sex + strata(arm), ties = "breslow") of censoring before 3, with deaths moved earlier."""
    model = weigh(censoring_covariates=["age", "sex"])["censoring_model"]
    assert model.term.tolist() == ["age", "sex[M]"]
    assert model[["estimate", "se"]].to_numpy().ravel() == pytest.approx(
        [0.0611761356, 0.024620540, -0.2152642471, 0.335735563]
    )


@pytest.mark.parametrize("within", [[], ["sex"]])
def test_without_covariates_the_weighted_mean_is_the_ordinary_estimate(within):
    tables = weigh(censoring_covariates="arm", within=within)
    values = tables["pseudo_values"].query("estimand == 'mcf'").set_index("subject").pseudo_value
    for _, group in SUBJECTS.groupby(["arm", *within]):
        plain = pseudomcf.pseudo_values(RECORDS[RECORDS.subject.isin(group.subject)], 3, "mcf")
        assert values[group.subject].mean() == pytest.approx(plain.mean())
    assert tables["censoring_weights"].balance.tolist() == pytest.approx([1, 1, 1])


def test_without_deaths_or_covariates_the_standard_error_is_the_ordinary_one():
    records = RECORDS.replace({"status": {2: 0}})
    found = weigh(records, censoring_covariates="arm")["weighted_arms"]
    pd.testing.assert_frame_equal(found, pseudomcf.arm_estimates(records, SUBJECTS, tau=3))


def test_weights_and_their_truncation_on_a_derived_example():
    """B and C leave at 1, when A has an event and E dies: G = 1 up to 1, and (4 - 2) / 4 after it."""
    records = records_of(
        ("A", 1, 1), ("A", 2, 1), ("A", 3, 0), ("B", 1, 0), ("C", 1, 0), ("D", 3, 0), ("E", 1, 2)
    )
    subjects = pd.DataFrame({"subject": list("ABCDE")})
    tables = weigh(records, subjects, censoring_covariates="arm")
    assert tables["pseudo_values"].pseudo_value.tolist() == pytest.approx([3, 0, 0, 0, 0, 4, 0, 0, 0, 0])
    assert tables["censoring_weights"].effective_subjects[0] == pytest.approx(25 / 9)
    with pytest.warns(UserWarning, match="add up to 80% of the size of arm All"):
        tables = weigh(records, subjects, censoring_covariates="arm", max_censoring_weight=1.5)
    assert tables["pseudo_values"].pseudo_value[0] == pytest.approx(2.5)
    assert tables["censoring_weights"].truncated[0] == 2


@pytest.mark.parametrize("cap", [None, 1.4])
def test_the_influence_through_the_weights_is_their_derivative(cap):
    """The derivative is exact unless subjects of different risk are censored at one time."""
    untied = RECORDS.assign(time=RECORDS.time + (RECORDS.status == 0) * RECORDS.index * 1e-5)
    trial = trial_from_frames(untied, SUBJECTS, "control", modelled=["age"])
    weights = PseudoValueEstimator(
        trial, PseudoValueOptions(censoring_covariates=("age",), max_weight=cap)
    ).weights(3)
    model, kernel = weights.model, time_kernel(trial.cohort.times, "aumcf", 3)
    combination = SUBJECTS.age.to_numpy()

    def moved(subject, step):
        counts = np.ones(150) + step * (np.arange(150) == subject)
        again = Cox(model.sets, model.covariates, counts, model.coefficients)
        return combination @ replace(weights, model=again).pseudo_values(kernel)

    numeric = [(moved(i, 1e-5) - moved(i, -1e-5)) / 2e-5 for i in range(150)]
    found = weights.influence(kernel, combination[None])[0]
    assert found == pytest.approx(numeric, abs=1e-4)


def test_the_regressions_use_the_weights_and_count_their_estimation():
    arms = weigh()["weighted_arms"].query("estimand == 'aumcf'").set_index("arm")
    options = {"tau": 3, "reference": "control", "censoring_covariates": "age", "se": "hc0"}
    row = (
        pseudomcf.compare(RECORDS, SUBJECTS, **options).set_index(["arm", "method"]).loc["low", "unadjusted"]
    )
    assert row.estimate == pytest.approx(arms.estimate["low"] - arms.estimate["control"])
    assert row.se == pytest.approx(np.hypot(arms.se["low"], arms.se["control"]))
    intercept = pseudomcf.coefficients(RECORDS, SUBJECTS, scale="ratio", **options).iloc[0]
    assert intercept.se == pytest.approx(arms.se["control"] / arms.estimate["control"])


def test_before_any_censoring_every_weight_is_1():
    late = RECORDS.groupby("subject").time.transform("max") >= 1
    records = RECORDS[late]
    tables = weigh(records, SUBJECTS[SUBJECTS.subject.isin(records.subject)], tau=1)
    assert tables["censoring_model"].empty
    assert tables["censoring_weights"].largest_weight.tolist() == [1, 1, 1]


@pytest.mark.parametrize(("model", "term"), [("common", r"complete\."), ("by_arm", "complete in arm ")])
def test_a_level_in_which_nobody_is_censored_is_named(model, term):
    complete = RECORDS.groupby("subject").time.max().to_numpy() >= 3
    subjects = SUBJECTS.assign(complete=complete)
    with pytest.raises(pseudomcf.AnalysisError, match=f"no finite, unique solution for {term}"):
        weigh(subjects=subjects, censoring_covariates=["age", "complete"], censoring_model=model)


def test_by_arm_the_censoring_model_is_that_of_r_in_each_arm():
    model = weigh(censoring_covariates=["age", "sex"], censoring_model="by_arm")["censoring_model"]
    found = model.set_index(["arm", "term"]).loc[["control", "high", "low"], ["estimate", "se"]]
    expected = [
        *[0.03336049068, 0.0389898553, -0.53332020135, 0.5403793615],
        *[0.09992051463, 0.0509681207, -0.86522297670, 0.5716010188],
        *[0.05697518178, 0.0381803256, 1.37112364442, 0.8037593568],
    ]
    assert found.to_numpy().ravel() == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore:.*weights of the uncensored")
def test_by_arm_each_arm_is_weighted_as_if_alone():
    """Arm high has no censoring before tau, and arm low lacks the first level of site."""
    end = RECORDS[RECORDS.status != 1].set_index("subject").loc[SUBJECTS.subject]
    censored = ((end.status == 0) & (end.time < 3)).to_numpy()
    left_out = (SUBJECTS.arm == "high") & censored | (SUBJECTS.arm == "low") & (SUBJECTS.site == 2)
    options = {"censoring_covariates": ["age", "site"], "categorical": ["site"]}
    subjects = SUBJECTS[~left_out]
    together = weigh(*of_subjects(RECORDS, subjects), censoring_model="by_arm", **options)
    assert together["censoring_model"].arm.value_counts().to_dict() == {"control": 3, "low": 2}
    for arm, own in subjects.groupby("arm"):
        alone = weigh(*of_subjects(RECORDS, own), **options)["weighted_arms"]
        found = together["weighted_arms"][together["weighted_arms"].arm == arm]
        assert found[["estimate", "se"]].to_numpy() == pytest.approx(alone[["estimate", "se"]].to_numpy())
