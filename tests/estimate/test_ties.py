"""`ties: exact` against the derivative of the estimate in a subject's weight, and against own counts."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.trials import tied_records

import pseudomcf

estimands = st.sampled_from(["mcf", "aumcf"])


def weighted_estimate(records, weights, tau, estimand):
    """Ghosh and Lin's sum, time by time, with subject i counted weights[i] times."""
    subject = np.unique(records.subject, return_inverse=True)[1]
    time, status, size = (records[name].to_numpy() for name in ("time", "status", "weight"))
    end = records.groupby("subject").time.max().to_numpy()
    total, alive = 0, 1
    for u in np.unique(time[time <= tau]):
        at_risk = weights[end >= u].sum()
        events = (weights[subject] * size)[(time == u) & (status == 1)].sum()
        total += (1 if estimand == "mcf" else tau - u) * alive * events / at_risk
        alive *= 1 - weights[subject][(time == u) & (status == 2)].sum() / at_risk
    return total


def derivatives(records, tau, estimand):
    """By a complex step, which loses no digits."""
    steps = 1 + 1e-20j * np.eye(records.subject.nunique())
    return np.imag([weighted_estimate(records, weights, tau, estimand) for weights in steps]) / 1e-20


@settings(max_examples=40)
@given(tied_records(), estimands)
def test_pseudo_values_and_bands_follow_the_derivative(records, estimand):
    tau = records.time.max()
    if tau > 0:
        slopes = derivatives(records, tau, estimand)
        expected = weighted_estimate(records, np.ones(len(slopes)), tau, estimand) + len(slopes) * slopes
        found = pseudomcf.pseudo_values(records, tau, estimand, ties="exact")
        assert found.tolist() == pytest.approx(expected, abs=1e-9)
    curve = pseudomcf.mcf_curve(records, ties="exact")
    variances = [np.square(derivatives(records, time, "mcf")).sum() for time in curve.time]
    assert (curve.se**2).tolist() == pytest.approx(variances, abs=1e-9)


@given(tied_records(censoring=False), estimands)
def test_without_censoring_each_pseudo_value_is_the_own_count_or_area(records, estimand):
    counted = records.weight * (records.status == 1) * (records.time <= 3.5)
    own = (counted if estimand == "mcf" else counted * (3.5 - records.time)).groupby(records.subject).sum()
    found = pseudomcf.pseudo_values(records, 3.5, estimand, ties="exact")
    assert found.tolist() == pytest.approx(own.tolist(), abs=1e-10)
