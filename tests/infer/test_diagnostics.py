from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from statsmodels.duration.survfunc import survdiff
from support.trials import four_subjects, random_trial

from pseudomcf.api.subjects import trial_from_frames
from pseudomcf.infer.describe import baseline_table, component_table, exposure_table
from pseudomcf.infer.log_rank import log_rank
from pseudomcf.infer.warnings.diagnostics import censoring_curves, censoring_test, concordance


def test_log_rank_agrees_with_statsmodels():
    rng = np.random.default_rng(3)
    group, observed = rng.integers(0, 3, 80), rng.random(80) < 0.7
    time = rng.integers(1, 9 + group).astype(float)
    assert log_rank(time, observed, group)[:2] == pytest.approx((survdiff(time, observed, group)[0], 2))


def test_stratified_log_rank_agrees_with_statsmodels():
    rng = np.random.default_rng(4)
    group, stratum, observed = rng.integers(0, 3, 80), rng.integers(0, 4, 80), rng.random(80) < 0.7
    time = rng.integers(1, 5 + group + stratum).astype(float)
    statistic, p_value = survdiff(time, observed, group, strata=stratum)
    assert log_rank(time, observed, group, stratum) == pytest.approx((statistic, 2, p_value))
    assert log_rank(time, observed, group, group) == (0, 0, 1)


def test_pooling_is_unsafe_only_if_censoring_differs_and_arms_are_pooled():
    records, subjects = random_trial()
    active = records.subject.isin(subjects.subject[subjects.arm == "active"])
    trial = trial_from_frames(
        records.assign(time=records.time.mask(active, records.time * 0.7)), subjects, "control"
    )
    assert censoring_test(trial, trial.groups([]), 3).unsafe.item()
    assert not censoring_test(trial, trial.by_arm, 3).unsafe.item()
    assert not censoring_test(trial, trial.groups([]), 0.01).unsafe.item()


def test_censoring_curve():
    # One of four leaves at 1, one of two at 3, and the last at 4. The death at 2 is no censoring.
    curve = censoring_curves(trial_from_frames(four_subjects(), None, None))
    assert dict(zip(curve.time, curve.uncensored, strict=True)) == pytest.approx(
        {0: 1, 1: 3 / 4, 3: 3 / 8, 4: 0}
    )
    assert curve.censored.tolist() == [0, 1, 1, 1]


def test_concordance():
    found = concordance(np.array([0.0, 2, 4]), np.array([0.0, 3, 3]))
    assert list(found.values()) == pytest.approx([3 / 4, 2 / 3, 1, 1 / 3])


def test_descriptive_tables():
    subjects = pd.DataFrame(
        {"subject": list("ABCD"), "arm": list("xxyy"), "age": [40, 50, None, 30], "sex": list("FMMM")}
    )
    trial = trial_from_frames(four_subjects(), subjects, "x", modelled=["age", "sex"], missing="impute")
    baseline = baseline_table(trial).set_index(["variable", "level", "arm"])
    assert baseline.loc[("age", "", ""), ["count", "mean", "sd"]].tolist() == [3, 40, 10]
    assert baseline.percent[[("sex", "F", "x"), ("sex", "F", "y"), ("sex", "M", "")]].tolist() == [50, 0, 75]
    exposure = exposure_table(trial)[["events", "subjects_with_events", "terminal_events", "total_follow_up"]]
    assert exposure.to_numpy().tolist() == [[3, 2, 1, 6], [1, 1, 0, 4]]
    component = np.where(trial.cohort.event_time < 3, "early", "late")
    counts = component_table(replace(trial, component=pd.Categorical(component, ["early", "late", "never"])))
    assert counts.events.tolist() == [3, 0, 0, 1, 0, 0]
    assert counts.percent.tolist() == [100, 0, 0, 50, 0, 0]
