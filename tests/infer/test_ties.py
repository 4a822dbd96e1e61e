"""`ties` reaches every analysis. Nobody is censored, so exact errors are those of the own counts."""

import numpy as np
import pandas as pd
import pytest
from support.reports import Page
from support.studies import execute, write_study

import pseudomcf
from pseudomcf.api.subjects import trial_from_frames
from pseudomcf.infer.warnings.default_bias import most_that_ties_move_se

WARNING = "Terminal events share a time"
pytestmark = pytest.mark.filterwarnings(f"error:{WARNING}")


def trial():
    """Half of each arm stops at the first of four visits."""
    rng, size = np.random.default_rng(2), 80
    end = np.where(np.arange(size) % 4 < 2, 1, 4)
    owner, visit = np.nonzero((rng.random((size, 4)) < 0.8) & (np.arange(4) < end[:, None]))
    events = pd.DataFrame({"subject": owner, "time": visit + 1, "status": 1})
    exits = pd.DataFrame({"subject": range(size), "time": end, "status": np.where(end == 1, 2, 0)})
    arms = np.take(["control", "active"], np.arange(size) % 2)
    columns = {"arm": arms, "Z": rng.standard_normal(size), "site": np.arange(size) // 40}
    subjects = pd.DataFrame({"subject": range(size), **columns, "own": np.bincount(owner, minlength=size)})
    return pd.concat([events, exits], ignore_index=True), subjects


RECORDS, SUBJECTS = DATA = trial()
OWN = SUBJECTS.groupby("arm").own
ARM_SE = OWN.std(ddof=0) / np.sqrt(40)
SE = np.hypot(*ARM_SE)
OPTIONS = {"tau": 4, "estimand": "mcf", "reference": "control", "se": "hc0"}


def of_own_counts(records):
    """The same counts with nobody stopping, where the rule for ties has nothing to act on."""
    stops = records.status == 2
    return records.assign(time=records.time.mask(stops, 4), status=records.status.mask(stops, 0))


@pytest.mark.parametrize("options", [{}, {"within": ["arm"]}, {"censoring_covariates": ["arm"]}])
def test_the_error_is_that_of_the_own_counts(options):
    table = pseudomcf.compare(*DATA, ties="exact", **OPTIONS, **options)
    assert table.se.tolist() == pytest.approx([SE, SE])


@pytest.mark.parametrize(
    ("function", "arguments", "name"),
    [
        (pseudomcf.compare, {"strata": ["site"], "marginal": True}, None),
        (pseudomcf.effect_curve, {}, None),
        (pseudomcf.component_shares, {}, None),
        (pseudomcf.subgroup_effects, {"subgroups": ["site"]}, "subgroups"),
        (pseudomcf.joint_fit, {"tau": [3, 4]}, "joint_fit"),
        (pseudomcf.resample, {"bootstrap": 40}, "bootstrap"),
    ],
)
def test_each_analysis_gives_what_it_does_for_the_own_counts(function, arguments, name):
    records = RECORDS.assign(component="all")
    options = OPTIONS | {"covariates": ["Z"], "ties": "exact"} | arguments
    found, expected = (function(one, SUBJECTS, **options) for one in (records, of_own_counts(records)))
    if name:
        found, expected = found[name], expected[name]
    pd.testing.assert_frame_equal(found[["estimate", "se"]], expected[["estimate", "se"]])


def test_arms_and_survival():
    arms = pseudomcf.arm_estimates(*DATA, tau=4, ties="exact").query("estimand == 'mcf'")
    assert arms.se.tolist() == pytest.approx(ARM_SE.tolist())

    both = pseudomcf.with_survival(*DATA, ties="exact", **OPTIONS)["with_survival"].set_index("quantity")
    assert both.se["survival"] == pytest.approx(np.sqrt(2 * 0.5 * 0.5 / 40))

    # A ratio of means, by the delta method.
    own = SUBJECTS.query("arm == 'control'").own.to_numpy()
    alive = np.tile([1, 4], 20)
    expected = (own - own.mean() / 2.5 * alive).std() / 2.5 / np.sqrt(40)
    table = pseudomcf.survival_summary(*DATA, tau=4, reference="control", ties="exact")["survival"]
    assert table.set_index(["quantity", "arm"]).se["events_per_time_alive", "control"] == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("options", "effect"),
    [({"within": ["arm"]}, "difference"), ({"method": "jackknife"}, "nonparametric difference")],
)
def test_unset_it_warns_of_an_error_though_the_estimate_stays(options, effect):
    message = f"standard error of the {effect} for arm active .* and {SE:.3g} with the exact.*`ties: exact`"
    with pytest.warns(UserWarning, match=message):
        unset = pseudomcf.compare(*DATA, **OPTIONS, **options)
    pd.testing.assert_frame_equal(unset, pseudomcf.compare(*DATA, ties="continuous", **OPTIONS, **options))


def test_functions_that_compare_nothing_warn_too():
    with pytest.warns(UserWarning, match=WARNING):
        pseudomcf.pseudo_values(RECORDS, 4)
    with pytest.warns(UserWarning, match=WARNING):
        pseudomcf.arm_estimates(*DATA, tau=4)
    with pytest.warns(UserWarning, match=WARNING):
        pseudomcf.coefficients(RECORDS, SUBJECTS.drop(columns="arm"), tau=4)


def test_an_unknown_rule_is_refused():
    with pytest.raises(pseudomcf.PseudomcfError, match="ties"):
        pseudomcf.mcf_curve(RECORDS, ties="efron")


def test_a_run_prints_the_exact_error_and_a_named_analysis_inherits_it(tmp_path):
    arms = {"path": "subjects.csv", "id": "subject", "arm": "arm", "reference": "control"}
    analysis = {"tau": 4, "estimand": "mcf", "ties": "exact", "se": "hc0", "satterthwaite": True}
    named = {"by_arm": {"within": ["arm"]}}
    execute(write_study(tmp_path, DATA, subjects=arms, analysis=analysis, analyses=named))
    assert pd.read_parquet(tmp_path / "results/summary.parquet").se.tolist() == pytest.approx([SE, SE])
    text = Page((tmp_path / "results/report.html").read_text()).text
    assert f"{SE:.3f}" in text
    assert "allows for terminal events that share a time" in text
    assert "Regression, Satterthwaite" in text
    assert WARNING not in text


@pytest.mark.parametrize("estimand", ["mcf", "aumcf"])
def test_the_bound_that_spares_the_exact_error_holds(estimand):
    records, _ = pseudomcf.simulate_trial(400, events=1, death=0.1, dropout=0.1, duration=4, seed=1)
    for visits_a_year in (1, 12, 365):
        rounded = records.assign(time=np.ceil(records["time"] * visits_a_year) / visits_a_year)
        tied = trial_from_frames(rounded, None, None)
        default, exact = (tied.with_ties(ties).by_arm[0] for ties in ("continuous", "exact"))
        change = abs(exact.estimate((estimand, 3)).se - default.estimate((estimand, 3)).se)
        assert 0 < change <= most_that_ties_move_se(default, (estimand, 3)) < np.inf
