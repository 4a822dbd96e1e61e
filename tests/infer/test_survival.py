import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from support.further import THREE_ARMS
from support.trials import four_subjects, records_of, tied_records

import pseudomcf
from pseudomcf.api.subjects import trial_from_frames
from pseudomcf.infer.further.survival import survival_tables


def test_survival_and_its_restricted_mean_are_those_of_r():
    """survfit with conf.type = "log-log", for the reference arm."""
    tables = pseudomcf.survival_summary(*THREE_ARMS, tau=3, reference="control")
    found = tables["survival"].query("arm == 'control'").set_index("quantity")
    expected = [0.623263917, 0.0762414058, 0.456095144, 0.752219730]
    assert found.loc["survival", ["estimate", "se", "lower", "upper"]].tolist() == pytest.approx(expected)
    assert found.loc["restricted_mean", ["estimate", "se"]].tolist() == pytest.approx(
        [2.32335888, 0.146004668]
    )
    step = tables["survival_curves"].query("arm == 'control' and time <= 3").iloc[-1]
    assert step[["survival", "se", "lower", "upper"]].tolist() == pytest.approx(expected)
    row = tables["survival_contrasts"].query("arm == 'high' and quantity == 'restricted_mean'").iloc[0]
    assert [row.estimate, row.se] == pytest.approx(
        [2.51413960 - 2.32335888, np.hypot(0.146004668, 0.119348407)]
    )


def test_events_per_time_alive_on_a_derived_example():
    """At 3 the MCF is 1/4 + 2/3 + 1/3, and the time alive 2 + 2/3."""
    found = pseudomcf.survival_summary(four_subjects(), tau=3)["survival"]
    assert found.estimate.tolist() == pytest.approx([2 / 3, 8 / 3, 15 / 32])


def test_without_censoring_the_rate_is_a_ratio_of_means():
    rng = np.random.default_rng(4)
    alive = np.minimum(rng.exponential(2, 2000), 1)
    counts = rng.poisson(3 * alive)
    events = [(i, time, 1) for i, n in enumerate(counts) for time in rng.uniform(0, alive[i], n)]
    records = records_of(*events, *((i, time, 2 * (time < 1)) for i, time in enumerate(alive)))
    row = pseudomcf.survival_summary(records, tau=1)["survival"].iloc[-1]
    rate = counts.sum() / alive.sum()
    assert row.estimate == pytest.approx(rate)
    assert row.se == pytest.approx(np.linalg.norm(counts - rate * alive) / alive.sum(), rel=1e-3)


@given(tied_records())
def test_no_trial_makes_it_fail(records):
    names = records.subject.unique()
    trial = trial_from_frames(records, pd.DataFrame({"subject": names, "arm": names % 2}), 0)
    tables = survival_tables(trial, [0.5, 5], 0.95)
    for table in tables.values():
        assert np.isfinite(table[["se", "lower", "upper"]].to_numpy()).all()
        assert (table.lower <= table.upper).all()
