import itertools

import numpy as np
import pandas as pd
import pytest
from support.further import THREE_ARMS, TWO_ARMS, copied
from support.trials import records_of

import pseudomcf
from pseudomcf.analyses.registry import Context, settings_of
from pseudomcf.api.options import prepare
from pseudomcf.infer.resampling.replicates import Replicator

RECORDS, SUBJECTS = THREE_ARMS
BASE = {"tau": 2, "reference": "control"}


@pytest.mark.parametrize("scale", ["difference", "ratio"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "jackknife", "within": ["arm", "sex"]},
        {"censoring_covariates": ["age"], "within": ["sex"]},
        {"censoring_covariates": ["age"], "censoring_model": "by_arm", "variance": "mean"},
    ],
)
def test_reweighting_equals_analysing_the_copied_and_relabelled_subjects(options, scale):
    options = options | {"covariates": ["age"]}
    settings = {"tau": 2, "scale": scale, "strata": ["sex"], "marginal": True}
    trial, analysis = prepare(RECORDS, SUBJECTS, "control", options, **settings)
    rng, chosen = np.random.default_rng(3), settings_of("resample", analysis, Context(("aumcf",)))
    arm = rng.permutation(trial.arm)
    rows = np.concatenate([rng.choice(own.index, len(own)) for _, own in SUBJECTS.groupby("sex")])
    found = Replicator(chosen.estimator(trial), ("aumcf", 2.0), chosen.model)(arm, rows).values
    literal = copied(RECORDS, SUBJECTS.assign(arm=np.array(trial.arms)[arm]), rows)
    expected = pseudomcf.compare(*literal, reference="control", **options, **settings)
    expected = expected[expected.method != "augmentation_hc3"]  # it has the estimate of augmentation
    assert len(expected) == 12
    for row in expected.itertuples():
        value = found[trial.arms.index(row.arm), row.method, scale.replace("ratio", "log_ratio")]
        assert (np.exp(value) if scale == "ratio" else value) == pytest.approx(row.estimate), row.method


def counts_trial(counts, arms, **columns):
    """Everyone is followed to time 1, so an arm's MCF there is its mean count."""
    events = [(subject, 0.5, 1) for subject, count in enumerate(counts) for _ in range(count)]
    subjects = pd.DataFrame({"subject": range(len(counts)), "arm": list(arms), **columns})
    return records_of(*events, *((subject, 1, 0) for subject in subjects.subject)), subjects


def plain(trial, **options):
    options = {"tau": 1, "reference": "a", "estimand": "mcf", "regressions": False} | options
    (table,) = pseudomcf.resample(*trial, **options).values()
    return table.set_index(["arm", "method", "scale"])


def test_the_permutation_p_value_approaches_the_exact_one_and_other_arms_stay_out():
    counts = [1, 2, 1, 3, 4, 2, 5, 3]
    sums = np.array([sum(chosen) for chosen in itertools.combinations(counts, 4)])
    exact = np.mean(np.abs(2 * sums - 21) >= 7)
    row = plain(counts_trial([*counts, 30, 40], "aaaabbbbcc"), permutations=2000).loc[
        "b", "nonparametric", "difference"
    ]
    assert row.p_value == (1 + row.extreme) / 2001
    assert row.p_value == pytest.approx(exact, abs=3 * np.sqrt(exact / 2000))


@pytest.mark.filterwarnings("ignore:An arm has fewer than 5 subjects in each of the strata")
def test_resampling_stays_within_strata():
    """Counts depend on the stratum alone, so no resample or relabelling within strata changes anything."""
    trial = counts_trial([1, 1, 1, 1, 1, 5, 5, 5, 5, 5], "aaabbaabbb", stage=[0] * 5 + [1] * 5)
    row = plain(trial, bootstrap=50, strata="stage").loc["b", "nonparametric", "difference"]
    assert [row.estimate, row.lower, row.upper] == pytest.approx([0.8] * 3)
    assert plain(trial, permutations=50, strata="stage").p_value.tolist() == [1] * 4


def test_the_bootstrap_error_of_a_mean_count_is_the_plug_in_one():
    counts = np.random.default_rng(2).poisson(3, 60)
    records, _ = counts_trial(counts, "a" * 60)
    row = plain((records, None), reference=None, bootstrap=2000).loc["All", "nonparametric", "estimate"]
    se = counts.std() / np.sqrt(60)
    assert row.se == pytest.approx(se, rel=0.05)
    assert [row.lower, row.upper] == pytest.approx(
        counts.mean() + np.array([-1.96, 1.96]) * se, abs=0.25 * se
    )
    with pytest.raises(pseudomcf.AnalysisError, match="`permutations` compares arms"):
        plain((records, None), reference=None, permutations=10)


def test_short_and_empty_replicates_are_kept_and_counted():
    """Of arm b's four subjects one has the event and reaches tau: (3/4)^4 of resamples lack them."""
    rows = [(s, 0.5, 1) for s in range(5)] + [(s, 1 if s < 5 else 0.7, 0) for s in range(8)]
    trial = records_of(*rows), pd.DataFrame({"subject": range(8), "arm": list("aaaabbbb")})
    with pytest.warns(
        UserWarning, match="ends too early|has no events|Fewer than|Censoring differs"
    ) as caught:
        row = plain(trial, bootstrap=1000).loc["b", "nonparametric", "ratio"]
    assert sum("bootstrap replicates" in str(one.message) for one in caught) == 2
    assert row["short"] == row["empty"] == pytest.approx(316, abs=45)
    assert (row.lower, row.failed) == (0, 0)


def test_a_level_that_a_resample_lacks_does_not_fail_it():
    records, subjects = TWO_ARMS
    subjects = subjects.assign(rare=np.where(subjects.index < 2, "a", "b"))
    table = pseudomcf.resample(records, subjects, **BASE, covariates="rare", bootstrap=60)["bootstrap"]
    assert "adjusted" in table.method.tolist()
    assert not table.failed.any()


def test_the_seed_decides_the_result_and_progress_is_shown(capsys):
    first, again, other = (
        pseudomcf.resample(*TWO_ARMS, **BASE, bootstrap=40, seed=seed, progress=True)["bootstrap"]
        for seed in (1, 1, 2)
    )
    assert first.equals(again)
    assert not first.equals(other)
    assert "Progress: bootstrap, 40 of 40" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Give a number"),
        ({"bootstrap": 38}, "at least 39"),
        ({"bootstrap": True}, "number of replicates"),
    ],
)
def test_too_few_replicates(options, message):
    with pytest.raises(pseudomcf.ConfigError, match=message):
        pseudomcf.resample(*TWO_ARMS, **BASE, **options)
