import numpy as np
import pandas as pd
import pytest
from support.trials import records_of

import pseudomcf
from pseudomcf.api.subjects import trial_from_frames
from pseudomcf.estimate.cohort import Cohort
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator, PseudoValueOptions
from pseudomcf.infer.warnings.censoring_after_events import (
    censorings_after_events,
    review_arms,
    review_groups,
)


def test_the_counts_are_those_of_a_table_at_each_censoring_time():
    rng = np.random.default_rng(3)
    end, died, risk = rng.integers(0, 8, 60) * 1.0, rng.random(60) < 0.3, rng.uniform(0.5, 2, 60)
    subject = rng.integers(0, 60, 50)
    time = np.floor(rng.random(50) * (end[subject] + 1))
    observed = expected = variance = 0
    for now in range(6):
        leaving = (end == now) & ~died
        at_risk = (end > now) | leaving
        past_event = np.isin(range(60), subject[time <= now])
        share = risk[at_risk & past_event].sum() / risk[at_risk].sum()
        observed += (leaving & past_event).sum()
        expected += leaving.sum() * share
        variance += leaving.sum() * share * (1 - share) * (end > now).sum() / (at_risk.sum() - 1)
    cohort = Cohort.from_arrays(end, died, subject, time, np.ones(50))
    assert censorings_after_events(cohort, 6, risk) == pytest.approx((observed, expected, variance))


def leaving_after_the_event(repeats):
    """Half have an event and leave soon after it. The others leave at any time, or stay."""
    rows = [(i, 0.5 + i / 100, 1) for i in range(50)] * repeats + [(i, 0.6 + i / 100, 0) for i in range(50)]
    return records_of(*rows, *((i, i / 10 - 4, 0) for i in range(50, 100)))


@pytest.mark.parametrize(("repeats", "remedy"), [(1, "set `first_only`"), (2, r"another\. Follow subjects")])
def test_the_remedy_goes_by_whether_events_recur(repeats, remedy):
    with pytest.warns(UserWarning, match=f"censored faster than the others: 50 before tau = 3.*{remedy}"):
        pseudomcf.pseudo_values(leaving_after_the_event(repeats), 3)


def test_one_early_leaver_among_rare_events_is_no_evidence():
    records = records_of((0, 1.0, 1), (0, 1.5, 0), *((i, 4.0, 0) for i in range(1, 100)))
    trial = trial_from_frames(records, None, None)
    assert censorings_after_events(trial.cohort, 3).p_value < 1e-6
    assert review_groups(trial.by_arm, 3).empty


@pytest.mark.parametrize(
    ("options", "warns"),
    [({}, True), ({"within": ("ill",)}, False), ({"censoring_covariates": ("ill",)}, False)],
)
def test_what_the_analysis_allows_for_raises_no_warning(options, warns):
    """The ill have more events and leave sooner, but among them the two are independent."""
    rng, ill = np.random.default_rng(1), np.arange(600) % 2
    end = np.minimum(rng.exponential(np.where(ill, 2, 20)), 4)
    first = rng.exponential(np.where(ill, 0.5, 10))
    events = [(i, first[i], 1) for i in np.flatnonzero(first < end)]
    records = records_of(*events, *((i, end[i], 0) for i in range(600)))
    trial = trial_from_frames(
        records, pd.DataFrame({"subject": range(600), "ill": ill}), None, modelled=["ill"]
    )
    review = review_arms(PseudoValueEstimator(trial, PseudoValueOptions(**options)), 3)
    assert review["kind"].tolist() == (["censoring_follows_events"] if warns else [])
