import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.trials import records_of
from support.withdrawers import added, counts, expected_after, with_withdrawers

import pseudomcf
from pseudomcf.api.subjects import trial_from_frames
from pseudomcf.errors import AnalysisError, ConfigError, DataError
from pseudomcf.infer.model.pseudo_values import PseudoValueEstimator
from pseudomcf.infer.model.regressions import Model
from pseudomcf.infer.resampling.replicates import Replicator
from pseudomcf.infer.resampling.tables import resampled_rows

TRIAL = with_withdrawers(size=300)


def run(trial=TRIAL, **settings):
    usual = {"tau": 3, "reference": "control", "deltas": [1], "replicates": 100, "within": ["arm"]}
    return pseudomcf.dropout_sensitivity(*trial, **usual | settings)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_by_hand_with_ties():
    """Active: at 1, of five, A withdraws, B dies and C has an event. At 2, D is censored, and at 3 one of
    the last two has an event. The MCF is 1/5 + 4/5 * 1/2 = 3/5, m(1) = 1/2 and B = 1/5 * 1/2.

    Control: at 1, G has an event. At 2, of four, F withdraws and G dies. At 3 the last two have three
    events. The MCF is 1/4 + 3/4 * 3/2 = 11/8, m(2) = 3/2, B = 1/4 * 3/2, and m(1) = 9/8.
    """
    active = [("A", 1, 0), ("B", 1, 2), ("C", 1, 1), ("C", 4, 0), ("D", 2, 0), ("E", 3, 1), ("E", 4, 0)]
    control = [("F", 2, 0), ("G", 1, 1), ("G", 2, 2), ("H", 4, 0), ("I", 4, 0)]
    records = records_of(*active, *control, ("H", 3, 1), ("H", 3, 1), ("I", 3, 1))
    subjects = pd.DataFrame({"subject": list("ABCDEFGHI"), "arm": ["active"] * 5 + ["control"] * 4})
    subjects["withdrew"] = subjects.subject.isin(list("ABCF"))
    tables = run((records, subjects), tau=4, estimand="mcf", deltas=[3, 1])
    moves = np.array([0, -2 * 3 / 8, 2 / 10, 2 / 10 - 2 * 3 / 8, 9 / 40 - 1 / 10])
    assert tables["dropout"].estimate.to_numpy() == pytest.approx(3 / 5 - 11 / 8 + moves)
    reasons = tables["censoring_reasons"].query("arm == 'active'")
    assert reasons[["status", "reason", "subjects", "percent", "percent_time_lost"]].to_numpy().tolist() == [
        ["withdrawer", "withdrew", 1, 20, 15],
        ["censored", "other", 1, 20, 10],
        ["terminal", "", 1, 20, 0],
        ["complete", "", 2, 40, 0],
    ]


@pytest.mark.parametrize(("estimand", "scale"), [("aumcf", "difference"), ("mcf", "ratio")])
def test_three_arms_with_weights_match_the_definition_and_the_reported_result(estimand, scale):
    records, subjects = with_withdrawers(size=240, arms=("control", "low", "high"))
    records = records.assign(weight=np.resize([1, 0.5, 2], len(records)))
    model = {"tau": 2.5, "estimand": estimand, "scale": scale, "covariates": ["age"], "within": ["arm"]}
    model |= {"se": "hc1", "confidence": 0.9, "reference": "control", "variance": "mean"}
    table = run((records, subjects), deltas=[0, 1, 2.5], **model)["dropout"]
    reported = pseudomcf.compare(records, subjects, **model).query("method == 'adjusted'").set_index("arm")
    values = ["estimate", "se", "lower", "upper", "p_value"]
    unchanged = table.query("assumption == 'delta' and delta == reference_delta == 1").set_index("arm")
    pd.testing.assert_frame_equal(unchanged[values], reported[values])

    arms = {arm: counts(records, own) for arm, own in subjects.groupby("arm")}
    mean = {arm: expected_after(-1, own, 2.5, estimand) for arm, own in arms.items()}
    part = {(a, b): added(arms[a], arms[b], 2.5, estimand) for a in arms for b in arms}
    assert len(table) == 20
    for row in table.itertuples():
        like = "control" if row.assumption == "reference_based" else row.arm
        own = row.delta * part[row.arm, like] - part[row.arm, row.arm]
        other = (row.reference_delta - 1) * part["control", "control"]
        expected = reported.estimate[row.arm] + own - other
        if scale == "ratio":
            expected = reported.estimate[row.arm] * (1 + own / mean[row.arm]) / (1 + other / mean["control"])
        assert row.estimate == pytest.approx(expected)


