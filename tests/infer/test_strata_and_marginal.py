import numpy as np
import pandas as pd
import pytest
from support import literal
from support.further import THREE_ARMS, TWO_ARMS, of_subjects, without_events

import pseudomcf

RECORDS, SUBJECTS = THREE_ARMS


def compare(records=RECORDS, subjects=SUBJECTS, **options):
    table = pseudomcf.compare(records, subjects, **{"tau": 3, "reference": "control"} | options)
    return table.set_index(["arm", "method"])


def literal_average(arm):
    estimate = variance = 0
    for _, stratum in SUBJECTS.groupby("sex"):
        cell = literal.subjects_of(of_subjects(RECORDS, stratum[stratum.arm == arm])[0])
        weight = len(stratum) / len(SUBJECTS)
        estimate += weight * float(literal.estimate(cell, 1, "aumcf"))
        variance += weight**2 * np.square(literal.influence(cell, 1, "aumcf")).sum() / len(cell) ** 2
    return estimate, variance


def test_strata_are_weighted_by_their_size_over_all_arms():
    (one, var_one), (zero, var_zero) = literal_average("high"), literal_average("control")
    row = compare(tau=1, strata="sex").loc["high", "stratified"]
    assert [row.estimate, row.se] == pytest.approx([one - zero, np.sqrt(var_one + var_zero)])
    row = compare(tau=1, strata="sex", scale="ratio").loc["high", "stratified"]
    assert [row.estimate, row.log_se] == pytest.approx(
        [one / zero, np.sqrt(var_one / one**2 + var_zero / zero**2)]
    )
    arms = pseudomcf.arm_estimates(RECORDS, SUBJECTS, tau=1, strata="sex")
    row = arms.set_index(["estimand", "arm", "stratum"]).loc["aumcf", "high", "All strata"]
    assert [row.estimate, row.se, row.subjects] == pytest.approx([one, np.sqrt(var_one), 50])


@pytest.mark.parametrize("scale", ["difference", "ratio"])
def test_the_further_rows_leave_the_others_as_they_were(scale):
    before = compare(covariates=["age"], scale=scale)
    after = compare(covariates=["age"], scale=scale, strata=["sex"], marginal=True)
    pd.testing.assert_frame_equal(after.loc[before.index], before, check_exact=True)
    assert len(after) == len(before) + 4


def test_a_numeric_covariate_stays_numeric_when_it_is_also_a_stratum():
    alone, both = (
        compare(tau=2, covariates=["site"], strata=s).estimate["low", "adjusted"] for s in ([], ["site"])
    )
    assert alone == both


def test_strata_that_cannot_be_estimated_are_named():
    subjects = SUBJECTS.assign(sex=SUBJECTS.sex.mask(SUBJECTS.arm == "low", "F"))
    with pytest.raises(
        pseudomcf.AnalysisError, match="Arm low needs at least 2 subjects with sex M, and has 0"
    ):
        compare(subjects=subjects, strata="sex")
    subjects = SUBJECTS.assign(site=SUBJECTS.site.mask(SUBJECTS.index == 4))
    with pytest.raises(pseudomcf.AnalysisError, match=r"site defines groups.*subject S004"):
        compare(subjects=subjects, covariates="site", strata="site", missing="impute")


def test_a_stratum_that_ends_before_tau_costs_only_the_stratified_row():
    subjects = SUBJECTS.assign(early=RECORDS.groupby("subject").time.max().to_numpy() < 2)
    told = r"no stratified estimate at tau = 3, .*early 1.*`strata`"
    with pytest.warns(UserWarning, match=told):
        table = compare(subjects=subjects, strata="early")
    with pytest.warns(UserWarning, match=told):
        cells = pseudomcf.arm_estimates(RECORDS, subjects, tau=[3, 0.1], strata="early")
    with pytest.warns(UserWarning, match=told):
        resampled = pseudomcf.resample(
            RECORDS, subjects, tau=3, reference="control", strata="early", permutations=3
        )
    pd.testing.assert_frame_equal(table, compare())
    assert "stratified" not in set(resampled["permutations"].method)
    assert "All strata" in set(cells[cells.tau == 0.1].stratum)
    assert "All strata" not in set(cells[cells.tau == 3].stratum)
    assert (cells[cells.tau == 3].stratum == "early 0").sum() == 6  # three arms, two estimands


def test_an_arm_without_events_has_neither_ratio():
    records = without_events(RECORDS, SUBJECTS[SUBJECTS.arm == "low"])
    found = compare(records, strata="sex", marginal=True, within="arm").estimate["low"]
    assert found["marginal"] == pytest.approx(found["stratified"], rel=0.02)


def test_the_marginal_effect_averages_each_arms_own_model_over_everyone():
    records, subjects = TWO_ARMS
    outcome, size = pseudomcf.pseudo_values(records, 3).to_numpy(), len(subjects)
    x = np.column_stack([np.ones(size), subjects.age, subjects.sex == "M"])
    predicted, errors = [], []
    for arm in ("active", "control"):
        own = (subjects.arm == arm).to_numpy()
        predicted.append(x @ np.linalg.lstsq(x[own], outcome[own])[0])
        errors.append(x.mean(axis=0) @ np.linalg.pinv(x[own]) * (outcome - predicted[-1])[own])
    means = np.mean(predicted, axis=1)

    def se(one, zero):
        fitted = one**2 * errors[0] @ errors[0] + zero**2 * errors[1] @ errors[1]
        return np.sqrt(fitted + np.var(one * predicted[0] - zero * predicted[1], ddof=1) / size)

    # The stratum counts once, whether or not it is listed as a covariate too.
    for covariates in (["age"], ["age", "sex"]):
        options = {"covariates": covariates, "strata": "sex", "marginal": True, "se": "hc0"}
        row = compare(records, subjects, **options).loc["active", "marginal"]
        assert [row.estimate, row.se] == pytest.approx([means[0] - means[1], se(1, 1)])
    row = compare(records, subjects, scale="ratio", **options).loc["active", "marginal"]
    assert [row.estimate, row.log_se] == pytest.approx([means[0] / means[1], se(*1 / means)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"marginal": True}, "`marginal` adjusts for"),
        ({"strata": "arm"}, "`strata` must not list arm"),
        ({"censoring_covariates": "age", "method": "jackknife"}, "exclude the jackknife"),
        ({"censoring_covariates": "age", "se": "model"}, "needs a robust `se`"),
        ({"max_censoring_weight": 10}, "truncates the weights"),
    ],
)
def test_combinations_without_a_meaning_are_refused(options, message):
    with pytest.raises(pseudomcf.ConfigError, match=message):
        compare(**options)