def test_standard_errors_are_those_of_a_literal_bootstrap_tied_to_the_reported_one():
    records, subjects = trial = with_withdrawers(size=80)
    estimator = PseudoValueEstimator(trial_from_frames(*trial, "control"))
    samples, draws = resampled_rows(Replicator(estimator, ("mcf", 2), Model()), 5), []
    for _ in range(100):
        copies = np.bincount(next(samples), minlength=80)
        control, active = (counts(records, subjects[first::2], copies[first::2]) for first in (0, 1))
        own, other, based = (
            added(*pair, 2, "mcf") for pair in [[active] * 2, [control] * 2, [active, control]]
        )
        effect = expected_after(-1, active, 2, "mcf") - expected_after(-1, control, 2, "mcf")
        draws.append([effect, 0, -3 * other, 3 * own, 3 * (own - other), based - own])
    table = run(trial, tau=2, estimand="mcf", deltas=[1, 4], seed=5)["dropout"]
    effect, *moves = np.transpose(draws)
    effect *= table.se[0] / effect.std(ddof=1)
    assert table.se.tolist() == pytest.approx([(effect + move).std(ddof=1) for move in moves])


def test_the_tipping_point_solves_its_quadratic():
    """The estimate is linear in delta and its variance quadratic, so three rows give both."""
    tables = run(deltas=[1, 2, 3], confidence=0.9)
    for point in tables["tipping_points"].itertuples():
        moving, still = ("delta", "reference_delta")[:: 1 if point.varied == "arm" else -1]
        rows = tables["dropout"].query(f"assumption == 'delta' and {still} == 1")
        gap = rows.estimate**2 - stats.t.ppf(0.95, 298) ** 2 * rows.se**2
        roots = np.roots(np.polyfit(rows[moving], gap, 2))
        nearest = roots[np.argmin(abs(roots - 1))]
        assert point.significant
        assert point.tipping_point == pytest.approx(nearest if nearest >= 0 else np.nan, nan_ok=True)
    assert tables["tipping_points"].tipping_point[0] > 1


@pytest.mark.parametrize(("scale", "margin"), [("ratio", None), ("ratio", 1.2), ("difference", 0.4)])
def test_at_the_tipping_point_the_interval_ends_at_the_null(scale, margin):
    point = run(scale=scale, margin=margin)["tipping_points"].tipping_point[0]
    rows = run(scale=scale, margin=margin, deltas=[1, point])["dropout"]
    assert rows.upper[2] == pytest.approx(margin or 1)
    assert (rows.margin_p_value[2] * 2 if margin else rows.p_value[2]) == pytest.approx(0.05)


def test_a_result_that_fails_its_test_has_no_tipping_point():
    """Against the active arm the control arm does harm, which is significant but not non-inferior."""
    harm = run(reference="active")["tipping_points"]
    assert harm.significant.all()
    assert harm.tipping_point[1] > 1
    inferior = run(reference="active", margin=0.01)["tipping_points"]
    assert not inferior.significant.any()
    assert inferior.tipping_point.isna().all()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_withdrawers_who_outlast_the_reference_arm_are_warned_of():
    records, subjects = TRIAL
    control = records.subject.isin(subjects.subject[subjects.arm == "control"]) & (records.time >= 2)
    dying = records[control & (records.status != 1)].assign(time=2.0, status=2)
    with pytest.warns(UserWarning, match="no survivor left"):
        run((pd.concat([records[~control], dying]), subjects))


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"censoring_covariates": ["age"]}, ConfigError, "go on like subjects with their covariates"),
        ({"within": ["arm", "sex"]}, ConfigError, "go on like subjects with their sex"),
        ({"deltas": [-1]}, ConfigError, "deltas.*greater than or equal to 0"),
        ({"deltas": []}, ConfigError, "deltas.*at least 1"),
        ({"withdrew": "left"}, DataError, "no column 'left'"),
        ({"withdrew": "site"}, DataError, "must be True or False"),
        ({"trial": (TRIAL[0], TRIAL[1].assign(withdrew=False))}, DataError, "nobody withdrew"),
        ({"trial": (TRIAL[0], TRIAL[1].assign(arm="control"))}, AnalysisError, "has only one"),
    ],
)
def test_refusals(settings, error, message):
    with pytest.raises(error, match=message):
        run(**settings)
